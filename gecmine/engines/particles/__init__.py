"""The `particles` engine: a conditional random field that chooses Japanese particles from a lattice."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from gecmine.engines.base import Engine, Knowledge, Reason
from gecmine.engines.particles.chooser import Chooser
from gecmine.engines.particles.features import Features
from gecmine.engines.particles.lattice import COPY, Confusion, Lattice, PhraseTable
from gecmine.keys import Array, KeyIndex, load_arrays, save_arrays
from gecmine.text.batch import Batch
from gecmine.text.edits import Edits

_LEAST_CANDIDATE = 0.01
CHOOSER = "chooser"


@dataclass(frozen=True)
class Weights:
    """The weights that correct real text. After feature augmentation, each is the common one plus the target's."""

    index: KeyIndex
    binary: Array
    """One for each key of the index, and a zero."""
    real: Array

    def scores(self, features: Features) -> tuple[Array, Array]:
        """The scores of a lattice's nodes and arcs."""
        nodes = (features.node_values * self.real).sum(axis=1, dtype=np.float64)
        for keys in features.node_keys():
            nodes += self.binary[self.index.find(keys)]
        return nodes, self.binary[self.index.find(features.arc_keys())] + self.real[0] * features.arc_gains()


@dataclass(frozen=True)
class ParticleEngine(Engine):
    name = "particles"
    evidence_names = ("doubt", "lead", "fit")

    knowledge: Knowledge
    table: PhraseTable
    weights: Weights
    chooser: Chooser | None = None

    def propose(self, batch: Batch, threshold: float, *, bonus: float = 1.5) -> Edits:
        """The edits on the best path, with their marginal probabilities.

        The search adds `bonus` to the score of each change. Without it, thresholds under one half would add nothing.
        """
        lattice, scores, marginals, evidence = self._weigh(batch)
        changed = lattice.confusion != COPY
        path = np.sort(lattice.chains.best_path(scores[0] + bonus * changed, scores[1]))
        return lattice.edits(path[changed[path] & (marginals[path] >= threshold)], self.table, marginals, evidence)

    def candidates(self, batch: Batch) -> Edits:
        lattice, _, marginals, evidence = self._weigh(batch)
        nodes = np.flatnonzero((lattice.confusion != COPY) & (marginals >= _LEAST_CANDIDATE))
        return lattice.edits(nodes, self.table, marginals, evidence)

    def _weigh(self, batch: Batch) -> tuple[Lattice, tuple[Array, Array], Array, Array]:
        lattice = Lattice.build(batch, self.table, self.knowledge.ngrams)
        features, chains = Features(lattice, self.knowledge.ngrams, self.chooser), lattice.chains
        scores = self.weights.scores(features)
        marginals = chains.marginals(*scores)[0].clip(0, 1)
        strongest = np.maximum.reduceat(marginals * (lattice.confusion != COPY), chains.first[:-1])[chains.site]
        doubt, fit = 1 - marginals[chains.first[chains.site]], features.node_values[:, int(bool(self.chooser))]
        return lattice, scores, marginals, np.column_stack([doubt, marginals - strongest, fit])

    def explain(self, detail: int) -> Reason:
        seen = self.table.confusions[detail].seen
        times = "once" if seen == 1 else f"{seen:,} times"
        return Reason(None, f"The sentence reads better so, and learners' particles were corrected this way {times}.")

    def save(self, bundle: Path) -> None:
        folder, weights = bundle / self.name, self.weights
        save_arrays(folder, **weights.index.arrays(), binary=weights.binary, real=weights.real)
        rows = (json.dumps(confusion._asdict(), ensure_ascii=False) + "\n" for confusion in self.table.confusions)
        (folder / "table.jsonl").write_text("".join(rows), encoding="utf-8")
        if self.chooser:
            self.chooser.save(folder / CHOOSER)

    @classmethod
    def load(cls, bundle: Path, knowledge: Knowledge) -> Self:
        folder = bundle / cls.name
        arrays, rows = load_arrays(folder), (folder / "table.jsonl").read_bytes().splitlines()
        return cls(
            knowledge,
            PhraseTable([Confusion(**json.loads(row)) for row in rows]),
            Weights(KeyIndex.take_from(arrays), **arrays),
            Chooser.load(folder / CHOOSER) if (folder / CHOOSER).is_dir() else None,
        )
