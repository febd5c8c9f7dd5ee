"""The arbiter: gives each edit that any engine proposes a probability of being right."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gecmine.arbiter.class_ngrams import ClassNgramModel
from gecmine.arbiter.edit_statistics import EditStatistics
from gecmine.arbiter.features import SCREEN, FeatureExtractor, Features, gather
from gecmine.arbiter.fluency import FLUENCY_FILE, FluencyArbiter, Weights
from gecmine.arbiter.overruling import SURE, overruled
from gecmine.engines import Engine, Knowledge
from gecmine.keys import Array
from gecmine.models.trees import Trees
from gecmine.text.batch import Batch
from gecmine.text.edits import Edits

FOLDER = "arbiter"
# The names that the bundle format gives the edit statistics and the class n-gram model.
_STATISTICS, _CLASS_NGRAMS = "history", "outline"
_CHECKPOINTS = ((0.1, 2.2), (0.25, 1.3), (0.5, 0.7), (1.0, 1.0))
"""After this share of the trees, how far below the threshold, in log odds, a candidate may be and still go on."""
_LONG = 200
_HIGH_THRESHOLD, _SUSPICION = 0.5, 0.5
"""From this threshold on, a sentence is judged only if an engine has this share of that confidence in an error."""
_SECONDED, _NEEDS_NO_SECOND = 0.2, 0.8
"""Of the alerts in two unseen projects that fell short of both, about a third were right (model-labelled)."""


def is_seconded(features: Features, confidence: Array) -> Array:
    """The arbiter has learned from sentences that have errors. Rules and the speller know how ordinary text differs.

    Only the speller has met other projects' terms, so the arbiter is never sure enough to respell without it.
    """
    second = np.fmax(features["rules:score"], features["speller:confidence"])
    return np.asarray((second >= _SECONDED) | ((confidence >= _NEEDS_NO_SECOND) & (features["speller:votes"] == 0)))


def as_matrix(features: Features, names: Sequence[str]) -> Array:
    matrix = np.empty((len(names), len(features[names[0]])), np.float32)
    for row, name in zip(matrix, names, strict=True):
        row[:] = features[name]
    return matrix.T


@dataclass(frozen=True)
class Model:
    """Trees, the features that they were trained on, and the line that turns their margin into log odds."""

    trees: Trees
    features: Sequence[str]
    slope: float = 1.0
    intercept: float = 0.0

    def probabilities(self, features: Features, at_least: float = 0.0) -> Array:
        """Rows that fall far short of `at_least` part of the way through the trees are given up, and get 0."""
        table, needed = (
            np.ascontiguousarray(as_matrix(features, self.features)),
            np.log(max(at_least, 1e-30) / max(1 - at_least, 1e-9)),
        )
        odds, rows, done = np.full(len(table), self.intercept), np.arange(len(table)), 0
        for share, slack in _CHECKPOINTS if at_least and self.trees.rounds >= _LONG else _CHECKPOINTS[-1:]:
            stop = round(share * self.trees.rounds)
            odds[rows] += self.slope * self.trees.margins(table[rows], done, stop - done)
            rows, done = rows[odds[rows] > needed - slack], stop
        probabilities = np.zeros(len(table))
        probabilities[rows] = 1 / (1 + np.exp(-odds[rows]))
        return probabilities

    def save(self, path: Path) -> None:
        record = {"features": self.features, "slope": self.slope, "intercept": self.intercept, "trees": self.trees.text}
        path.write_text(json.dumps(record), encoding="utf-8")

    @classmethod
    def load(cls, path: Path) -> "Model":
        record = json.loads(path.read_bytes())
        return cls(Trees(record.pop("trees")), **record)


def shortlist(features: Features, screen: Model) -> tuple[Array, Features]:
    """The rows that pass the screen, a small model whose intercept puts its cut at one half, and their features."""
    probabilities = screen.probabilities(features)
    rows = np.flatnonzero(probabilities >= 0.5)
    return rows, {name: column[rows] for name, column in (features | {SCREEN: probabilities}).items()}


@dataclass(frozen=True)
class Arbiter:
    extractor: FeatureExtractor
    screen: Model
    verdict: Model

    def judge(
        self, batch: Batch, engines: Sequence[Engine], threshold: float, focus: Array | None = None
    ) -> tuple[Edits, Array]:
        """The candidates that reach a probability, and the index of each one's engine. `focus` marks where to look."""
        if threshold < _HIGH_THRESHOLD or focus is not None:
            return self._judge(batch, engines, threshold, focus)
        suspects = np.concatenate([engine.suspects(batch, _SUSPICION * threshold) for engine in engines])
        if not len(suspects):
            return Edits.of(), np.zeros(0, np.int64)
        part, places = batch.of_sentences(np.unique(batch.sentence[suspects]))
        edits, engine = self._judge(part, engines, threshold, None)
        shift = places[edits.start] - edits.start
        moved = {name: getattr(edits, name) + shift for name in ("start", "end", "left", "right")}
        return replace(edits, **moved), engine

    def _judge(
        self, batch: Batch, engines: Sequence[Engine], threshold: float, focus: Array | None
    ) -> tuple[Edits, Array]:
        edits, engine, features = gather(batch, engines, focus)
        rows, features = shortlist(features | self.extractor.cheap_features(batch, edits), self.screen)
        edits = edits[rows]
        features |= self.extractor.full_features(batch, edits, engines, features)
        edits = replace(edits, confidence=self.verdict.probabilities(features, threshold).round(4))
        likely = edits.confidence >= threshold
        if threshold >= _HIGH_THRESHOLD and "speller:confidence" in features:
            likely &= is_seconded(features, edits.confidence)
        unsure = np.flatnonzero(likely & (edits.confidence < SURE))
        own = {name: column[unsure] for name, column in features.items() if name.startswith("clean:")}
        likely[unsure] = ~overruled(batch, edits[unsure], own, self.extractor.knowledge)
        return edits[likely], engine[rows][likely]

    def save(self, bundle: Path) -> None:
        folder = bundle / FOLDER
        self.extractor.statistics.save(folder / _STATISTICS)
        self.extractor.class_ngrams.save(folder / _CLASS_NGRAMS)
        self.screen.save(folder / "screen.json")
        self.verdict.save(folder / "verdict.json")

    @classmethod
    def load(cls, bundle: Path, knowledge: Knowledge) -> "Arbiter":
        folder = bundle / FOLDER
        extractor = FeatureExtractor(
            knowledge, EditStatistics.load(folder / _STATISTICS), ClassNgramModel.load(folder / _CLASS_NGRAMS)
        )
        return cls(extractor, Model.load(folder / "screen.json"), Model.load(folder / "verdict.json"))


AnyArbiter = Arbiter | FluencyArbiter


def load_arbiter(bundle: Path, knowledge: Knowledge) -> AnyArbiter:
    if (bundle / FOLDER / FLUENCY_FILE).exists():
        return FluencyArbiter(knowledge, Weights.load(bundle / FOLDER))
    return Arbiter.load(bundle, knowledge)
