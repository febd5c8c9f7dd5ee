"""Collects out-of-fold examples, and fits the screen and the verdict to them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from gecmine.arbiter import Arbiter, Model, as_matrix, shortlist
from gecmine.arbiter.class_ngrams import ClassNgramModel
from gecmine.arbiter.edit_statistics import EditStatistics
from gecmine.arbiter.features import CATEGORY, FeatureExtractor, Features, gather
from gecmine.arbiter.trees import Trees
from gecmine.batch import Batch
from gecmine.cores import usable_cores
from gecmine.edits import Edits
from gecmine.engines import Engine, engine_type
from gecmine.engines.rules import RuleEngine
from gecmine.keys import Array, load_arrays, pack_words, save_arrays, unpack_words
from mining.knowledge import load_knowledge
from mining.outputs import FoldRules, engine_folder
from mining.pairs import FOLDS, AlignedPairs
from mining.trainers import TRAINERS
from scoring.arbiter.settings import ArbiterSettings
from scoring.clean import held_back_lines
from warehouse.shards import write_notes

ENOUGH_RIGHT_EDITS = 500
_PIECE = 1500
_SCREEN_PIECES = 12
_TREES = {"objective": "binary", "deterministic": True, "force_col_wise": True, "verbose": -1, "max_bin": 63}
_ROWS_A_THREAD = 300_000
"""The trees do not depend on the number of threads. With few rows, threads only wait for each other."""
_ASIDE = 10


@dataclass(frozen=True)
class Evidence:
    """The shards that a fold's examples are made from."""

    lang: str
    aligned: Sequence[Path]
    clean_reads: Sequence[Path]
    shared: Path
    class_ngrams: Path
    outputs: Sequence[Path]
    engines: Mapping[str, Path]
    """The shard of each engine other than the rules, which come from `outputs`."""
    max_pairs: int
    clean_tokens: int

    @property
    def folds(self) -> list[int]:
        """Those that no engine has seen."""
        return [fold for fold in range(FOLDS) if all(fold in TRAINERS[name].unseen_folds for name in self.engines)]


class _Fold:
    """Engines and counts that have not seen a fold, and that fold's sentences."""

    def __init__(self, evidence: Evidence, statistics: Path, fold: int) -> None:
        knowledge = load_knowledge(evidence.shared, evidence.lang)
        self.extractor = FeatureExtractor(
            knowledge, EditStatistics.load(statistics), ClassNgramModel.load(evidence.class_ngrams)
        )
        self.engines: list[Engine] = [RuleEngine.of(FoldRules(evidence.outputs).without(fold), knowledge)]
        for name, shard in evidence.engines.items():
            if engine_folder(shard).is_dir():
                self.engines.append(engine_type(name).load(engine_folder(shard, fold), knowledge))
        pairs = AlignedPairs.load(evidence.aligned, evidence.lang, limit=evidence.max_pairs)
        self._pairs = pairs.where(pairs.fold == fold)
        self._clean = held_back_lines(evidence.clean_reads, knowledge.language, evidence.clean_tokens, half=0)[
            fold::FOLDS
        ]

    def candidates(self) -> Iterator[tuple[Batch, Edits, Features, Array]]:
        """Piece by piece: the candidates, their cheap features, and whether an annotator made each."""
        for pairs in self._pairs.pieces(_PIECE):
            edits, features = self._cheap_features(pairs.batch)
            yield pairs.batch, edits, features, pairs.confirms(edits)
        for at in range(0, len(self._clean), _PIECE // 3):
            batch = Batch(self._clean[at : at + _PIECE // 3], self._pairs.language)
            edits, features = self._cheap_features(batch)
            yield batch, edits, features, np.zeros(len(edits), bool)

    def _cheap_features(self, batch: Batch) -> tuple[Edits, Features]:
        edits, _, features = gather(batch, self.engines)
        return edits, features | self.extractor.cheap_features(batch, edits)


def _fit(tables: list[Array], right: Array, names: Sequence[str], rounds: int, **parameters: Any) -> Trees:
    import lightgbm

    labels = [at for at, name in enumerate(names) if name.startswith(CATEGORY)]
    data = lightgbm.Dataset([table for table in tables if len(table)], right, categorical_feature=labels)
    threads = {"num_threads": min(1 + len(right) // _ROWS_A_THREAD, usable_cores())}
    return Trees(lightgbm.train(_TREES | threads | parameters, data, rounds).model_to_string())


def train_screen(out: Path, evidence: Evidence, statistics: Path, keeps: float) -> None:
    """Fit the screen to the first fold. With too few right edits there, the shard stays empty."""
    tables, labels, names = [], [], []
    for _, _, features, right in _Fold(evidence, statistics, evidence.folds[0]).candidates():
        names = list(features)
        tables.append(as_matrix(features, names))
        labels.append(right)
        if len(tables) == _SCREEN_PIECES:
            break
    if sum(int(right.sum()) for right in labels) * len(evidence.folds) < ENOUGH_RIGHT_EDITS:
        return
    table, right = np.concatenate(tables), np.concatenate(labels)
    shape = {"num_leaves": 16, "learning_rate": 0.3, "min_data_in_leaf": 200, "lambda_l2": 30, "max_delta_step": 3}
    trees = _fit([table], right, names, 24, **shape)
    cut = float(np.quantile(trees.margins(table[right]), 1 - keeps))
    Model(trees, names, intercept=1e-6 - cut).save(out / "screen.json")


def collect_examples(out: Path, evidence: Evidence, statistics: Path, screen: Path, fold: int) -> None:
    if not (screen / "screen.json").exists():
        return
    held, model = _Fold(evidence, statistics, fold), Model.load(screen / "screen.json")
    tables, labels, names = [], [], []
    for batch, edits, features, right in held.candidates():
        rows, features = shortlist(features, model)
        features |= held.extractor.full_features(batch, edits[rows], held.engines, features)
        names = list(features)
        tables.append(as_matrix(features, names))
        labels.append(right[rows])
    if tables:
        table, right = np.concatenate(tables), np.concatenate(labels)
        aside = np.arange(len(right)) % _ASIDE == 0
        save_arrays(out / "fit", table=table[~aside], right=right[~aside], names=pack_words(names))
        save_arrays(out / "calibrate", table=table[aside], right=right[aside])


def screen_and_collect(out: Path, evidence: Evidence, statistics: Path, keeps: float) -> None:
    """Both stages for an only fold. In one process the tagger remembers its sentences, and reads them once."""
    train_screen(out, evidence, statistics, keeps)
    collect_examples(out, evidence, statistics, out, evidence.folds[0])


def train_arbiter(
    out: Path, evidence: Evidence, statistics: Path, screen: Path, examples: Sequence[Path], settings: ArbiterSettings
) -> None:
    """Fit the verdict, and calibrate it on a tenth of the examples that it did not train on."""
    folds = [arrays for folder in examples if (arrays := load_arrays(folder / "fit"))]
    if not folds:
        why = "there are too few pairs to train the arbiter, so the engines' own thresholds serve"
        write_notes(out, why)
        return
    names = unpack_words(folds[0]["names"])
    right = np.concatenate([fold["right"] for fold in folds])
    rounds = min(settings.trees, 60 + int(right.sum()) // 20)
    shape: dict[str, float] = {
        "num_leaves": min(settings.leaves, 8 + int(right.sum()) // 300),
        "min_data_in_leaf": 60,
        "lambda_l2": 20,
    }
    shape |= {"learning_rate": 0.06, "feature_fraction": 0.4, "cat_smooth": 50, "cat_l2": 50, "max_cat_threshold": 16}
    trees = _fit([fold["table"] for fold in folds], right, names, rounds, **shape)
    aside = [arrays for folder in examples if (arrays := load_arrays(folder / "calibrate"))]
    margins = np.concatenate([trees.margins(fold["table"]) for fold in aside])
    verdict = _calibrated(Model(trees, names), margins, np.concatenate([fold["right"] for fold in aside]))
    knowledge = load_knowledge(evidence.shared, evidence.lang)
    extractor = FeatureExtractor(
        knowledge, EditStatistics.load(statistics), ClassNgramModel.load(evidence.class_ngrams)
    )
    Arbiter(extractor, Model.load(screen / "screen.json"), verdict).save(out / "bundle")


def _calibrated(model: Model, margins: Array, right: Array) -> Model:
    """Platt's scaling, on the examples likely enough to be shown."""
    from sklearn.linear_model import LogisticRegression

    shown = margins > -3
    if min(right[shown].sum(), (~right[shown]).sum()) < 30:
        return model
    line = LogisticRegression(C=100).fit(margins[shown, None], right[shown])
    return replace(model, slope=float(line.coef_[0, 0]), intercept=float(line.intercept_[0]))
