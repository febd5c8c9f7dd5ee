"""Trusted spans: stretches of text so long or so frequent in the counts that they are taken to be correct."""

from typing import NamedTuple

import numpy as np

from gecmine.engines.substrings.frequencies import Frequencies
from gecmine.keys import Array, ranges, row_keys, runs
from gecmine.text.batch import END_ID, Batch
from gecmine.text.edits import Phrases

SHORTEST = 3
_SHORT = 4
"""A substring this short must share two characters with another to merge with it; longer ones, one."""


class Trust(NamedTuple):
    floor: float
    """A substring seen this often is frequent."""
    length: int
    """Frequent substrings that merge to this length are trusted."""
    frequency: float
    """A substring seen this often is trusted, however short."""


def _outermost(start: Array, end: Array) -> tuple[Array, Array]:
    """The spans that lie inside no other, in order."""
    order = np.lexsort((-end, start))
    start, end = start[order], end[order]
    outer = end > np.maximum.accumulate(np.append(0, end))[:-1]
    return start[outer], end[outer]


def _seen(batch: Batch, frequencies: Frequencies, least: float) -> tuple[Array, Array]:
    length, last = np.nonzero(frequencies.table(batch)[SHORTEST:] >= least)
    start, end = last + 1 - length - SHORTEST, last + 1
    inside = ~batch.any_in(batch.ids <= END_ID, start, end)
    return _outermost(start[inside], end[inside])


def merged_spans(batch: Batch, frequencies: Frequencies, floor: float) -> tuple[Array, Array]:
    """The frequent substrings, merged where they overlap enough."""
    start, end = _seen(batch, frequencies, floor)
    short = end - start <= _SHORT
    apart = end[:-1] - start[1:] < 1 + (short[:-1] | short[1:])
    first = runs(np.cumsum(np.append(0, apart))[: len(start)])
    return start[first], np.maximum.reduceat(end, first) if len(first) else end


def trusted_spans(batch: Batch, frequencies: Frequencies, trust: Trust) -> tuple[Array, Array]:
    def compute() -> tuple[Array, Array]:
        start, end = merged_spans(batch, frequencies, trust.floor)
        long, common = end - start >= trust.length, _seen(batch, frequencies, trust.frequency)
        return _outermost(np.append(start[long], common[0]), np.append(end[long], common[1]))

    return batch.memo((frequencies, trust), compute)


def touched(spans: tuple[Array, Array], start: Array, end: Array) -> tuple[Array, Array]:
    """From the first to the last of the spans that each edit changes or splits; empty if it touches none."""
    first, last = np.searchsorted(spans[1], start, side="right"), np.searchsorted(spans[0], end) - 1
    touches = first <= last
    return np.where(touches, np.append(spans[0], 0)[first], 0), np.where(touches, np.append(spans[1], 0)[last], 0)


def permitted(
    batch: Batch, frequencies: Frequencies, trust: Trust, start: Array, end: Array, replacement: Phrases
) -> Array:
    """Whether each edit leaves trusted spans alone, or yields a longer frequent string that covers them."""
    low, high = touched(trusted_spans(batch, frequencies, trust), start, end)
    allowed, longest = low == high, frequencies.longest
    left, right = np.minimum(low, start), np.maximum(high, end)
    length = right - left - (end - start) + replacement.length
    missing = np.maximum(high - low + 1 - length, 0)
    open_rows = np.flatnonzero(~allowed & (length + missing <= longest))
    # One try for each way of sharing the missing length between the two sides.
    tries, extra = ranges(np.zeros_like(open_rows), missing[open_rows] + 1)
    rows, step = open_rows[tries], np.arange(longest)
    left, right = left[rows] - extra, right[rows] + missing[rows] - extra
    pieces = (
        (batch.keys, left, start[rows] - left),
        (np.append(replacement.words, np.uint64(0)), replacement.first[rows], replacement.length[rows]),
        (batch.keys, end[rows], right - end[rows]),
    )
    words = [source.take(at[:, None] + step, mode="clip") * (step < size[:, None]) for source, at, size in pieces]
    allowed[rows[frequencies(row_keys(np.hstack(words))) >= trust.floor]] = True
    return np.asarray(allowed)
