"""The backward pass that takes a sample of the pieces."""

import copy

import pytest

torch = pytest.importorskip("torch")

from mining.engines.tagger.sampling import sample_gradients  # noqa: E402


def gradients(network, inputs, pull):
    inputs = inputs.clone().requires_grad_()
    return torch.autograd.grad((network(inputs).float() * pull).sum(), [inputs, *network.parameters()])


@pytest.fixture
def networks():
    torch.manual_seed(0)
    plain = torch.nn.Sequential(torch.nn.Linear(4, 6), torch.nn.Tanh(), torch.nn.Linear(6, 3, bias=False))
    sampled = copy.deepcopy(plain)
    sample_gradients(sampled, 0.25)
    return plain, sampled


def test_one_gradient_is_off_but_their_mean_is_right(networks):
    (plain, sampled), inputs, pull = networks, torch.randn(2, 10, 4), torch.randn(2, 10, 3)
    exact, draws = gradients(plain, inputs, pull), [gradients(sampled, inputs, pull) for _ in range(1500)]
    assert draws[0][0].any(dim=2).sum() == 5
    for wanted, drawn in zip(exact, zip(*draws, strict=True), strict=True):
        assert (torch.stack(drawn).mean(0) - wanted).norm() < 0.1 * wanted.norm()


@pytest.mark.parametrize("in_bfloat16", [False, True])
@pytest.mark.parametrize(("pieces", "pulled"), [(20, 5), (20, 0), (1, 1)])
def test_it_is_exact_when_the_sample_has_room_for_every_piece_with_a_gradient(networks, pieces, pulled, in_bfloat16):
    inputs, pull = torch.randn(1, pieces, 4), torch.randn(1, pieces, 3)
    pull[:, pulled:] = 0
    with torch.autocast("cpu", torch.bfloat16, enabled=in_bfloat16):
        exact, drawn = (gradients(network, inputs, pull) for network in networks)
    torch.testing.assert_close(drawn, exact, atol=0.03 if in_bfloat16 else 1e-5, rtol=0)
