import pytest

from gecmine.engines import Knowledge
from gecmine.languages import get_language
from gecmine.text.batch import Batch
from gecmine.text.edits import Edits
from mining.settings import PairFilter
from mining.text.pairs import FOLDS, AlignedPairs, Origin
from mining.text.pseudo import ErrorTable, align_made_pairs, corrupt

EN = Knowledge(get_language("en"))


def table_of(pairs, folder, lang="en", **options):
    align_made_pairs(folder, pairs, Origin("test", "test"), lang, PairFilter())
    return ErrorTable.of(AlignedPairs.load([folder], lang), **options)


@pytest.fixture
def table(tmp_path):
    """`on` is written `of` at 2 of its 9 chances."""
    pairs = [(f"It depends {'of' if n < 2 else 'on'} rule {n}.", f"It depends on rule {n}.") for n in range(9)]
    return table_of(pairs, tmp_path)


def test_the_table_has_each_errors_count_and_rate(table):
    assert [(e.wrong, e.correct, e.seen, e.rate) for e in table.errors] == [("of", "on", 2, 0.2)]


@pytest.mark.parametrize(("magnification", "share"), [(0, 0), (1, 0.2), (2, 0.4), (50, 1)])
def test_magnification_scales_the_rate(table, magnification, share):
    pairs = list(corrupt(["Sit on it."] * 3000, table, EN, magnification=magnification))
    assert {pair for pair in pairs if pair[0] != pair[1]} <= {("Sit of it.", "Sit on it.")}
    assert sum(wrong != correct for wrong, correct in pairs) / 3000 == pytest.approx(share, abs=0.03)


def test_the_seed_decides_the_errors(table):
    first, again, other = (list(corrupt(["Sit on it."] * 200, table, EN, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_words_are_dropped_and_added_sentence_by_sentence(tmp_path):
    table = table_of([("I saw cat.", "I saw the cat."), ("We discuss about it.", "We discuss it.")], tmp_path)
    assert list(corrupt(["The dog ran.  They discuss art. So be it.", ""], table, EN, magnification=9)) == [
        ("Dog ran.", "The dog ran."),
        ("They discuss about art.", "They discuss art."),
        ("So be it.", "So be it."),
    ]


def test_a_language_without_a_module_gets_errors_too(tmp_path):
    table = table_of([("Я живу на Києві.", "Я живу у Києві.")], tmp_path, "uk")
    pairs = corrupt(["Ми були у Львові."], table, Knowledge(get_language("uk")), magnification=9)
    assert list(pairs) == [("Ми були на Львові.", "Ми були у Львові.")]


def test_rare_errors_can_be_left_out(tmp_path):
    assert not table_of([("I saw cat.", "I saw the cat.")], tmp_path, min_count=2).errors


def test_an_empty_table_changes_nothing():
    nothing = Batch([], EN.language)
    assert list(corrupt(["Fine."], ErrorTable.learn(nothing, Edits.of(), nothing), EN)) == [("Fine.", "Fine.")]


def test_a_recipe_adds_pairs_that_imitate_only_their_own_fold(sample, tmp_path):
    from flows.pipeline import prepare_corpus
    from flows.recipe import make_recipe
    from flows.running.runner import Runner
    from flows.steps.engines import pseudo_pairs
    from warehouse.shards import read_notes
    from warehouse.workspace import Workspace

    def corpora(**tables):
        recipe = make_recipe({"lang": "en", "pairs": [{"path": "en-pairs.tsv"}], **tables}, sample)
        real = prepare_corpus(recipe, runner)
        return real, pseudo_pairs(runner, real, recipe.pseudo, recipe.mining.pair_filter)

    runner = Runner(Workspace(tmp_path).shards)
    pseudo = {"tokens": 1000, "corrected": 1, "min_count": 1}
    real, more = corpora(clean=[{"path": "en-clean.txt"}], ngrams={"hold_back": 0.5}, pseudo=pseudo)
    made, pairs = AlignedPairs.load(more, "en"), AlignedPairs.load(real.aligned, "en")
    assert set(made.fold) == set(range(FOLDS))
    assert len(made.edits) > 50
    for fold in range(FOLDS):
        own, imitated = (p.where(p.fold == fold).token_edits for p in (pairs, made))
        for side in ("wrong", "correct"):
            assert set(" ".join(imitated[side]).lower().split()) <= set(" ".join(own[side]).lower().split())

    assert corpora(pseudo={"tokens": 1000})[1] == []
    notes = [note for shard in runner.used for note in read_notes(shard)]
    assert any("no clean text is held back" in note for note in notes)
