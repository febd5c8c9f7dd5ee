"""Collects out-of-fold examples, and fits the screen and the verdict to them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize

from gecmine.arbiter import Arbiter, Model, as_matrix, shortlist
from gecmine.arbiter.class_ngrams import ClassNgramModel
from gecmine.arbiter.edit_statistics import EditStatistics
from gecmine.arbiter.features import CATEGORY, SCREEN, FeatureExtractor, Features, gather
from gecmine.engines import Engine, engine_type
from gecmine.engines.base import together
from gecmine.engines.lattice import LatticeEngine
from gecmine.keys import Array, load_arrays, pack_words, save_arrays, unpack_words
from gecmine.models.trees import Trees, import_lightgbm
from gecmine.progress import part_of_progress, report_progress
from gecmine.text.batch import Batch
from gecmine.text.edits import Edits
from mining.engines import TRAINERS
from mining.outputs import engine_folder
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import FOLDS, AlignedPairs
from mining.text.tokenizer import batch_of
from scoring.arbiter.counts import ENOUGH_RIGHT_EDITS, statistics_folder
from scoring.arbiter.rules import FoldRuleEngine
from scoring.arbiter.settings import ArbiterSettings
from scoring.clean import held_back_lines
from warehouse.shards import write_notes
from warehouse.tables import find_keys

_PIECE = 1500
_SCREEN_PIECES = 12
_TREES = {"objective": "binary", "deterministic": True, "force_col_wise": True, "verbose": -1, "max_bin": 63}
# More threads save little time and double the processor's, as they wait for each other by spinning.
_TREES |= {"num_threads": 1}
# Plain columns are a quarter faster than sparse or bundled ones on these features.
_TREES |= {"is_enable_sparse": False, "enable_bundle": False}
_VERDICT = {"learning_rate": 0.06, "feature_fraction": 0.3, "min_data_in_leaf": 60, "lambda_l2": 20}
_VERDICT |= {"cat_smooth": 50, "cat_l2": 50, "max_cat_threshold": 16}
_SCREEN = "screen.json"
_ASIDE = 10
_WRONG_TO_A_RIGHT, _LEAST_WRONG = 5, 150_000
"""The verdict learns from about this many wrong examples. In English that is a fifth of them, at the same log loss."""

Piece = tuple[Batch, Edits, Features, Array]
"""Some sentences, their candidates with the cheap features, and whether an annotator made each."""


def unseen_folds(engines: Iterable[str]) -> list[int]:
    """The folds that each of these engines can do without."""
    return [fold for fold in range(FOLDS) if all(fold in TRAINERS[name].unseen_folds for name in engines)]


@dataclass(frozen=True)
class Evidence:
    """The shards that a fold's examples are made from."""

    aligned: Sequence[Path]
    clean_reads: Sequence[Path]
    known: KnowledgeFolder
    class_ngrams: Path
    statistics: Path
    rules: Path
    engines: Mapping[str, Path]
    """The shard of each engine other than the rules."""
    max_pairs: int
    clean_tokens: int

    def extractor(self, without_fold: int | None) -> FeatureExtractor:
        return FeatureExtractor(
            self.known.load(),
            EditStatistics.load(statistics_folder(self.statistics, without_fold)),
            ClassNgramModel.load(self.class_ngrams),
        )


class _Fold:
    """Engines and counts that have not seen a fold, and that fold's sentences."""

    def __init__(self, evidence: Evidence, fold: int) -> None:
        self.extractor = evidence.extractor(fold)
        knowledge = self.extractor.knowledge
        self.engines: list[Engine] = [FoldRuleEngine.without(fold, evidence.rules, knowledge)]
        for name, shard in evidence.engines.items():
            if engine_folder(shard).is_dir():
                self.engines.append(engine_type(name).load(engine_folder(shard, fold), knowledge))
        self.engines = together(self.engines)
        self._compile_lookups()
        pairs = AlignedPairs.load(evidence.aligned, evidence.known.lang, limit=evidence.max_pairs)
        self._pairs = pairs.where(pairs.fold == fold)
        clean = held_back_lines(evidence.clean_reads, knowledge.language, evidence.clean_tokens, half=0)
        self._clean = clean[fold::FOLDS]

    def _compile_lookups(self) -> None:
        """A third of the time goes to finding keys. Unlike a corrector, training can wait for the compiled loop."""
        own = self.extractor
        models = (own.knowledge.ngrams, own.statistics.corrected, own.class_ngrams.model)
        classifiers = [engine.classifiers.index for engine in self.engines if isinstance(engine, LatticeEngine)]
        for index in (own.statistics.index, *(model.index for model in models), *classifiers):
            index.find = partial(find_keys, index)  # type: ignore[method-assign]

    def pieces(self) -> Iterator[Piece]:
        for pairs in self._pairs.pieces(_PIECE):
            edits, features = self._cheap_features(pairs.batch)
            yield pairs.batch, edits, features, pairs.confirms(edits)
        for at in range(0, len(self._clean), _PIECE // 3):
            batch = batch_of(self._clean[at : at + _PIECE // 3], self._pairs.language)
            edits, features = self._cheap_features(batch)
            yield batch, edits, features, np.zeros(len(edits), bool)

    def _cheap_features(self, batch: Batch) -> tuple[Edits, Features]:
        edits, _, features = gather(batch, self.engines)
        return edits, features | self.extractor.cheap_features(batch, edits)


def _fit(
    tables: list[Array], right: Array, names: Sequence[str], rounds: int, weights: Array | None, **parameters: Any
) -> Trees:
    lightgbm = import_lightgbm()
    labels = [at for at, name in enumerate(names) if name.startswith(CATEGORY)]
    filled = [table for table in tables if len(table)]
    data = lightgbm.Dataset(filled, right, weight=weights, categorical_feature=labels)
    progress = [lambda state: report_progress(state.iteration / rounds)]
    return Trees(lightgbm.train(_TREES | parameters, data, rounds, callbacks=progress).model_to_string())


def train_screen(out: Path, evidence: Evidence, keeps: float) -> None:
    """Fit the screen to the first fold, and leave that fold's examples too. With too few right edits, leave nothing."""
    folds = unseen_folds(evidence.engines)
    if not statistics_folder(evidence.statistics, folds[0]).is_dir():
        return
    held = _Fold(evidence, folds[0])
    pieces = held.pieces()
    first = list(islice(pieces, _SCREEN_PIECES))
    names, right = list(first[0][2]), np.concatenate([right for *_, right in first])
    if right.sum() * len(folds) < ENOUGH_RIGHT_EDITS:
        return
    table = np.concatenate([as_matrix(features, names) for _, _, features, _ in first])
    shape = {"num_leaves": 16, "learning_rate": 0.3, "min_data_in_leaf": 200, "lambda_l2": 30, "max_delta_step": 3}
    # The examples before and after this take longer than the fit.
    with part_of_progress(2, 3, 5):
        trees = _fit([table], right, names, 24, None, **shape)
    screen = Model(trees, names, intercept=1e-6 - float(np.quantile(trees.margins(table[right]), 1 - keeps)))
    screen.save(out / _SCREEN)
    _save_examples(out, held, chain(first, pieces), screen)


def collect_examples(out: Path, evidence: Evidence, screen: Path, fold: int) -> None:
    if (screen / _SCREEN).exists():
        held = _Fold(evidence, fold)
        _save_examples(out, held, held.pieces(), Model.load(screen / _SCREEN))


def _save_examples(out: Path, held: _Fold, pieces: Iterable[Piece], screen: Model) -> None:
    tables, labels, names = [], [], []
    for batch, edits, features, right in pieces:
        rows, features = shortlist(features, screen)
        features |= held.extractor.full_features(batch, edits[rows], held.engines, features)
        names = list(features)
        tables.append(as_matrix(features, names))
        labels.append(right[rows])
    if tables:
        table, right = np.concatenate(tables), np.concatenate(labels)
        aside = np.arange(len(right)) % _ASIDE == 0
        save_arrays(out / "fit", table=table[~aside], right=right[~aside], names=pack_words(names))
        save_arrays(out / "calibrate", table=table[aside], right=right[aside])


def sampled(screened: Array, right: Array, wanted: int) -> Array:
    """Each example's weight, or 0: every right one, and about `wanted` wrong ones that stand for all.

    The likelier the screen finds a wrong edit, the more there is to learn from it, and the likelier it is to be kept.
    """
    if np.count_nonzero(~right) <= wanted:
        return np.ones(len(right))
    interest = (screened / np.maximum(1 - screened.astype(float), 1e-9)) ** 0.75
    scale = optimize.brentq(lambda scale: np.minimum(scale * interest[~right], 1).sum() - wanted, 0, 2)
    chance = np.where(right, 1, np.minimum(scale * interest, 1))
    return np.asarray((np.random.default_rng(0).random(len(right)) < chance) / chance)


def train_arbiter(out: Path, evidence: Evidence, examples: Sequence[Path], settings: ArbiterSettings) -> None:
    """Fit the verdict, and calibrate it on a tenth of the examples that it did not see. The screen is in the first."""
    folds = [arrays for folder in examples if (arrays := load_arrays(folder / "fit"))]
    if not folds:
        write_notes(out, "there are too few pairs to train the arbiter, so the engines' own thresholds serve")
        return
    names = unpack_words(folds[0]["names"])
    right = np.concatenate([fold["right"] for fold in folds])
    screened, enough = np.concatenate([fold["table"][:, names.index(SCREEN)] for fold in folds]), int(right.sum())
    weights = sampled(screened, right, max(_WRONG_TO_A_RIGHT * enough, _LEAST_WRONG))
    kept = np.split(weights > 0, np.cumsum([len(fold["right"]) for fold in folds[:-1]], dtype=int))
    tables = [fold["table"][own] for fold, own in zip(folds, kept, strict=True)]
    rounds, leaves = min(settings.trees, 60 + enough // 20), min(settings.leaves, 8 + enough // 300)
    trees = _fit(tables, right[weights > 0], names, rounds, weights[weights > 0], num_leaves=leaves, **_VERDICT)
    aside = [arrays for folder in examples if (arrays := load_arrays(folder / "calibrate"))]
    margins = np.concatenate([trees.margins(fold["table"]) for fold in aside])
    verdict = _calibrated(Model(trees, names), margins, np.concatenate([fold["right"] for fold in aside]))
    Arbiter(evidence.extractor(None), Model.load(examples[0] / _SCREEN), verdict).save(out / "bundle")


def _calibrated(model: Model, margins: Array, right: Array) -> Model:
    """Platt's scaling, on the examples likely enough to be shown."""
    from sklearn.linear_model import LogisticRegression

    shown = margins > -3
    if min(right[shown].sum(), (~right[shown]).sum()) < 30:
        return model
    line = LogisticRegression(C=100).fit(margins[shown, None], right[shown])
    return replace(model, slope=float(line.coef_[0, 0]), intercept=float(line.intercept_[0]))
