"""Candidates of the four types: redundant, missing, word order and selection."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gecmine.engines.substrings.frequencies import Frequencies
from gecmine.engines.substrings.tables import CONTEXTS, LONGEST_SOURCE, Fillings, Kind, Swaps, context_keys, pick
from gecmine.keys import BASE, Array, ranges, runs, span_keys
from gecmine.languages.zh import HAN
from gecmine.text.batch import START_ID, Batch
from gecmine.text.edits import Phrases
from gecmine.text.words import word_edges

LONGEST_MOVE = 10
_WORDS_MOVED = 5
"""A move reorders at most this many words, so a sentence's moves grow only in proportion to its length."""


@dataclass(frozen=True)
class Candidates:
    start: Array
    end: Array
    replacement: Phrases
    kind: Array

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Array) -> "Candidates":
        return Candidates(self.start[rows], self.end[rows], pick(self.replacement, rows), self.kind[rows])

    @classmethod
    def concat(cls, parts: Sequence["Candidates"]) -> "Candidates":
        columns = [(p.start, p.end, p.replacement.words, p.replacement.length, p.kind) for p in parts]
        start, end, words, length, kind = map(np.concatenate, zip(*columns, strict=True))
        return cls(start, end, Phrases(words, length), kind)


def han(batch: Batch) -> Array:
    """Which positions hold a Chinese character. No candidate changes anything else."""
    return batch.memo("han", lambda: np.array([bool(HAN.match(word)) for word in batch.vocabulary.folded])[batch.ids])


def _han_ahead(batch: Batch) -> Array:
    """How many Chinese characters stand in a row from each position on."""

    def compute() -> Array:
        others, at = np.flatnonzero(~han(batch)), np.arange(len(batch))
        return np.asarray(others[np.searchsorted(others, at)] - at)

    return batch.memo("han ahead", compute)


def _starts(batch: Batch, at: Array, width: int) -> Array:
    """The positions at which this many Chinese characters begin; for none, the gaps beside one."""
    if width:
        return np.asarray(at[_han_ahead(batch)[at] >= width])
    return np.asarray(at[(batch.ids[at] != START_ID) & (han(batch)[at] | han(batch)[at - 1])])


def _deletions(batch: Batch, at: Array) -> Iterator[Candidates]:
    for width in (1, 2):
        start = _starts(batch, at, width)
        yield Candidates(start, start + width, Phrases(batch.keys[:0], start * 0), np.full(len(start), Kind.REDUNDANT))


def _moves(batch: Batch, at: Array) -> Iterator[Candidates]:
    """Two neighbouring runs of words change places, which is any move of a run to its right."""
    edges = batch.memo("edges", lambda: np.flatnonzero(word_edges(batch)))
    starts = _starts(batch, at[word_edges(batch)[at]], 2)
    first = np.searchsorted(edges, starts)
    for words in range(2, _WORDS_MOVED + 1):
        ends = edges.take(first + words, mode="clip")
        fits = np.flatnonzero(ends - starts <= np.minimum(_han_ahead(batch)[starts], LONGEST_MOVE))
        start, length = starts[fits], (ends - starts)[fits]
        rows, offset = ranges(start * 0, length)
        for moved in range(1, words):
            pivot = edges[first[fits] + moved] - start
            phrases = Phrases(batch.keys[start[rows] + (offset + pivot[rows]) % length[rows]], length)
            yield Candidates(start, start + length, phrases, np.full(len(start), Kind.MOVED))


def _swaps(batch: Batch, at: Array, swaps: Swaps) -> Iterator[Candidates]:
    edges = word_edges(batch)
    for width in range(LONGEST_SOURCE + 1):
        start = _starts(batch, at, width)
        rows, (kind, lead, tail, phrase) = swaps.find(span_keys(batch.keys, start, start + width))
        whole = (edges[start] & edges[start + width])[rows]
        fits = np.flatnonzero(whole | (kind == Kind.LEARNED) | (kind == Kind.SOUND))
        start = start[rows[fits]]
        yield Candidates(start + lead[fits], start + width - tail[fits], pick(swaps.phrases, phrase[fits]), kind[fits])


def _fillings(batch: Batch, at: Array, fillings: Fillings) -> Iterator[Candidates]:
    """The most frequent string that has one or two characters more, or that differs in one or two."""
    keys = batch.keys
    for removed, width in ((0, 1), (0, 2), (1, 1), (2, 2)):
        start = _starts(batch, at, removed)
        found = np.full(len(start), -1)
        for shape in CONTEXTS[width]:
            rows = np.flatnonzero((found < 0) & (start >= shape[0]) & (start + removed + shape[1] <= len(batch)))
            low, high = start[rows], start[rows] + removed
            sides = span_keys(keys, low - shape[0], low), span_keys(keys, high, high + shape[1])
            found[rows] = fillings.index.find(context_keys(sides[0], width, sides[1], shape))
        start, words = start[found >= 0], fillings.keys[fillings.fillings[found[found >= 0], :width]]
        if removed:
            differs = (words != keys[start[:, None] + np.arange(width)]).all(axis=1)
            start, words = start[differs], words[differs]
        phrases = Phrases(words.reshape(-1), np.full(len(start), width))
        yield Candidates(start, start + removed, phrases, np.full(len(start), Kind.NEAR if removed else Kind.FILLING))


def _joins(batch: Batch, found: Candidates, frequencies: Frequencies) -> Candidates:
    """The candidates whose new characters have been seen beside both their neighbours."""
    if not (frequencies.complete and len(found.replacement.words)):
        return found
    words, first, length = found.replacement.words, found.replacement.first, found.replacement.length
    before, after = batch.keys.take(found.start - 1), batch.keys.take(found.end)
    opening = before * BASE + words.take(first, mode="clip")
    # Any gap could take any commonly missed string, so those must have been seen with one character more.
    following = np.where(length > 1, words.take(first + 1, mode="clip"), after)
    fits = frequencies(np.where(found.kind == Kind.MISSED, opening * BASE + following, opening)) > 0
    rows = np.flatnonzero(fits)
    fits[rows] = frequencies(words.take(first[rows] + length[rows] - 1, mode="clip") * BASE + after[rows]) > 0
    return found[np.flatnonzero(fits | (length == 0))]


def generate(
    batch: Batch, at: Array, frequencies: Frequencies, swaps: Sequence[Swaps], fillings: Fillings
) -> Candidates:
    """The distinct candidates that begin at these positions."""
    parts = [*_moves(batch, at), *(part for table in swaps for part in _swaps(batch, at, table))]
    joined = _joins(batch, Candidates.concat(parts), frequencies)
    found = Candidates.concat([*_deletions(batch, at), joined, *_fillings(batch, at, fillings)])
    new = found.replacement.keys
    keys = (new + (found.start * 32 + found.end - found.start).astype(np.uint64)) * BASE
    order = np.argsort(keys >> np.uint64(4) << np.uint64(4) | found.kind.astype(np.uint64))
    rows = np.sort(order[runs(keys[order])])
    return found[rows[(new != span_keys(batch.keys, found.start, found.end))[rows]]]
