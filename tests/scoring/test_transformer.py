import math
import sys

import numpy as np
import pytest

from gecmine.errors import GecmineError, InputError
from gecmine.keys import load_arrays
from scoring.perplexity import CachedScorer, ScorerSettings
from scoring.transformer import TransformerScorer
from warehouse.tables import concat

torch = pytest.importorskip("torch")
transformers = pytest.importorskip("transformers")
tokenizers = pytest.importorskip("tokenizers")

from scoring import causal, models  # noqa: E402
from tests.devices import DEVICES, MEMORY_ERRORS, no_room_on_the_card, raising  # noqa: E402

SENTENCES = [
    "他大约五十岁左右。",
    "他五十岁左右。",
    "他大约五十岁。",
    "他大约",
    "The man walks home.",
    "左右",
    "他大约",
]
SENTENCES += ["他每天大约走五十里左右，他每天走。" * 2]
ALPHABET = ["[UNK]", "[START]", *sorted(set("".join(SENTENCES)))]
SMALL = {"vocab_size": 600, "hidden_size": 16, "num_hidden_layers": 2, "num_attention_heads": 2}
DECODER = {"intermediate_size": 32, "num_key_value_heads": 1, "head_dim": 8}
ARCHITECTURES = {
    "gpt2": {"n_positions": 48},
    "gemma3_text": {**DECODER, "sliding_window": 24, "final_logit_softcapping": 3.0},
    "bloom": {},
    "granite": {**DECODER, "logits_scaling": 4.0},
}


def build(folder, architecture="gpt2", start="bos_token", seed=0):
    torch.manual_seed(seed)
    config = transformers.AutoConfig.for_model(
        architecture, **SMALL, **ARCHITECTURES[architecture], initializer_range=0.4
    )
    model = transformers.AutoModelForCausalLM.from_config(config).eval()
    model.save_pretrained(folder)
    save_tokenizer(folder, **({start: "[START]"} if start else {}))
    return model


def save_tokenizer(folder, **special):
    characters = tokenizers.Tokenizer(tokenizers.models.WordLevel({c: i for i, c in enumerate(ALPHABET)}, "[UNK]"))
    characters.pre_tokenizer = tokenizers.pre_tokenizers.Split("", "isolated")
    transformers.PreTrainedTokenizerFast(tokenizer_object=characters, **special).save_pretrained(folder)


def scorer(folder, **settings):
    return TransformerScorer(ScorerSettings(**{"model": str(folder), "device": "cpu", "dtype": "float32", **settings}))


def encode(text):
    return [ALPHABET.index(character) for character in text]


def mean_loss(model, ids):
    with torch.no_grad():
        return model(torch.tensor([ids]), labels=torch.tensor([ids])).loss.item()


@pytest.mark.parametrize(
    ("architecture", "start", "shares_prefixes"),
    [
        ("gpt2", "bos_token", True),
        ("gpt2", "cls_token", True),
        ("gpt2", None, True),
        # With transformers 4 the scorer's own check finds that this one cannot share them.
        ("gemma3_text", "bos_token", not transformers.__version__.startswith("4.")),
        ("bloom", "eos_token", False),
        ("granite", "bos_token", False),
    ],
)
def test_batches_give_the_models_own_loss_one_by_one(tmp_path, architecture, start, shares_prefixes):
    model = build(tmp_path, architecture, start)
    expected = [math.exp(mean_loss(model, [1] * bool(start) + encode(text))) for text in SENTENCES]
    assert scorer(tmp_path).perplexities(SENTENCES) == pytest.approx(expected, rel=1e-4)
    assert models.load(str(tmp_path), "cpu", "float32").shares_prefixes == shares_prefixes


def test_slicing_the_vocabulary_changes_nothing(tmp_path, monkeypatch):
    build(tmp_path)
    whole = scorer(tmp_path).perplexities(SENTENCES)
    monkeypatch.setattr(causal, "_CPU_LOGITS", 1)
    assert scorer(tmp_path).perplexities(SENTENCES) == pytest.approx(whole, rel=1e-5)


def test_automatic_device_and_dtype_stay_close_to_float32(tmp_path):
    build(tmp_path)
    found = scorer(tmp_path, device="auto", dtype="auto").perplexities(SENTENCES)
    assert found == pytest.approx(scorer(tmp_path).perplexities(SENTENCES), rel=0.1)


def test_a_shared_beginning_is_read_once(tmp_path):
    build(tmp_path)
    model = models.load(str(tmp_path), "cpu", "float32")
    (row,) = model.arrange(window for (window,) in model.encode(SENTENCES[:3]))
    assert len(row) == 1 + len("他大约五十岁左右。") + len("五十岁左右。") + len("。")


def test_text_longer_than_the_context_and_empty_text(tmp_path):
    model = build(tmp_path)
    text = "他大约五十岁。" * 10
    ids = [1, *encode(text)]
    expected = math.exp((47 * mean_loss(model, ids[:48]) + 23 * mean_loss(model, ids[47:])) / 70)
    assert scorer(tmp_path).perplexities([text, ""]) == pytest.approx([expected, 600], rel=1e-4)


@pytest.mark.parametrize("architecture", [*ARCHITECTURES, "bert"])
@pytest.mark.parametrize("device", DEVICES)
def test_a_device_and_its_precisions_give_the_processors_figures(tmp_path, architecture, device):
    if architecture == "bert":
        config = transformers.AutoConfig.for_model("bert", **SMALL, intermediate_size=32, pad_token_id=0)
        transformers.AutoModelForMaskedLM.from_config(config).save_pretrained(tmp_path)
        save_tokenizer(tmp_path, mask_token="[START]")
    else:
        build(tmp_path, architecture)
    expected = scorer(tmp_path).perplexities(SENTENCES)
    for dtype, tolerance in (("float32", 1e-3), ("float16", 0.1), ("auto", 0.25)):
        found = scorer(tmp_path, device=device, dtype=dtype).perplexities(SENTENCES)
        assert found == pytest.approx(expected, rel=tolerance)
        assert models.load(str(tmp_path), device, dtype).model.device.type == device


@pytest.mark.parametrize("error", MEMORY_ERRORS, ids=str)
@pytest.mark.parametrize("place", ["torch.nn.Module.to", "scoring.causal.CausalModel._plain_losses"])
def test_a_model_that_does_not_fit_is_one_message(tmp_path, monkeypatch, place, error):
    build(tmp_path)
    monkeypatch.setattr(place, raising(error))
    with pytest.raises(GecmineError, match="ran out of memory as it was loaded"):
        scorer(tmp_path).perplexities(SENTENCES)


@pytest.mark.gpu
def test_a_card_that_is_really_full_is_one_message_and_serves_afterwards(tmp_path):
    build(tmp_path)
    with no_room_on_the_card(), pytest.raises(GecmineError, match="ran out of memory"):
        scorer(tmp_path, device="cuda").perplexities(SENTENCES)
    assert len(scorer(tmp_path, device="cuda").perplexities(SENTENCES)) == len(SENTENCES)


def test_a_card_that_is_not_there_is_named(tmp_path):
    build(tmp_path)
    with pytest.raises(InputError, match="finds no cuda:99 device"):
        scorer(tmp_path, device="cuda:99").perplexities(SENTENCES)


@pytest.mark.parametrize("error", MEMORY_ERRORS, ids=str)
def test_the_batch_is_halved_until_it_fits(tmp_path, error):
    build(tmp_path, "bloom")
    expected = scorer(tmp_path).perplexities(SENTENCES)
    room = 2

    def allocate(module, arguments):
        if len(arguments[0]) > room:
            raise error

    models.load(str(tmp_path), "cpu", "float32").model.get_input_embeddings().register_forward_pre_hook(allocate)
    cramped = scorer(tmp_path, batch_size=4)
    assert cramped.perplexities(SENTENCES) == pytest.approx(expected, rel=1e-4)
    assert cramped.batch_size == 2
    room = 0
    with pytest.raises(GecmineError, match="batch of one"):
        cramped.perplexities(SENTENCES)


def test_cached_scores_need_no_torch_and_a_retrained_model_has_a_new_name(tmp_path, monkeypatch):
    build(tmp_path / "model")
    first = CachedScorer(scorer(tmp_path / "model"), tmp_path)
    scores = first.perplexities(SENTENCES)
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "torch", None)
        again = CachedScorer(scorer(tmp_path / "model"), tmp_path)
        assert again.perplexities(SENTENCES) == scores
        with pytest.raises(InputError, match=r"pip install '\.\[neural\]'"):
            again.perplexities(["他走。"])
    build(tmp_path / "model", seed=1)
    assert scorer(tmp_path / "model").name != first.name


@pytest.mark.parametrize("architecture", ["bert", "roberta", "distilbert"])
def test_a_masked_model_gives_its_loss_with_each_token_masked_in_turn(tmp_path, architecture):
    config = transformers.AutoConfig.for_model(architecture, **SMALL, initializer_range=0.4, pad_token_id=0)
    model = transformers.AutoModelForMaskedLM.from_config(config).eval()
    model.save_pretrained(tmp_path)
    save_tokenizer(tmp_path, mask_token="[START]")

    def expected(ids):
        own, masks = torch.tensor([ids] * len(ids)), torch.eye(len(ids), dtype=torch.bool)
        with torch.no_grad():
            return model(own.masked_fill(masks, 1), labels=own.masked_fill(~masks, -100)).loss.exp().item()

    found = scorer(tmp_path, batch_size=5).perplexities([*SENTENCES, ""])
    assert found == pytest.approx([*(expected(encode(text)) for text in SENTENCES), 600], rel=1e-3)


def test_an_encoder_without_its_output_layer_is_refused(tmp_path):
    transformers.AutoModel.from_config(transformers.AutoConfig.for_model("bert", **SMALL)).save_pretrained(tmp_path)
    save_tokenizer(tmp_path, mask_token="[START]")
    with pytest.raises(InputError, match="is no language model"):
        scorer(tmp_path).perplexities(["他走。"])


def test_a_missing_or_broken_model_is_named(tmp_path):
    with pytest.raises(InputError, match="no such model"):
        scorer(tmp_path / "absent.gguf")
    (tmp_path / "broken.gguf").write_bytes(b"not a model")
    for model in (tmp_path, tmp_path / "broken.gguf"):
        with pytest.raises(InputError, match="cannot load"):
            scorer(model).perplexities(["他走。"])


def test_a_named_model_gives_the_perplexity_gain_of_rules_from_pairs(mine, tmp_path):
    build(tmp_path / "model")
    pairs = [(f"The man {n} walk home.", f"The man {n} walks home.") for n in range(12)]
    (tmp_path / "pairs.tsv").write_text("source\ttarget\n" + "".join(f"{a}\t{b}\n" for a, b in pairs))
    tables = "[[pairs]]\npath = 'pairs.tsv'\n[arbiter]\nenabled = false\n[scorer]\nmodel = 'model'\ndtype = 'float32'\n"
    (tmp_path / "en.toml").write_text(f"lang = 'en'\nengines = ['rules']\nhold_back = 0\n{tables}")
    assert mine(tmp_path / "en.toml", tmp_path / "workspace").outcome == "published"

    gains = concat(map(load_arrays, (tmp_path / "workspace/shards/gains_by_model").iterdir()))
    wrong, correct = scorer(tmp_path / "model").perplexities(pairs[0])
    assert (gains["fold"] < 0).any()
    assert np.isclose(gains["gain"][gains["fold"] >= 0], 6 * math.log(wrong / correct), atol=1e-3).any()
