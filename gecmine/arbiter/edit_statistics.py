"""What annotators did in the training pairs, for any edit and at each size of context."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gecmine.keys import BASE, Array, KeyIndex, load_arrays, save_arrays, span_keys
from gecmine.models.ngrams import STEPS, NgramModel
from gecmine.text.batch import CAPITAL, Batch
from gecmine.text.contexts import Contexts, Edge

CONTEXTS = Contexts.of("_ w_ _w w_w ww_ _ww c_ _c c_c w_c c_w cc_ _cc ww_c cc_cc", Edge.CROSS, step=4)
"""Bundles store these keys, so the shapes' order and the step must stay as they are."""
SHAPES = tuple(map(str, CONTEXTS.shapes))
LITERAL_SHAPES = SHAPES[:6]
WIDENINGS = (("_", "w_"), ("_", "_w"), ("w_", "ww_"), ("w_", "w_w"), ("_w", "_ww"), ("_w", "w_w"))
"""Shapes, each with one that has a word more. An edit's *variety* is how many such words it was made beside."""


def cased_keys(batch: Batch, start: Array, end: Array) -> Array:
    """A key for each span's words and their case. Its key in one of the contexts is called a *pattern*."""
    case = batch.any_in(batch.has(CAPITAL), start, end).astype(np.uint64) + batch.any_in(batch.name_cased, start, end)
    return np.asarray(span_keys(batch.keys, start, end) + case)


def edit_keys(patterns: Array, actions: Array) -> Array:
    return np.asarray((patterns + actions) * BASE)


def weak_keys(edits: Array) -> Array:
    """The keys under which weak pairs count for these edits. They say nothing of how often a pattern is right."""
    return np.asarray((edits + np.uint64(1)) * BASE)


def variety_keys(keys: Array, widening: int) -> Array:
    """The keys under which the variety of these patterns or edits is counted."""
    return np.asarray((keys + np.uint64(2 + widening)) * BASE)


@dataclass(frozen=True)
class EditStatistics:
    """Counts of patterns and of the edits made to them, as hashes only, and a model of the corrected sentences."""

    index: KeyIndex
    codes: Array
    corrected: NgramModel

    def counts(self, keys: Array) -> Array:
        codes = self.codes.take(self.index.find(keys))
        return np.where(codes, np.exp((codes - np.float32(1)) / np.float32(STEPS)), 0)

    def save(self, folder: Path) -> None:
        save_arrays(folder, **self.index.arrays(), codes=self.codes)
        self.corrected.save(folder / "corrected")

    @classmethod
    def load(cls, folder: Path) -> "EditStatistics":
        arrays = load_arrays(folder)
        return cls(KeyIndex.take_from(arrays), arrays["codes"], NgramModel.load(folder / "corrected"))
