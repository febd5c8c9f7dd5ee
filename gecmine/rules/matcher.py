"""Finds all patterns in a batch in one pass.

The patterns' prefixes form a trie whose nodes are keys. Every position walks it at once, a token a step, so the
cost follows the text and its matches, not the number of patterns.

With the patterns `depends of` and `a apple`, the nodes are `depends`, `depends of`, `a` and `a apple`. In

    <s>  it  depends  of  a  lot  </s>
     0   1      2     3   4   5    6

the first step leaves the walks from 2 and 4. The second takes the one from 2 to `depends of`, where pattern 0 is
listed, and ends the other. The result is pattern 0 with left 2 and right 4, and start 3 and end 4 for its span.

`gecmine.rules.trie` builds the trie, and says how it holds a pattern with a gap.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from gecmine.keys import BASE, Array, KeyIndex, load_arrays, ranges, runs, save_arrays, span_keys, word_keys
from gecmine.models.lexicon import Lexicon
from gecmine.rules import Rule
from gecmine.rules.streams import read, streams_in
from gecmine.rules.trie import (
    ACROSS,
    AFTER,
    BEFORE,
    EXACT_CASE,
    HAS_NOT_ACROSS,
    LOWER_CASE,
    NAME_CASED,
    WHOLE_WORDS,
    WITHIN_CLAUSE,
    Tables,
    compile_keys,
    compile_rules,
    couple_keys,
    exception_keys,
    of_format_1,
)
from gecmine.text.batch import CAPITAL, START_ID, Batch


class Matches(NamedTuple):
    """A row a match. All but `pattern` are positions in the batch."""

    pattern: Array
    start: Array
    end: Array
    """The span to change."""
    left: Array
    right: Array
    """The whole match."""

    def where(self, rows: Array) -> "Matches":
        return Matches(*(column[rows] for column in self))

    def inflectable(self, batch: Batch, lexicon: Lexicon, forms: Array) -> "Matches":
        """Those whose word has the form that the pattern asks for. `forms` has a class's number for each, or 0."""
        asking = np.flatnonzero(forms[self.pattern])
        if not len(asking):
            return self
        rows = lexicon.inflect(lexicon.rows(batch)[self.start[asking]], forms[self.pattern[asking]])
        return self.where(np.delete(np.arange(len(self.pattern)), asking[rows < 0]))


class Reached(NamedTuple):
    """A row for each time that the text reaches a node: the node, and the positions `left:right` that spell it."""

    node: Array
    left: Array
    right: Array

    def where(self, rows: Array) -> "Reached":
        return Reached(*(column[rows] for column in self))


class Matcher:
    def __init__(self, nodes: KeyIndex, arrays: dict[str, Array]) -> None:
        self._nodes = nodes
        self._tables = Tables(**arrays)
        self._exceptions, self._couples = KeyIndex.of(arrays["exceptions"]), KeyIndex.of(arrays["couples"])

    @classmethod
    def of_keys(cls, anchors: Array, span: Array, case: Array, classes: Iterable[str], **tables: Array) -> Self:
        return cls(*compile_keys(anchors, span, case, classes, **tables))

    @classmethod
    def of(cls, rules: Sequence[Rule]) -> Self:
        return cls(*compile_rules(rules))

    @classmethod
    def like(cls, other: "Matcher") -> Self:
        """A matcher of this class with the other's patterns."""
        return cls(other._nodes, vars(other._tables))

    @property
    def strength(self) -> Array:
        return self._tables.strength

    def find(self, batch: Batch, lexicon: Lexicon, *, at_least: float = 0.0) -> Matches:
        reached = self._walk(batch, lexicon, at_least)
        found = self._on_word_boundaries(batch, self._complete_patterns(reached, at_least)[1])
        return self._finish(batch, lexicon, self._rightly_cased(batch, found), reached, at_least)

    def _finish(self, batch: Batch, lexicon: Lexicon, found: Matches, reached: Reached, at_least: float) -> Matches:
        """Add the matches that have a gap to those that have none. Drop those in another spelling, or excepted."""
        if len(self._couples):
            joined = self._rightly_cased(batch, self._join(batch, reached, at_least))
            found = Matches(*map(np.concatenate, zip(found, joined, strict=True)))
        dropped, excepting = self._spelt_otherwise(batch, found), self._tables.excepting[found.pattern]
        for stream in streams_in(excepting):
            rows = np.flatnonzero(excepting & stream)
            for side, at in ((AFTER, found.left[rows] - 1), (BEFORE, found.right[rows])):
                dropped[rows] |= self._excepted(found.pattern[rows], side, read(stream, batch, lexicon, at))
        return found.where(np.flatnonzero(~dropped)) if dropped.any() else found

    def _spelt_otherwise(self, batch: Batch, found: Matches) -> Array:
        """Which matches ask for an exact case, and do not have it."""
        otherwise = self._tables.case[found.pattern] == EXACT_CASE
        if otherwise.any():
            asking = found.where(otherwise)
            length = asking.end - asking.start
            ids, back = np.unique(batch.ids[ranges(asking.start, length)[1]], return_inverse=True)
            written = word_keys(batch.language.normalize(batch.vocabulary.surface[number]) for number in ids.tolist())
            keys = span_keys(written[back], np.cumsum(length) - length, np.cumsum(length))
            otherwise[np.flatnonzero(otherwise)] = keys != self._tables.spelling[asking.pattern]
        return np.asarray(otherwise)

    def _walk(self, batch: Batch, lexicon: Lexicon, at_least: float) -> Reached:
        """Each step tries a token in every stream that some pattern goes on with, so one walk may become several."""
        # A row a walk that is still going: where it began, the key of what it has read, and the streams to try.
        left, prefix = np.arange(len(batch)), np.zeros(len(batch), np.uint64)
        onward = np.full(len(batch), self._tables.onward[-1])
        reached = [Reached(left[:0], left[:0], left[:0])]
        depth = 0
        while tried := [(stream, np.flatnonzero((onward & stream) > 0)) for stream in streams_in(onward)]:
            tests = np.concatenate([read(stream, batch, lexicon, left.take(own) + depth) for stream, own in tried])
            walks = np.concatenate([own for _, own in tried])
            keys = prefix.take(walks) * BASE + tests
            node = self._nodes.find(keys)
            rows = np.flatnonzero(node >= 0)
            node, left = node.take(rows), left.take(walks.take(rows))
            depth += 1
            reached.append(Reached(node, left, left + depth))
            going_on = np.flatnonzero(self._tables.below.take(node) >= at_least)
            left, prefix = left.take(going_on), keys.take(rows.take(going_on))
            onward = self._tables.onward.take(node.take(going_on))
        return Reached(*map(np.concatenate, zip(*reached, strict=True)))

    def _complete_patterns(self, reached: Reached, at_least: float) -> tuple[Array, Matches]:
        """The patterns listed under these nodes, after the row of `reached` that each one comes from."""
        tables = self._tables
        first = tables.first[reached.node]
        rows, at = ranges(first, tables.first[reached.node + 1] - first)
        pattern = tables.patterns[at]
        if at_least > 0:
            strong = np.flatnonzero(tables.strength[pattern] >= at_least)
            rows, pattern = rows[strong], pattern[strong]
        return rows, self._matches(pattern, reached.left[rows], reached.right[rows])

    def _matches(self, pattern: Array, left: Array, right: Array) -> Matches:
        span = self._tables.span.take(pattern, axis=0)
        return Matches(pattern, left + span[:, 0], left + span[:, 1], left, right)

    @property
    def _asks_whole_words(self) -> Array:
        return self._tables.flags[:, WHOLE_WORDS]

    def _on_word_boundaries(self, batch: Batch, found: Matches) -> Matches:
        asking = np.flatnonzero(self._asks_whole_words[found.pattern])
        broken = [row for row in asking.tolist() if not batch.whole_words(int(found.left[row]), int(found.right[row]))]
        return found.where(np.delete(np.arange(len(found.pattern)), broken)) if broken else found

    def _join(self, batch: Batch, reached: Reached, at_least: float) -> Matches:
        """The patterns with a gap. Each anchor is tried with the partners near it, and keeps the nearest that fits."""
        couples, partners = self._nearby_couples(batch, reached)
        rows, found = self._complete_patterns(couples, at_least)
        partners = partners.where(rows)
        gap_start, gap_end = np.minimum(found.right, partners.right), np.maximum(found.left, partners.left)
        fitting = np.flatnonzero(self._gap_fits(batch, found, partners, gap_start, gap_end))
        place = found.left[fitting] * len(self.strength) + found.pattern[fitting]
        order = np.lexsort(((gap_end - gap_start)[fitting], place))
        whole = found._replace(
            left=np.minimum(found.left, partners.left), right=np.maximum(found.right, partners.right)
        )
        return whole.where(fitting[order[runs(place[order])]])

    def _nearby_couples(self, batch: Batch, reached: Reached) -> tuple[Reached, Reached]:
        """Each couple whose parts are within reach: the couple at its anchor's place, and the partner."""
        anchors = reached.where(np.flatnonzero(self._tables.farthest[reached.node]))
        partners = reached.where(np.flatnonzero(self._tables.is_partner[reached.node]))
        partners = partners.where(np.argsort(partners.left, kind="stable"))
        far, sentence = self._tables.farthest[anchors.node], batch.sentence[anchors.left]
        low = np.searchsorted(partners.left, np.maximum(anchors.left - far, batch.starts[sentence]))
        high = np.searchsorted(partners.left, np.minimum(anchors.right + far, batch.starts[sentence + 1]))
        own, other = ranges(low, high - low)
        anchor_leads = anchors.left[own] < partners.left[other]
        couple = self._couples.find(couple_keys(anchors.node[own], partners.node[other], anchor_leads))
        known = couple >= 0
        return anchors.where(own[known])._replace(node=len(self._nodes) + couple[known]), partners.where(other[known])

    def _gap_fits(self, batch: Batch, found: Matches, partners: Reached, gap_start: Array, gap_end: Array) -> Array:
        """Whether each gap is short enough, keeps to its clause, holds no exception, and lies between whole words."""
        flags = self._tables.flags[found.pattern]
        fits = (gap_start <= gap_end) & (gap_end - gap_start < np.abs(self._tables.reach[found.pattern]))
        fits &= ~flags[:, WITHIN_CLAUSE] | (batch.clause[gap_start - 1] == batch.clause[gap_end - 1])
        for row in np.flatnonzero(fits & flags[:, WHOLE_WORDS]).tolist():
            parts = (found.left[row], found.right[row]), (partners.left[row], partners.right[row])
            fits[row] = all(batch.whole_words(int(left), int(right)) for left, right in parts)
        for row in np.flatnonzero(fits & flags[:, HAS_NOT_ACROSS]).tolist():
            between = batch.keys[gap_start[row] : gap_end[row]]
            fits[row] = not self._excepted(found.pattern[[row]], ACROSS, between).any()
        return np.asarray(fits)

    def _excepted(self, pattern: Array, side: np.uint64, words: Array) -> Array:
        return np.asarray(self._exceptions.find(exception_keys(pattern, side, words)) >= 0)

    def _rightly_cased(self, batch: Batch, found: Matches) -> Matches:
        case = self._tables.case[found.pattern]
        fits = batch.any_in(batch.name_cased, found.start, found.end) == (case == NAME_CASED)
        fits |= case == EXACT_CASE
        fits &= (case != LOWER_CASE) | ~batch.any_in(batch.has(CAPITAL), found.start, found.end)
        fits &= batch.ids.take(found.start, mode="clip") != START_ID
        return found.where(np.flatnonzero(fits))

    def save(self, folder: Path) -> None:
        save_arrays(folder, **self._nodes.arrays(), **vars(self._tables))

    @classmethod
    def load(cls, folder: Path) -> Self:
        arrays = load_arrays(folder)
        return cls(KeyIndex.take_from(arrays), arrays if "onward" in arrays else arrays | of_format_1(arrays))
