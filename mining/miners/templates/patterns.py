"""Finds where two runs of whole words stand near each other, and how near.

The matcher tells whether a rule applies. Here all reaches are counted at once, so that one can be chosen.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gecmine.keys import BASE, Array, KeyIndex, distinct, load_arrays, ranges, save_arrays
from gecmine.languages import get_language
from gecmine.text.batch import Batch
from gecmine.text.words import word_edges
from mining.text.tokens import clean_batch
from warehouse.tables import first_of_each

REACHES = ((0, True), (3, True), (20, True), (40, False))
"""A gap's longest length, and whether it keeps within a clause. Each reach includes those before it."""
LONGEST_PART = 8
_ANCHORS_AT_A_TIME = 40_000


class Spans(NamedTuple):
    start: Array
    end: Array
    key: Array

    def where(self, rows: Array) -> "Spans":
        return Spans(*(column[rows] for column in self))


def word_runs(batch: Batch, longest: int = LONGEST_PART) -> Spans:
    """Every run of whole words in a sentence, up to `longest` tokens, by start."""
    edges = word_edges(batch)
    start = np.flatnonzero(edges[:-1])
    stop, key = batch.starts[batch.sentence[start] + 1], np.zeros(len(start), np.uint64)
    found = []
    for length in range(1, longest + 1):
        key = key * BASE + batch.keys.take(start + length - 1, mode="clip")
        whole = (start + length <= stop) & edges.take(start + length, mode="clip")
        found.append(np.where(whole, key, 0))
    keys = np.stack(found, axis=1)
    rows, columns = np.nonzero(keys)
    return Spans(start[rows], start[rows] + columns + 1, keys[rows, columns])


def near(batch: Batch, anchors: Spans, partners: Spans) -> Iterator[tuple[Array, Array, Array]]:
    """Piece by piece: the rows of anchors and partners that are in reach of each other, and their pattern's key."""
    longest = REACHES[-1][0]
    for first in range(0, len(anchors.start), _ANCHORS_AT_A_TIME):
        start, end, key = anchors.where(np.arange(first, min(first + _ANCHORS_AT_A_TIME, len(anchors.start))))
        sentence = batch.sentence[start]
        low = np.searchsorted(partners.start, np.maximum(start - longest - LONGEST_PART, batch.starts[sentence]))
        high = np.searchsorted(partners.start, np.minimum(end + longest + 1, batch.starts[sentence + 1]))
        rows, other = ranges(low, high - low)
        follows = partners.start.take(other) >= end.take(rows)
        yield rows + first, other, ((key * BASE).take(rows) + follows) * BASE * BASE + partners.key.take(other)


def reach_of(batch: Batch, anchors: Spans, partners: Spans) -> Array:
    """The narrowest of `REACHES` that joins each anchor to its partner; their number if none does."""
    low, high = np.minimum(anchors.end, partners.end), np.maximum(anchors.start, partners.start)
    one_clause = batch.clause[low - 1] == batch.clause[high - 1]
    reach = np.full(len(low), len(REACHES))
    for number, (longest, within_clause) in reversed(list(enumerate(REACHES))):
        reach[(low <= high) & (high - low <= longest) & (one_clause | (not within_clause))] = number
    return reach


def nearest(group: Array, reach: Array) -> Array:
    """The row with the narrowest reach in each group, if it is in reach at all."""
    rows = first_of_each(group, reach)
    return np.asarray(rows[reach[rows] < len(REACHES)])


class Patterns(NamedTuple):
    """The sorted keys of the patterns to look for, and of their anchors and partners."""

    keys: Array
    anchors: Array
    partners: Array

    @classmethod
    def of(cls, keys: Array, anchors: Array, partners: Array) -> "Patterns":
        return cls(distinct(keys), distinct(anchors), distinct(partners))

    @property
    def parts(self) -> Array:
        return distinct(np.concatenate([self.anchors, self.partners]))

    def tally(self, batch: Batch, group: Array, groups: int) -> tuple[Array, Array]:
        """Matches by pattern, reach and each line's group; and uses by part and group."""
        spans, parts, index = word_runs(batch), self.parts, KeyIndex.of(self.keys)
        part = KeyIndex.of(parts).find(spans.key)
        spans, part = spans.where(part >= 0), part[part >= 0]
        uses = np.bincount(part * groups + group[batch.line[spans.start]], minlength=len(parts) * groups)
        anchors, partners = (spans.where(np.isin(parts, keys)[part]) for keys in (self.anchors, self.partners))
        matches = np.zeros((len(self.keys), len(REACHES), groups), np.int32)
        for rows, other, keys in near(batch, anchors, partners):
            pattern = index.find(keys)
            known = np.flatnonzero(pattern >= 0)
            own, pattern = anchors.where(rows[known]), pattern[known]
            reach = reach_of(batch, own, partners.where(other[known]))
            first = nearest(pattern * len(batch) + own.start, reach)
            np.add.at(matches, (pattern[first], reach[first], group[batch.line[own.start[first]]]), 1)
        return matches.cumsum(axis=1, dtype=np.int32), uses.reshape(-1, groups).astype(np.int32)


def count_templates(out: Path, part: Path, listed: Path, lang: str) -> None:
    """Count the listed patterns in one part of the clean text."""
    batch, patterns = clean_batch(part, get_language(lang)), Patterns(**load_arrays(listed / "patterns"))
    matches, uses = patterns.tally(batch, np.zeros(len(batch.lines), np.int64), 1)
    save_arrays(out, matches=matches[..., 0], uses=uses[:, 0], tokens=np.array([len(batch)]))
