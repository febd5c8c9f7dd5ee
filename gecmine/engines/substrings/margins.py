"""The margin by which a candidate must raise the score. It is lower for an edit that annotators often make."""

from dataclasses import dataclass

import numpy as np

from gecmine.engines.substrings.candidates import Candidates
from gecmine.engines.substrings.frequencies import Tally
from gecmine.engines.substrings.tables import Kind
from gecmine.keys import BASE, Array, span_keys
from gecmine.text.batch import Batch
from gecmine.text.words import word_edges

TRAITS = ("score before", "edit rate", "edits seen", "site rate", "new rate", "whole words", "removed", "added")
TYPES = 4
_SALTS = np.arange(1, 7, dtype=np.uint64)
_APART = np.uint64(pow(int(BASE), 16, 2**64))


def types_of(removed: Array, added: Array, moved: Array) -> Array:
    """0 redundant, 1 missing, 2 word order, 3 selection."""
    return np.select([added == 0, removed == 0, moved], [0, 1, 2], 3)


def habit_keys(old: Array, new: Array, types: Array) -> tuple[Array, Array, Array]:
    """The keys under which a tally of habits has an edit, all of its type on its old string, and all to its new."""
    salt = _SALTS[types]
    return ((old + _SALTS[4]) * _APART + new) * BASE, (old + salt) * BASE, (new - salt) * BASE


def use_keys(strings: Array) -> Array:
    """The keys under which a tally of habits has how often strings occur in the pairs."""
    return np.asarray((strings + _SALTS[5]) * BASE)


def describe(batch: Batch, found: Candidates, before: Array, habits: Tally) -> tuple[Array, Array]:
    """Each candidate's type, and its row of `TRAITS`."""
    removed, added, edges = found.end - found.start, found.replacement.length, word_edges(batch)
    types, old = types_of(removed, added, found.kind == Kind.MOVED), span_keys(batch.keys, found.start, found.end)
    edit, site, target = map(habits, habit_keys(old, found.replacement.keys, types))
    uses = habits(use_keys(old)) + 20
    rates = np.log([(edit + 0.05) / uses, edit + 1, (site + 0.3) / uses, target + 1])
    return types, np.column_stack([before, *rates, edges[found.start] & edges[found.end], removed, added])


@dataclass(frozen=True)
class Margins:
    """A candidate's margin is its kind's, plus its traits at its type's weights."""

    by_kind: Array
    weights: Array
    slope: Array
    """By type, the log odds that one point of gain beyond the margin is worth."""

    @classmethod
    def fixed(cls, margin: float) -> "Margins":
        return cls(np.full((TYPES, len(Kind)), margin), np.zeros((TYPES, len(TRAITS))), np.full(TYPES, 0.05))

    def confidence(self, gain: Array, kind: Array, types: Array, traits: Array) -> Array:
        """One half for a candidate that gains exactly its margin."""
        margin = self.by_kind[types, kind] + np.einsum("ij,ij->i", traits, self.weights[types])
        return np.asarray(0.5 + 0.5 * np.tanh(self.slope[types] * (gain - margin) / 2))
