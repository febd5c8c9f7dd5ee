"""What annotators did in the training pairs, for any edit and at each size of context."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gecmine.batch import CAPITAL, Batch
from gecmine.keys import BASE, Array, KeyIndex, load_arrays, save_arrays, span_keys
from gecmine.lexicon import Lexicon
from gecmine.ngrams import STEPS, NgramModel

CONTEXTS = ("_", "w_", "_w", "w_w", "ww_", "_ww", "c_", "_c", "c_c", "w_c", "c_w", "cc_", "_cc", "ww_c", "cc_cc")
"""`_` is the span, `w` a word beside it and `c` a word's class."""
LITERAL_CONTEXTS = CONTEXTS[:6]
WIDENINGS = (("_", "w_"), ("_", "_w"), ("w_", "ww_"), ("w_", "w_w"), ("_w", "_ww"), ("_w", "w_w"))
"""Contexts, each with one that has a word more. An edit's *variety* is how many such words it was made beside."""


def site_keys(batch: Batch, lexicon: Lexicon, start: Array, end: Array) -> Iterator[Array]:
    """For each context in turn, a key for each span in that context."""
    streams = {"w": batch.keys, "c": lexicon.class_keys[lexicon.classes(batch)]}
    case = batch.any_in(batch.has(CAPITAL), start, end).astype(np.uint64) + batch.any_in(batch.marked, start, end)
    spans = span_keys(batch.keys, start, end) + case
    for number, context in enumerate(CONTEXTS, 1):
        left, right = context.split("_")
        keys = (spans + np.uint64(4 * number)) * BASE
        for step, kind in enumerate(left, -len(left)):
            keys = (keys + streams[kind].take(start + step, mode="wrap")) * BASE
        for step, kind in enumerate(right):
            keys = (keys + streams[kind].take(end + step, mode="wrap")) * BASE
        yield keys


def edit_keys(sites: Array, actions: Array) -> Array:
    return np.asarray((sites + actions) * BASE)


def weak_keys(edits: Array) -> Array:
    """The keys under which weak pairs count for these edits. Such pairs say nothing of how often a site is right."""
    return np.asarray((edits + np.uint64(1)) * BASE)


def variety_keys(keys: Array, widening: int) -> Array:
    """The keys under which the variety of these sites or edits is counted."""
    return np.asarray((keys + np.uint64(2 + widening)) * BASE)


@dataclass(frozen=True)
class EditStatistics:
    """Counts of sites and of the edits made at them, as hashes only, and a model of the corrected sentences."""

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
