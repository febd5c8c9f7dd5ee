"""Evening out an encoder keeps its output, and lets that survive 8-bit activations."""

import numpy as np
import pytest

from gecmine.engines.tagger.pieces import Window

torch = pytest.importorskip("torch")
transformers = pytest.importorskip("transformers")

from mining.engines.tagger.outliers import even_out  # noqa: E402

IDS = np.arange(1, 20)


def encoder_with_outliers():
    """Like RoBERTa's, one neuron is always large and another is huge on the first piece."""
    torch.manual_seed(0)
    shape = {"hidden_size": 32, "num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 64}
    encoder = transformers.BertModel(transformers.BertConfig(vocab_size=20, initializer_range=0.2, **shape)).eval()
    extra, layer = torch.zeros(len(IDS), 64), encoder.encoder.layer[0]
    extra[:, 0], extra[0, 1] = 300, 3000
    layer.intermediate.register_forward_hook(lambda _layer, _inputs, outputs: outputs + extra)
    layer.output.dense.weight.data[:, :2] = 0
    return encoder


@torch.no_grad()
def states(encoder):
    return encoder(input_ids=torch.from_numpy(IDS[None])).last_hidden_state[0, 1:]


def test_the_output_stays_and_rounding_harms_it_far_less(monkeypatch):
    plain, even = encoder_with_outliers(), encoder_with_outliers()
    even_out(even, [Window(IDS, np.zeros((0, 3)))])
    expected, linear = states(plain), torch.nn.functional.linear
    torch.testing.assert_close(states(even), expected, atol=1e-3, rtol=0)

    def in_eight_bits(inputs, *weights):
        step = (inputs.max() - inputs.min()) / 255
        return linear((inputs / step).round() * step, *weights)

    monkeypatch.setattr(torch.nn.functional, "linear", in_eight_bits)
    assert (states(even) - expected).norm() < 0.2 * (states(plain) - expected).norm()
