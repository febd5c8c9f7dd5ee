"""The arbiter: gives each edit that any engine proposes a probability of being right."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gecmine.arbiter.features import Describer, Features, gather
from gecmine.arbiter.history import History
from gecmine.arbiter.outline import Outline
from gecmine.arbiter.trees import Trees
from gecmine.batch import Batch
from gecmine.edits import Edits
from gecmine.engines import Engine, Knowledge
from gecmine.keys import Array

FOLDER = "arbiter"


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

    def probabilities(self, features: Features) -> Array:
        odds = self.slope * self.trees.margins(as_matrix(features, self.features)) + self.intercept
        return np.asarray(1 / (1 + np.exp(-odds)))

    def save(self, path: Path) -> None:
        record = {"features": self.features, "slope": self.slope, "intercept": self.intercept, "trees": self.trees.text}
        path.write_text(json.dumps(record), encoding="utf-8")

    @classmethod
    def load(cls, path: Path) -> "Model":
        record = json.loads(path.read_bytes())
        return cls(Trees(record.pop("trees")), **record)


def shortlist(features: Features, screen: Model) -> tuple[Array, Features]:
    """The rows that pass the screen, a small model whose intercept puts its cut at one half, and their features."""
    rows = np.flatnonzero(screen.probabilities(features) >= 0.5)
    return rows, {name: column[rows] for name, column in features.items()}


@dataclass(frozen=True)
class Arbiter:
    describer: Describer
    screen: Model
    verdict: Model

    def judge(self, batch: Batch, engines: Sequence[Engine]) -> tuple[Edits, Array]:
        """The engines' plausible candidates with their probabilities, and the index of each one's engine."""
        edits, engine, features = gather(batch, engines)
        rows, features = shortlist(features | self.describer.glance(batch, edits), self.screen)
        edits = edits[rows]
        features |= self.describer.study(batch, edits, engines, features)
        return replace(edits, confidence=self.verdict.probabilities(features).round(4)), engine[rows]

    def save(self, bundle: Path) -> None:
        folder = bundle / FOLDER
        self.describer.history.save(folder / "history")
        self.describer.outline.save(folder / "outline")
        self.screen.save(folder / "screen.json")
        self.verdict.save(folder / "verdict.json")

    @classmethod
    def load(cls, bundle: Path, knowledge: Knowledge) -> "Arbiter":
        folder = bundle / FOLDER
        describer = Describer(knowledge, History.load(folder / "history"), Outline.load(folder / "outline"))
        return cls(describer, Model.load(folder / "screen.json"), Model.load(folder / "verdict.json"))
