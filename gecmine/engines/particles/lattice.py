"""The phrase lattice: at each site, the writer's own particles and all that the table offers in their place."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gecmine.engines.particles.crf import Chains
from gecmine.engines.particles.sites import find_sites
from gecmine.keys import Array, ranges, row_keys, span_keys, word_keys
from gecmine.models.ngrams import NgramModel
from gecmine.text.batch import Batch
from gecmine.text.edits import Edits, Phrases

LONGEST = 2
"""The most particles on either side of a confusion."""
COPY = -1
_BEAM = 7.0
"""An alternative that costs more log probability than this under the n-gram model does not enter the lattice."""


class Confusion(NamedTuple):
    """Particles that learners wrote and those that they were corrected to, separated by spaces."""

    wrong: str
    correct: str
    seen: int


class PhraseTable:
    """Confusions in the order of their wrong sides' keys."""

    def __init__(self, confusions: Sequence[Confusion]) -> None:
        wrong = row_keys(_matrix([confusion.wrong for confusion in confusions]))
        order = np.argsort(wrong, kind="stable")
        self.confusions = [confusions[at] for at in order.tolist()]
        self.wrong = wrong[order]
        self.correct = _matrix([confusion.correct for confusion in self.confusions])

    @cached_property
    def changes(self) -> Edits:
        """What each confusion changes, counted from its site's start: は to には only adds に."""
        rows = []
        for confusion in self.confusions:
            old, new, start = confusion.wrong.split(), confusion.correct.split(), 0
            while old and new and old[-1] == new[-1]:
                old, new = old[:-1], new[:-1]
            while old and new and old[0] == new[0]:
                old, new, start = old[1:], new[1:], start + 1
            rows.append((start, start + len(old), " ".join(new)))
        return Edits.of(*zip(*rows, strict=True))


def _matrix(phrases: Sequence[str]) -> Array:
    matrix = np.zeros((len(phrases), LONGEST), np.uint64)
    for row, phrase in zip(matrix, phrases, strict=True):
        row[: len(phrase.split())] = word_keys(phrase.split())
    return matrix


@dataclass(frozen=True)
class Lattice:
    """Sites with one word between them form a chain, since a trigram sees both. A site's first node copies it."""

    batch: Batch
    start: Array
    end: Array
    """Each site's span."""
    chains: Chains
    confusion: Array
    """Each node's row in the table, or `COPY`."""
    output: Array
    """Each node's words, padded with zeros."""
    gain: Array
    """What each node adds to its sentence's log probability, while the other sites stay as they are."""

    @classmethod
    def build(cls, batch: Batch, table: PhraseTable, ngrams: NgramModel, *, needed: Edits | None = None) -> "Lattice":
        """The beam spares the `needed` edits of whole sites, so that training can always reach them."""
        start, end = find_sites(batch)
        written = span_keys(batch.keys, start, end)
        low, high = (np.searchsorted(table.wrong, written, side) for side in ("left", "right"))
        site, confusion = ranges(low, high - low)
        output = table.correct[confusion]
        gain = ngrams.gain(batch, start[site], end[site], Phrases(output[output > 0], (output > 0).sum(axis=1)))
        kept = gain > -_BEAM
        if needed is not None:
            kept |= wanted_keys(batch, needed)[start[site]] == row_keys(output)
        site, confusion, output, gain = site[kept], confusion[kept], output[kept], gain[kept]

        count = np.bincount(site, minlength=len(start))
        start, end, alternatives = start[count > 0], end[count > 0], count[count > 0]
        order, previous, depth = _chain_up(start, end)
        start, end = start[order], end[order]
        chains = Chains(np.append(0, np.cumsum(alternatives[order] + 1)), previous, depth)
        rows = ranges((np.cumsum(alternatives) - alternatives)[order] - 1, alternatives[order] + 1)[1]
        confusion, output, gain, copies = confusion[rows], output[rows], gain[rows], chains.first[:-1]
        own = start[:, None] + np.arange(LONGEST)
        confusion[copies], gain[copies] = COPY, 0
        output[copies] = np.where(own < end[:, None], batch.keys.take(own, mode="clip"), np.uint64(0))
        return cls(batch, start, end, chains, confusion, output, gain)

    def edits(self, nodes: Array, table: PhraseTable, confidence: Array, evidence: Array) -> Edits:
        """The edits of nodes that are no copies."""
        confusion, at = self.confusion[nodes], self.start[self.chains.site[nodes]]
        change = table.changes[confusion]
        spans = (at + change.start, at + change.end)
        return Edits.of(*spans, change.replacement, confidence[nodes], detail=confusion, evidence=evidence[nodes])


def wanted_keys(batch: Batch, edits: Edits) -> Array:
    """At the start of each edit of a whole site, the key of its replacement; elsewhere a key of no phrase."""
    keys = np.ones(len(batch), np.uint64)
    keys[edits.start] = row_keys(_matrix(edits.replacement.tolist()))
    return keys


def _chain_up(start: Array, end: Array) -> tuple[Array, Array, Array]:
    """The order of sites by depth; and in that order, each one's previous site and depth."""
    number = np.arange(len(start))
    linked = start == np.roll(end, 1) + 1
    depth = number - np.maximum.accumulate(np.where(linked, 0, number))
    order = np.argsort(depth, kind="stable")
    return order, np.where(linked, np.argsort(order)[number - 1], -1)[order], depth[order]
