"""Puts the `speller` engine together, and learns its confidence."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from pydantic import BaseModel, Field

from gecmine.engines.speller import SpellerEngine
from gecmine.engines.speller.candidates import Candidates
from gecmine.keys import Array
from gecmine.models.slips import ErrorModel
from gecmine.models.small_trees import MOST_LEAVES
from gecmine.models.trees import Trees, import_lightgbm
from mining.engines.base import TextFile, Trainer
from mining.engines.speller.examples import Collector, Examples, Misspellings
from mining.engines.speller.sources import sources_of, uses_elsewhere
from mining.engines.speller.words import list_dialects, list_words
from mining.text.corpus import Corpus, KnowledgeFolder
from mining.text.pairs import FOLDS
from mining.text.slips import chances_to_slip
from warehouse.shards import CLUSTER, StageRunner, write_notes

ENOUGH_TOKENS = 175_000
ENOUGH_SLIPS = 200
_TREES = {"objective": "binary", "deterministic": True, "force_col_wise": True, "num_threads": 1, "verbose": -1}
_TREES |= {"max_bin": 63, "num_leaves": MOST_LEAVES, "learning_rate": 0.12, "lambda_l2": 5, "feature_fraction": 0.6}
_TREES |= {"min_data_in_leaf": 30}
_ROUNDS = 160
"""These settings were chosen on the fixes and the prose of 28 projects that the speller had not read."""
_DIRECTIONS = dict.fromkeys(("rate", "score", "lead", "rarer", "fit", "worse fit"), 1)
_DIRECTIONS |= dict.fromkeys(("length", "odder", "worst surprise", "sound", "same end", "listed"), 1)
_DIRECTIONS |= dict.fromkeys(("meant uses", "uses before", "uses after"), 1)
_DIRECTIONS |= dict.fromkeys(("uses", "slips", "suffix", "prefix", "compound", "shorter half", "case", "capitals"), -1)
"""The features that may only raise the confidence (1), or only lower it."""
_PLAIN_SLIPS = 0.3
"""A word of the clean text is taken for a slip if it looks more like one than this share of the pairs' slips."""


class SpellerSettings(BaseModel, extra="forbid", frozen=True):
    """The recipe's `[speller]` table."""

    slip_rate: float = Field(0.0004, gt=0, lt=1)
    """The share of ordinary text's tokens that are misspelt. The confidence holds for such text."""
    rare_below: int | None = Field(None, ge=1)
    """A word outside the dictionary with fewer uses may be a slip. By default 5, and 2 for each million tokens."""


class SpellerTrainer(Trainer[SpellerSettings]):
    name = "speller"
    Settings = SpellerSettings

    def train(self, runner: StageRunner, corpus: Corpus, files: dict[Path, TextFile], *, folds: bool) -> Path:
        parts = [(part, origin.corpus) for part, origin in corpus.clean_parts]
        inputs = (parts, corpus.aligned, corpus.known, self.settings, folds)
        return runner.run("fit the speller", build_speller, *inputs, on=CLUSTER)


def build_speller(
    out: Path,
    parts: Sequence[tuple[Path, str]],
    aligned: Sequence[Path],
    known: KnowledgeFolder,
    settings: SpellerSettings,
    folds: bool,
) -> None:
    knowledge = known.load()
    if (tokens := knowledge.ngrams.tokens) < ENOUGH_TOKENS or not knowledge.language.spaced:
        write_notes(out, f"the speller is left out: it needs {ENOUGH_TOKENS:,} tokens of clean text, with spaces")
        return
    sources, slips, chances = sources_of(parts), Misspellings.load(aligned, knowledge), chances_to_slip(knowledge)
    rare_below = settings.rare_below or 5 + tokens // 500_000
    words = list_words(knowledge, uses_elsewhere(sources, knowledge), rare_below)
    dialects, left_out = list_dialects(knowledge, words), [*range(FOLDS), None]
    models = [ErrorModel.of(slips.where(slips.fold != fold), chances) for fold in left_out]
    finders = [Candidates(knowledge, words, errors, rare_below) for errors in models]
    distinct = len(set(slips.wrong))
    examples = Collector(slips, finders).collect(sources) if distinct >= ENOUGH_SLIPS else None
    if examples and min(examples.right.sum(), np.sum(examples.fold < 0)) >= ENOUGH_SLIPS:
        examples = weighed(examples, settings.slip_rate * tokens)
    else:
        examples, why = None, f"learning it takes {ENOUGH_SLIPS} misspellings, and as many rare words of clean text"
        write_notes(out, f"the speller's confidence is a formula: {why}.")
    for fold, finder in zip(left_out, finders, strict=True):
        if fold is None or (folds and distinct):
            model = (fit(examples, fold).text, list(examples.features)) if examples else ("", [])
            SpellerEngine(finder, dialects, *model).save(out / ("bundle" if fold is None else f"fold-{fold}"))


def weighed(examples: Examples, expected: float) -> Examples:
    """The examples as they would come in ordinary text, which has the `expected` slips among as many words.

    Clean text has slips too. Trees that tell the two kinds of example apart give the plainest slips the odds at which
    those come in each, and a clean word with a share of those odds has that chance of being a slip. It loses that
    share of its weight.
    """
    clean, weight = examples.fold < 0, examples.weight.copy()
    weight[~clean] *= expected / weight[examples.right].sum()
    first = replace(examples, weight=weight)
    odds = np.exp(fit(first).margins(_table(first)))
    weight[clean] *= np.clip(1 - odds[clean] / np.quantile(odds[examples.right], _PLAIN_SLIPS), 0.05, 1)
    return first


def _table(examples: Examples) -> Array:
    return np.column_stack(list(examples.features.values())).astype(np.float32)


def fit(examples: Examples, without: int | None = None) -> Trees:
    """The trees, as they are without a fold's misspellings."""
    lightgbm = import_lightgbm()
    rows = examples.fold != without
    weight = examples.weight[rows] / examples.weight[examples.right].mean()
    data = lightgbm.Dataset(_table(examples)[rows], examples.right[rows], weight=weight)
    directions = [_DIRECTIONS.get(name, 0) for name in examples.features]
    return Trees(lightgbm.train(_TREES | {"monotone_constraints": directions}, data, _ROUNDS).model_to_string())
