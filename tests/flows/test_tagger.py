"""The tagger, from a recipe to its suggestions and the rules that it shapes. A tiny encoder learns made-up English."""

import json
import random
import shutil
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from flows.checks import check_recipe
from flows.recipe import load_recipe
from gecmine import Corrector
from gecmine.engines.tagger import TaggerEngine
from gecmine.errors import BundleError, GecmineError, InputError
from gecmine.languages import get_language
from gecmine.models.knowledge import Knowledge
from gecmine.text.batch import Batch
from mining.engines.tagger.examples import KEEP, Examples
from mining.engines.tagger.settings import Schedule
from mining.engines.tagger.trainer import Encoder, export_tagger, fit_tagger
from mining.text.pairs import AlignedPairs
from tests.flows.projects import LENIENT, Project
from warehouse.shards import ShardStore

torch = pytest.importorskip("torch")
transformers = pytest.importorskip("transformers")
tokenizers = pytest.importorskip("tokenizers")
pytest.importorskip("onnxruntime")

from mining.engines.tagger import fitting  # noqa: E402
from mining.engines.tagger.network import Network, load_network  # noqa: E402
from tests.devices import DEVICES, MEMORY_ERRORS, no_room_on_the_card, raising  # noqa: E402

ADVERBS = ["often", "always", "really", "usually", "also", "still", "rarely", "gladly"]
THINGS = ["boat", "house", "garden", "letter", "picture", "road", "table", "window", "bridge", "song", "wall", "door"]
VERBS = ["like", "want", "need", "paint", "clean", "love"]
TAGGER = (
    "[tagger]\nencoder = 'encoder'\nepochs = 2\nlearning_rate = 4e-3\nbatch_pieces = 250\ndtype = 'float32'\n"
    "pseudo_sentences = 50\nfluent_sentences = 100\nbackward_share = 0.5\n"
)
WRONG, RIGHT = "She often really still like the boat by the road.", "She often really still likes the boat by the road."


def pair(draw):
    """A verb agrees with a subject that no rule can reach. "at" is always wrong, and "not" is always dropped."""
    subject, verb, (thing, place) = draw.choice(["She", "He", "They", "We"]), draw.choice(VERBS), draw.sample(THINGS, 2)
    frame = f"{subject} {' '.join(draw.sample(ADVERBS, 3))} {{}} the {thing} {{}} the {place}."
    right = verb + "s" * (subject in ("She", "He"))
    wrong = draw.choice([right, verb, verb, verb, f"not {right}"])
    return frame.format(wrong, draw.choice(["by", "at"])), frame.format(right, "by")


def build_encoder(folder):
    words = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "##s", *["She", "He", "They", "We", "the", "by", "at", "not", "."]]
    words += [*ADVERBS, *THINGS, *VERBS]
    tokenizer = tokenizers.Tokenizer(tokenizers.models.WordPiece({word: at for at, word in enumerate(words)}))
    tokenizer.pre_tokenizer = tokenizers.pre_tokenizers.BertPreTokenizer()
    tokenizer.post_processor = tokenizers.processors.BertProcessing(("[SEP]", 3), ("[CLS]", 2))
    transformers.PreTrainedTokenizerFast(tokenizer_object=tokenizer).save_pretrained(folder)
    torch.manual_seed(0)
    shape = {"hidden_size": 32, "num_hidden_layers": 2, "num_attention_heads": 2, "intermediate_size": 64}
    config = transformers.BertConfig(vocab_size=len(words), max_position_embeddings=40, **shape)
    transformers.BertModel(config).save_pretrained(folder)


def write_recipe(project, *tables):
    project.recipe.write_text(
        "name = 'en'\nlang = 'en'\nengines = ['rules', 'tagger']\n[[pairs]]\npath = 'pairs'\n[[clean]]\n"
        "path = 'clean.txt'\n[[dev]]\nmetric = 'exact'\ngold = 'dev.tsv'\n" + LENIENT + TAGGER + "".join(tables)
    )


@pytest.fixture(scope="module", autouse=True)
def one_thread():
    """A tiny model's threads only wait for each other."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    yield
    torch.set_num_threads(before)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    project, draw = Project(tmp_path_factory.mktemp("tagger")), random.Random(0)
    (project.folder / "pairs").mkdir()
    build_encoder(project.folder / "encoder")
    project.write_pairs("main", [pair(draw) for _ in range(3000)])
    (project.folder / "clean.txt").write_text("".join(pair(draw)[1] + "\n" for _ in range(600)))
    (project.folder / "dev.tsv").write_text(
        "source\ttarget\n" + "".join("\t".join(pair(draw)) + "\n" for _ in range(60))
    )
    write_recipe(project)
    project.run()
    return project


@pytest.fixture(scope="module")
def bundle(trained):
    return trained.current()


def shard(project, stage):
    [found] = (project.workspace.shards.root / stage).iterdir()
    return found


def test_it_mends_what_no_rule_can_alone_and_through_the_arbiter(bundle):
    assert bundle.manifest["arbiter"]
    plural = WRONG.replace("She", "They")
    for engines in (["tagger"], None):
        assert Corrector.load(bundle, engines=engines).correct_many([WRONG, plural]) == [RIGHT, plural]
    assert Corrector.load(bundle, engines=["rules"]).correct_many([WRONG, plural]) != [RIGHT, plural]
    [found] = Corrector.load(bundle, engines=["tagger"]).check(WRONG)
    assert (found.engine, found.rule_id, found.category) == ("tagger", None, "grammar")
    assert found.message == "Write “likes” instead of “like”. The sentence calls for another form of this word."


def test_the_guard_on_meaning_stops_what_it_has_learnt(bundle):
    negated = RIGHT.replace("likes", "not likes")
    assert list(bundle.engine("tagger").propose(Batch([negated], bundle.language), 0.5).replacement) == [""]
    for engines in (["tagger"], None):
        assert Corrector.load(bundle, engines=engines).correct(negated) == negated


def test_a_line_gets_the_same_result_wherever_it_stands_and_odd_ones_do_no_harm(bundle):
    corrector, odd = Corrector.load(bundle), ["", " ", ".", "😀", "\ud800", "[CLS] [SEP]", "x" * 5000, "so " * 3000]
    assert corrector.correct_many([*odd, WRONG]) == [*odd, RIGHT]
    assert corrector.check_many([*odd, WRONG])[-1] == corrector.check(WRONG)


def test_the_arbiters_pairs_are_kept_from_it(trained):
    pairs = AlignedPairs.load([shard(trained, "align_pairs")], "en")
    examples, language = Examples.load(shard(trained, "list_examples")), get_language("en")
    met = {language.join(tokens) for tokens in examples.sentences}
    held, others = (set(pairs.columns["source"][chosen]) for chosen in (pairs.fold == 0, pairs.fold != 0))
    assert others <= met
    # Clean text and other pairs may happen to have the same sentence.
    assert len((held - others) & met) < 3 < len(held)
    assert trained.done.count("train_screen") == 1
    assert "collect_examples" not in trained.done
    assert len(examples.sentences) == np.count_nonzero(pairs.fold != 0) + 50 + 100


def run_without(modules, code, *arguments):
    blocked = f"import sys; sys.modules.update(dict.fromkeys({modules}))\n"
    return subprocess.run([sys.executable, "-c", blocked + code, *arguments], capture_output=True, text=True)


def test_correcting_needs_no_torch_and_nothing_is_pickled(bundle):
    code = "from gecmine import Corrector; print(Corrector.load(sys.argv[1]).correct(sys.argv[2]))"
    done = run_without(["torch", "transformers", "onnx"], code, bundle.folder, WRONG)
    assert (done.stdout, done.stderr) == (RIGHT + "\n", "")
    own = {name for name in bundle.manifest["files"] if name.startswith("tagger/")}
    assert own == {"tagger/model.onnx", "tagger/tagger.json", "tagger/tokenizer.json"}
    assert b"MatMulInteger" in (bundle.folder / "tagger/model.onnx").read_bytes()


def test_without_the_extra_the_other_engines_correct_and_it_is_said_once(bundle):
    code = (
        "from gecmine import Corrector\n"
        "for _ in 1, 2: print(Corrector.load(sys.argv[1]).correct(sys.argv[2]))\n"
        "try: Corrector.load(sys.argv[1], engines=['tagger'])\n"
        "except Exception as error: print(error)"
    )
    done = run_without(["onnxruntime"], code, bundle.folder, RIGHT.replace(" by ", " at "))
    *corrected, refusal = done.stdout.splitlines()
    [warning] = done.stderr.splitlines()
    assert corrected == [RIGHT, RIGHT]
    assert "without its tagger" in warning
    assert all("pip install '.[tagger]'" in message for message in (warning, refusal))


def test_a_damaged_model_is_named(bundle, tmp_path):
    shutil.copytree(bundle.folder / "tagger", tmp_path / "tagger")
    (tmp_path / "tagger/model.onnx").write_bytes(b"no model")
    with pytest.raises(BundleError, match="the tagger does not load"):
        TaggerEngine.load(tmp_path, bundle.knowledge)


def test_the_teacher_and_the_judge_leave_their_marks_and_the_tagger_is_reused(trained, tmp_path):
    project, draw = trained.copy(tmp_path / "project"), random.Random(1)
    (project.folder / "drafts.txt").write_text("".join(pair(draw)[0] + "\n" for _ in range(300)))
    write_recipe(project, "[[unlabelled]]\npath = 'drafts.txt'\n[teacher]\nenabled = true\n[judge]\nenabled = true\n")
    project.run()
    assert not {"list_examples", "fit_tagger", "export_tagger"} & set(project.done)

    made = project.query("SELECT source, targets[1], line FROM pairs WHERE corpus = 'model-made: drafts.txt'")
    drafts = (project.folder / "drafts.txt").read_text().splitlines()
    assert len(made) > 100
    assert all(drafts[line - 1] == source != target and " at " not in target for source, target, line in made)
    [(rule_id, sources, judged, share)] = project.query(
        "SELECT rule_id, sources, judged, improved_share FROM rules WHERE wrong = 'at' AND correct = 'by'"
    )
    assert (sources, judged, share) == (["main.tsv", "model-made: drafts.txt"], 12, 1)
    assert project.current().rule(rule_id).annotators == "Annotators and a model"
    assert "drafts.txt" in [source["file"] for source in project.current().manifest["sources"]]
    # A rule that cannot see the subject also fires on plurals, which the judge knows to be right.
    assert project.query("SELECT sum(improved) / sum(judged) FROM rules WHERE correct LIKE '%likes%'")[0][0] < 0.5


@pytest.fixture
def fit(trained, tmp_path):
    """Train for a few steps, with dropout, and give the weights."""
    examples, listed = Examples.load(shard(trained, "list_examples")), tmp_path / "listed"
    listed.mkdir()
    slots = sum(len(tokens) + 1 for tokens in examples.sentences[:20])
    Examples(examples.tags, examples.sentences[:20], examples.labels[:slots], np.tile(np.arange(20), 3)).save(listed)

    def run(name, place=str(trained.folder / "encoder"), layers=None, device="cpu", **settings):
        store = ShardStore(tmp_path / name, tmp_path / "scratch")
        schedule = Schedule(**{"batch_pieces": 120, "dtype": "float32", "learning_rate": 1e-3, **settings})
        return store.obtain(fit_tagger, (listed, Encoder("tiny", place, device, layers), "en", schedule))

    run.listed = listed
    return run


def weights(folder):
    return (folder / "weights.safetensors").read_bytes()


@pytest.mark.parametrize("backward_share", [1, 0.3])
def test_training_is_seeded_and_goes_on_from_its_checkpoint(fit, backward_share, monkeypatch, capsys, tmp_path):
    fit = partial(fit, backward_share=backward_share)
    whole, step = weights(fit("whole")), fitting.Training._step
    assert "min left" in capsys.readouterr().err
    assert weights(fit("reseeded", seed=1)) != whole

    def cut_short(self, rows, number, total):
        if number == 3:
            raise KeyboardInterrupt
        return step(self, rows, number, total)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(fitting, "CHECKPOINT_SECONDS", 0)
        patch.setattr(fitting.Training, "_step", cut_short)
        fit("resumed")
    assert weights(fit("resumed")) == whole
    assert "going on from step 3 of" in capsys.readouterr().err
    assert not list((tmp_path / "scratch").iterdir())


@pytest.mark.parametrize(("dtype", "backward_share"), [("float32", 1), ("auto", 0.5)])
@pytest.mark.parametrize("device", DEVICES)
def test_training_on_a_device_resumes_and_exports_a_model_that_has_learnt(
    fit, trained, monkeypatch, capsys, tmp_path, device, dtype, backward_share
):
    settings = {"dtype": dtype, "backward_share": backward_share, "frozen_layers": 1, "learning_rate": 4e-3}
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(fitting, "CHECKPOINT_SECONDS", 0)
        save = fitting.Training._save
        patch.setattr(fitting.Training, "_save", lambda *given: (save(*given), raising(KeyboardInterrupt())()))
        fit("fitted", device=device, **settings)
    fitted = fit("fitted", device=device, **settings)
    assert "going on from step 1 of" in capsys.readouterr().err
    export_tagger(tmp_path, fit.listed, fitted, Encoder("tiny", str(trained.folder / "encoder"), device), "en", False)
    examples = Examples.load(fit.listed)
    model = TaggerEngine.load(tmp_path / "bundle", Knowledge(get_language("en"))).model
    errors = np.concatenate([tagging.errors for tagging in model.tag(list(map(tuple, examples.sentences)))])
    assert errors[examples.labels != KEEP].mean() > errors[examples.labels == KEEP].mean()


@pytest.mark.parametrize("error", MEMORY_ERRORS, ids=str)
@pytest.mark.parametrize("place", ["torch.nn.Module.to", "torch.optim.AdamW._init_group"])
def test_weights_or_an_optimiser_that_do_not_fit_are_one_message(fit, monkeypatch, place, error):
    monkeypatch.setattr(place, raising(error))
    with pytest.raises(GecmineError, match="ran out of memory for its weights"):
        fit("impossible")


@pytest.mark.gpu
def test_a_card_that_is_really_full_is_one_message_and_serves_afterwards(fit):
    with no_room_on_the_card(), pytest.raises(GecmineError, match="ran out of memory"):
        fit("fitted", device="cuda")
    assert weights(fit("fitted", device="cuda"))


@pytest.mark.parametrize("error", MEMORY_ERRORS[:2], ids=str)
def test_the_batch_is_halved_until_it_fits(fit, monkeypatch, capsys, error):
    from safetensors.torch import load

    def cramped(self, ids, *others, room, loss=Network.loss):
        if len(ids) > room:
            raise error
        return loss(self, ids, *others)

    monkeypatch.setattr(fitting, "_MEETINGS_WITHOUT_DROPOUT", 9)
    whole = load(weights(fit("whole")))
    monkeypatch.setattr(Network, "loss", lambda *arguments: cramped(*arguments, room=2))
    torch.testing.assert_close(load(weights(fit("halved"))), whole, atol=2e-4, rtol=0)
    assert "memory ran out" in capsys.readouterr().err
    monkeypatch.setattr(Network, "loss", lambda *arguments: cramped(*arguments, room=0))
    with pytest.raises(GecmineError, match="out of memory on one sentence"):
        fit("impossible")


def test_a_real_encoder_trains_and_its_quantised_export_agrees_with_it(fit, tmp_path):
    from safetensors.torch import load_file

    name, language = "distilbert/distilbert-base-uncased", get_language("en")
    fitted = fit("real", name, layers=2, frozen_layers=2, batch_pieces=300, dtype="auto")
    export_tagger(tmp_path, fit.listed, fitted, Encoder(name, name, "cpu", 2), "en", True)
    exported = (tmp_path / "bundle/tagger/model.onnx").read_bytes()
    assert b"/layer.1/" in exported
    assert b"/layer.2/" not in exported
    examples, model = Examples.load(fit.listed), TaggerEngine.load(tmp_path / "bundle", Knowledge(language)).model
    network, splitter = load_network(name, examples.tags, language, 2)
    network.load_state_dict(load_file(fitted / "weights.safetensors"), strict=False)
    tokens = tuple(examples.sentences[0])
    [(ids, slots)], [tagging] = splitter.windows(tokens), model.tag([tokens])
    with torch.no_grad():
        expected = network.eval()(torch.from_numpy(ids[None]), torch.from_numpy(slots)).numpy()
    assert tagging.errors.sum(axis=1) == pytest.approx(expected.sum(axis=1), abs=0.05)
    assert tagging.errors[examples.labels[: len(slots)] != KEEP].min() > np.median(tagging.errors)
    assert json.loads((tmp_path / "bundle/tagger/tagger.json").read_bytes())["encoder"] == name


def test_what_is_no_encoder_is_refused(fit, tmp_path):
    build_encoder(tmp_path / "decoder")
    transformers.GPT2Model(transformers.GPT2Config(n_embd=8, n_layer=1, n_head=1)).save_pretrained(tmp_path / "decoder")
    for place, problem in ((tmp_path / "decoder", "is no encoder"), (tmp_path / "listed", "cannot load")):
        with pytest.raises(InputError, match=problem):
            fit("refused", str(place))


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("[judge]\nenabled = true\n", 'Add "tagger" to engines'),
        ("engines = ['tagger']\n[teacher]\nenabled = true\n", r"Add an \[\[unlabelled\]\] table"),
        ("engines = ['tagger']\n[tagger]\nencoder = './models/absent'\n", "no such model"),
        ("engines = ['tagger']\n", r"pip install '\.\[neural\]'"),
    ],
)
def test_a_recipe_that_cannot_work_is_refused_before_any_work(sample, tmp_path, monkeypatch, text, problem):
    monkeypatch.setitem(sys.modules, "torch", None)
    (tmp_path / "recipe.toml").write_text(f"lang = 'en'\n{text}[[pairs]]\npath = '{sample / 'en-pairs.tsv'}'\n")
    with pytest.raises(InputError, match=problem):
        check_recipe(load_recipe(tmp_path / "recipe.toml"))
