"""What is made once for all folds must be what each fold would have made alone."""

import random

import numpy as np
import pytest

from flows.pipeline import make_rules, prepare_corpus
from flows.recipe import load_recipe, make_recipe
from flows.running.runner import Runner
from gecmine.arbiter.edit_statistics import CONTEXTS, cased_keys, edit_keys
from gecmine.arbiter.features import gather
from gecmine.text.batch import Batch
from gecmine.text.edits import exact_keys
from mining.text.pairs import FOLDS, AlignedPairs
from scoring.arbiter.counts import edit_statistics
from scoring.arbiter.rules import FoldRuleEngine, compile_fold_rules
from scoring.arbiter.training import sampled
from warehouse.workspace import Workspace


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    """Spans of up to three words are corrected, and so seldom that many a longer one is corrected in one fold only."""
    folder, draw, words = tmp_path_factory.mktemp("folds"), random.Random(0), ["we", "see", "the", "cats", "Rome", "of"]

    def pair():
        source, at = draw.choices(words, k=6), draw.randrange(6)
        target = [*source[:at], *draw.choice([["a"], ["on", "it"]]), *source[at + draw.randrange(4) :]]
        return f"{' '.join(source)}\t{' '.join(draw.choice([source, target]))}"

    for name, count in (("pairs", 150), ("weak", 30)):
        (folder / f"{name}.tsv").write_text("\n".join(["source\ttarget", *(pair() for _ in range(count))]))
    sources = "[[pairs]]\npath = 'pairs.tsv'\n[[pairs]]\npath = 'weak.tsv'\nweak = true"
    (folder / "en.toml").write_text(f"lang = 'en'\nhold_back = 0\n{sources}")
    return prepare_corpus(load_recipe(folder / "en.toml"), Runner(Workspace(folder).shards))


@pytest.mark.usefixtures("either_way")
def test_a_folds_statistics_are_those_of_the_other_pairs(corpus):
    pairs, lexicon = AlignedPairs.load(corpus.aligned, "en"), corpus.known.load().lexicon
    *by_fold, overall = edit_statistics(pairs, lexicon, [*range(FOLDS), None])
    for fold, together in enumerate(by_fold):
        [alone] = edit_statistics(pairs.where(pairs.fold != fold), lexicon, [None])
        assert 0 < len(together.index) < len(overall.index)
        assert np.array_equal(together.index.checks, alone.index.checks)
        assert np.array_equal(together.codes, alone.codes)
        assert np.array_equal(together.corrected.values, alone.corrected.values)

    rated = pairs.where(pairs.fold != FOLDS)
    batch, edits = rated.batch, rated.edits
    spans = cased_keys(batch, edits.start, edits.end)
    patterns = next(CONTEXTS.keys(batch, lexicon.streams(batch), edits.start, edits.end, spans))
    keys, counts = np.unique(edit_keys(patterns, exact_keys(edits.replacement)), return_counts=True)
    assert overall.counts(keys) == pytest.approx(counts, rel=0.05)


def test_a_fold_gets_only_the_rules_mined_without_it(tmp_path):
    """Neighbouring pairs of a long file share a fold, so one fold alone has the second error."""
    errors = {row: (f"It depends of {row}.", f"It depends on {row}.") for row in range(0, 6000, 45)}
    errors |= {row: (f"Al is good in {row}.", f"Al is good at {row}.") for row in range(1, 6000, 200)}
    pairs = [errors.get(row, (f"Line {row} is here.",) * 2) for row in range(6000)]
    (tmp_path / "pairs.tsv").write_text("source\ttarget\n" + "".join(f"{a}\t{b}\n" for a, b in pairs))
    recipe = make_recipe({"lang": "en", "hold_back": 0, "pairs": [{"path": "pairs.tsv"}]}, tmp_path)
    workspace = Workspace(tmp_path / "workspace")
    runner = Runner(workspace.shards)
    corpus, rules = make_rules(recipe, runner, prepare_corpus(recipe, runner), {}, [], workspace)
    compile_fold_rules(tmp_path, rules.scored, corpus.known)
    knowledge = corpus.known.load()

    def proposed(fold):
        batch = Batch(["It depends of 7.", "Al is good in 7."], knowledge.language)
        return set(gather(batch, [FoldRuleEngine.without(fold, tmp_path, knowledge)])[0].replacement)

    assert [proposed(fold) for fold in range(FOLDS)] == [{"on"}, *[{"on", "at"}] * 4]


def test_a_sample_of_the_wrong_examples_stands_for_all_at_every_level_of_the_screen():
    random = np.random.default_rng(1)
    screened = random.uniform(0.5, 1, 200_000).astype(np.float32)
    right = random.random(len(screened)) < screened - 0.5
    weights = sampled(screened, right, 30_000)
    assert (weights[right] == 1).all()
    assert np.count_nonzero(weights[~right]) == pytest.approx(30_000, rel=0.02)
    level = (screened[~right] * 10).astype(int).clip(max=9) - 5
    assert np.bincount(level, weights[~right]) == pytest.approx(np.bincount(level), rel=0.06)
    assert (sampled(screened, right, len(right)) == 1).all()
