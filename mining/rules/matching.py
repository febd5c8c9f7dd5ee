"""Walks the trie of `gecmine.rules.matcher` in compiled loops, which can count a match without listing it."""

from collections.abc import Iterator

import numpy as np

import warehouse.compiled
from gecmine.keys import BASE, Array
from gecmine.models.lexicon import Lexicon
from gecmine.rules.matcher import Matcher, Matches, Reached
from gecmine.rules.streams import read, streams_in
from gecmine.rules.trie import EXACT_CASE, LOWER_CASE, NAME_CASED
from gecmine.text.batch import CAPITAL, START_KEY, Batch
from warehouse.compiled import compiled
from warehouse.tables import find_keys

_BLOCK = 2**16
"""So many positions are walked at a time, so that the walks stay in the processor's cache."""
_SIEVE = np.uint64(2**20 - 1)
"""Most steps lead nowhere. A bit for each of this many endings of a key tells so, and also stays in the cache."""


class CompiledMatcher(Matcher):
    """Finds the same matches, and those of each pattern in the same order."""

    def find(self, batch: Batch, lexicon: Lexicon, *, at_least: float = 0.0) -> Matches:
        return self.count(batch, lexicon, np.zeros(len(self.strength), np.uint8), self.strength >= at_least)[1]

    def count(self, batch: Batch, lexicon: Lexicon, forms: Array, listed: Array) -> tuple[Array, Matches]:
        """The number of each pattern's `inflectable` matches, and those of the patterns that are `listed`."""
        # A last entry takes the matches that do not fit.
        counts, tables = np.zeros(len(listed) + 1, np.int64), self._tables
        if len(batch) < warehouse.compiled.INTERPRETED_ITEMS:
            found = super().find(batch, lexicon)
        else:
            # Gaps, word boundaries, spellings and exceptions are left to the matcher's own code, which needs a list.
            lists = listed | self._asks_whole_words | (tables.excepting > 0) | (tables.case == EXACT_CASE)
            lists = np.append(lists, False)
            asks = np.column_stack([np.arange(len(listed)), tables.span, tables.case, forms]).astype(np.uint32)
            names = np.cumsum(np.append(False, batch.name_cased), dtype=np.int32)
            given = batch.keys, batch.traits, names, lexicon.rows(batch), lexicon.paradigm, lexicon.forms, tables.first
            asks, by_gap = asks[tables.patterns], np.append(tables.is_partner | (tables.farthest > 0), False)
            plain, parts = [np.zeros((3, 0), np.int64)], [np.zeros((3, 0), np.int64)]
            for nodes, lefts, depth in self._steps(batch, lexicon):
                if len(self._couples) and len(rows := np.flatnonzero(by_gap[nodes])):
                    parts.append(np.stack([nodes[rows], lefts[rows], lefts[rows] + depth]))
                pattern, left = _complete(*given, asks, nodes, lefts)
                np.add.at(counts, pattern, 1)
                rows = np.flatnonzero(lists.take(pattern))
                plain.append(np.stack([pattern[rows], left[rows], left[rows] + depth]))
            found, counts = self._on_word_boundaries(batch, self._matches(*np.hstack(plain))), counts * ~lists
            found = self._finish(batch, lexicon, found, Reached(*np.hstack(parts)), 0.0)
        found = found.inflectable(batch, lexicon, forms)
        return counts[:-1] + np.bincount(found.pattern, minlength=len(listed)), found.where(listed[found.pattern])

    def count_in_any_case(self, batch: Batch, lexicon: Lexicon) -> Array:
        """How often the text passes each pattern's tests. Spans, gaps and exceptions are not looked at."""
        tables, visits = self._tables, np.zeros(len(self._nodes) + 1, np.int32)
        if len(batch) < warehouse.compiled.INTERPRETED_ITEMS:
            np.add.at(visits, self._walk(batch, lexicon, 0.0).node, np.int32(1))
        else:
            for nodes, _, _ in self._steps(batch, lexicon):
                np.add.at(visits, nodes, np.int32(1))
        counts = np.empty(len(tables.patterns), np.int32)
        counts[tables.patterns] = visits[:-1].repeat(np.diff(tables.first))
        return counts

    def _steps(self, batch: Batch, lexicon: Lexicon) -> Iterator[tuple[Array, Array, int]]:
        """The nodes that a step reaches, or -1; where their walks began; and how many tokens they have read."""
        sieve = np.zeros(int(_SIEVE) + 1, bool)
        sieve[self._nodes.checks & _SIEVE] = True
        sieve, after_node = np.packbits(sieve, bitorder="little"), np.append(self._tables.onward[:-1], np.uint8(0))
        for block in range(0, len(batch), _BLOCK):
            lefts = np.arange(block, min(block + _BLOCK, len(batch)), dtype=np.uint32)
            keys, onward, depth = np.zeros(len(lefts), np.uint64), np.full(len(lefts), self._tables.onward[-1]), 0
            while streams := streams_in(onward):
                steps = []
                for stream in streams:
                    walks = np.flatnonzero((onward & stream) > 0) if depth else slice(None)
                    tests = read(stream, batch, lexicon, lefts[walks] + depth)
                    steps.append(_extend(tests, sieve, lefts[walks], keys[walks]))
                lefts, keys = map(np.concatenate, zip(*steps, strict=True))
                nodes, depth = find_keys(self._nodes, keys), depth + 1
                yield nodes, lefts, depth
                onward = after_node.take(nodes)


@compiled
def _extend(tests: Array, sieve: Array, lefts: Array, prefixes: Array) -> tuple[Array, Array]:
    """Try each walk's next test. Reading and compacting apart lets the processor wait for many reads at once."""
    starts, keys, size = np.empty(len(lefts), np.uint32), np.empty(len(lefts), np.uint64), np.uint64(0)
    for walk in range(len(lefts)):
        keys[walk] = key = prefixes[walk] * BASE + tests[walk]
        starts[walk] = (sieve[(key & _SIEVE) >> np.uint64(3)] >> (key & np.uint64(7))) & np.uint64(1)
    for walk in range(len(lefts)):
        starts[size], keys[size], size = lefts[walk], keys[walk], size + starts[walk]
    return starts[:size], keys[:size]


@compiled
def _complete(
    words: Array, traits: Array, names: Array, word_row: Array, paradigm: Array, forms: Array, first: Array,
    asks: Array, nodes: Array, lefts: Array,
) -> tuple[Array, Array]:  # fmt: skip
    """The patterns of these nodes, and their left ends. `names` counts the name-cased words before each position."""
    low, many = np.empty(len(nodes), np.uint32), np.empty(len(nodes), np.uint32)
    for walk in range(len(nodes)):
        low[walk] = first[np.uint32(max(nodes[walk], 0))]
        many[walk] = first[np.uint32(nodes[walk] + 1)] - low[walk]
    found, begins, size = np.empty(np.int64(many.sum()) + 1, np.int64), np.empty(np.int64(many.sum()) + 1, np.int64), 0
    for walk in range(len(nodes)):
        for more in range(max(many[walk], 1)):
            found[size + more], begins[size + more] = low[walk] + more, lefts[walk]
        size += many[walk]
    for row in range(size):
        at, left, last = np.uint32(found[row]), begins[row], len(words) - 1
        start, end = np.uint32(min(left + asks[at, 1], last)), np.uint32(min(left + asks[at, 2], last + 1))
        fits = ((names[end] > names[start]) == (asks[at, 3] == NAME_CASED)) | (asks[at, 3] == EXACT_CASE)
        fits &= words[start] != START_KEY
        if asks[at, 3] == LOWER_CASE:
            for inside in range(start, end):
                fits &= traits[inside] & CAPITAL == 0
        if asks[at, 4]:
            other = forms[paradigm[word_row[start]], asks[at, 4]]
            fits &= (other >= 0) & (other != word_row[start])
        found[row] = asks[at, 0] if fits else len(asks)
    return found[:size], begins[:size]
