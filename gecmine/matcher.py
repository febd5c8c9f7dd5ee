"""Finds all patterns in a batch in one pass.

The patterns' prefixes form a trie whose nodes are keys. Every position walks it at once, a token a step, so the
cost follows the text and its matches, not the number of patterns.

With the patterns `depends of` and `a apple`, the nodes are `depends`, `depends of`, `a` and `a apple`. In

    <s>  it  depends  of  a  lot  </s>
     0   1      2     3   4   5    6

the first step leaves the walks from 2 and 4. The second takes the one from 2 to `depends of`, where pattern 0 is
listed, and ends the other. The result is pattern 0 with left 2 and right 4, and start 3 and end 4 for its span.

A pattern with a gap has two parts, which are found apart and then joined. The *anchor* holds the span, the *partner*
lies beyond the gap, and the two nodes together are a *couple*.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gecmine.batch import CAPITAL, END_ID, START_ID, Batch
from gecmine.keys import BASE, Array, KeyIndex, distinct, load_arrays, ranges, row_keys, runs, save_arrays, word_key
from gecmine.lexicon import Lexicon
from gecmine.rules import Rule, is_class

# What a span asks of its words' case.
UNMARKED, MARKED, LOWER_CASE = range(3)
# The columns of `flags`.
_WITHIN_CLAUSE, _WHOLE_WORDS, _HAS_NOT_ACROSS = range(3)
_AFTER, _BEFORE, _ACROSS = (np.uint64(word_key(f"<{side}>")) for side in ("after", "before", "across"))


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


class _Reached(NamedTuple):
    """A row for each time that the text reaches a node: the node, and the positions `left:right` that spell it."""

    node: Array
    left: Array
    right: Array

    def where(self, rows: Array) -> "_Reached":
        return _Reached(*(column[rows] for column in self))


@dataclass(frozen=True)
class _Tables:
    """What a bundle stores of a matcher, under these names. There are N nodes, C couples and P patterns."""

    below: Array
    """(N + 1): the strength of the strongest pattern that goes on past each node, or -1."""
    is_partner: Array
    """(N): whether the node is some pattern's partner."""
    farthest: Array
    """(N): for an anchor, how many positions away a partner of its can end; 0 for other nodes."""
    couples: Array
    """(C): the couples' keys, sorted. Couple c counts as node N + c."""
    patterns: Array
    first: Array
    """(P) and (N + C + 1): `patterns[first[n] : first[n + 1]]` are the patterns that are complete at node n."""
    strength: Array
    """(P): the confidence of the pattern's rule."""
    span: Array
    """(P, 2): the span's start and end, counted from the start of the anchor."""
    case: Array
    """(P): UNMARKED, MARKED or LOWER_CASE."""
    reach: Array
    """(P): one more than the longest gap, negative if the partner comes first; 0 without a gap."""
    flags: Array
    """(P, 3)"""
    exceptions: Array
    """Sorted keys, each of a pattern, a side and a word."""


def _exception_keys(pattern: Array, side: np.uint64 | Array, words: Array) -> Array:
    return np.asarray(((pattern.astype(np.uint64) + side) * BASE + words) * BASE)


def _couple_keys(anchor: Array, partner: Array, anchor_leads: Array) -> Array:
    # An index compares keys' low bits, so both parts must reach those.
    return np.asarray(((anchor + 1).astype(np.uint64) * BASE + (2 * partner + anchor_leads).astype(np.uint64)) * BASE)


def _prefixes(*parts: Array) -> Iterator[tuple[Array, Array]]:
    """For each length, the keys of the rows' prefixes, each with its row if that goes on and else -1."""
    yield np.zeros(0, np.uint64), np.zeros(0, np.int64)
    for part in parts:
        keys, length = np.zeros(len(part), np.uint64), np.count_nonzero(part, axis=1)
        for depth in range(part.shape[1]):
            keys, rows = keys * BASE + part[:, depth], np.flatnonzero(length > depth)
            yield keys[rows], np.where(length[rows] > depth + 1, rows, -1)


def _build_trie(anchors: Array, partners: Array, strength: Array) -> tuple[KeyIndex, Array]:
    """The nodes, and `below`."""
    nodes = KeyIndex.of(distinct(np.concatenate([distinct(keys) for keys, _ in _prefixes(anchors, partners)])))
    below = np.full(len(nodes) + 1, -1.0)
    for keys, going_on in _prefixes(anchors, partners):
        np.maximum.at(below, nodes.find(keys[going_on >= 0]), strength[going_on[going_on >= 0]])
    return nodes, below


def _test_keys(parts: Sequence[Sequence[str]]) -> Array:
    """(P, longest part): each test's key, padded on the right with zeros."""
    keys = {test: word_key(test if is_class(test) else test.lower()) for test in set().union(*parts)}
    matrix = np.zeros((len(parts), max(map(len, parts), default=0)), np.uint64)
    lengths = np.fromiter(map(len, parts), np.int64, len(parts))
    matrix[ranges(np.zeros_like(lengths), lengths)] = np.array([keys[t] for part in parts for t in part], np.uint64)
    return matrix


class Matcher:
    def __init__(self, nodes: KeyIndex, arrays: dict[str, Array]) -> None:
        self._nodes = nodes
        self._tables = _Tables(**arrays)
        self._exceptions, self._couples = KeyIndex.of(arrays["exceptions"]), KeyIndex.of(arrays["couples"])

    @classmethod
    def of_keys(
        cls, anchors: Array, span: Array, case: Array, *, strength: Array | None = None, **gaps: Array
    ) -> "Matcher":
        """Compile rows of test keys, padded on the right with zeros. `find` can skip patterns of low `strength`.

        `gaps` may have `partners`, which are rows like the anchors, and `reach`, `flags` and `exceptions`.
        """
        count = len(anchors)
        strength = np.ones(count) if strength is None else strength
        partners = gaps.pop("partners", np.zeros((count, 0), np.uint64))
        reach = gaps.pop("reach", np.zeros(count, np.int16))
        nodes, below = _build_trie(anchors, partners, strength)

        # A pattern is listed under its anchor's node, or with a gap under its couple.
        anchor, partner = nodes.find(row_keys(anchors)), nodes.find(row_keys(partners))
        gapped, own_couple = np.flatnonzero(reach), _couple_keys(anchor, partner, reach > 0)
        couples = distinct(own_couple[gapped])
        home = np.where(reach, len(nodes) + KeyIndex.of(couples).find(own_couple), anchor)

        is_partner, farthest = np.zeros(len(nodes), bool), np.zeros(len(nodes), np.int16)
        is_partner[partner[gapped]] = True
        np.maximum.at(farthest, anchor[gapped], np.abs(reach[gapped]) + np.count_nonzero(partners[gapped], axis=1))
        arrays = {
            "below": below,
            "couples": couples,
            "is_partner": is_partner,
            "farthest": farthest,
            "patterns": np.argsort(home, kind="stable").astype(np.int32),
            "first": np.cumsum(np.bincount(home + 1, minlength=len(nodes) + len(couples) + 1)).astype(np.int32),
            "strength": strength,
            "span": span.astype(np.int16),
            "case": case.astype(np.uint8),
            "reach": reach,
            "flags": np.zeros((count, 3), bool),
            "exceptions": np.zeros(0, np.uint64),
        }
        return cls(nodes, arrays | gaps)

    @classmethod
    def of(cls, rules: Sequence[Rule]) -> "Matcher":
        anchors, partners, spans, reach = [], [], [], []
        exceptions: list[tuple[int, np.uint64, int]] = []
        for number, rule in enumerate(rules):
            at = rule.gap.at if rule.gap else len(rule.pattern)
            anchor_leads = rule.span[1] <= at
            anchors.append(rule.pattern[:at] if anchor_leads else rule.pattern[at:])
            partners.append(rule.pattern[at:] if anchor_leads else rule.pattern[:at])
            spans.append(rule.span if anchor_leads else (rule.span[0] - at, rule.span[1] - at))
            reach.append((rule.gap.longest + 1) * (1 if anchor_leads else -1) if rule.gap else 0)
            for side, words in ((_AFTER, rule.not_after), (_BEFORE, rule.not_before), (_ACROSS, rule.not_across)):
                exceptions.extend((number, side, word_key(word)) for word in words)
        numbers, sides, keys = np.array(exceptions, np.uint64).reshape(-1, 3).T
        flags = [(bool(r.gap and r.gap.within_clause), r.whole_words, bool(r.not_across)) for r in rules]
        return cls.of_keys(
            _test_keys(anchors),
            np.array(spans).reshape(-1, 2),
            np.array([MARKED if r.cased else LOWER_CASE if r.case_only else UNMARKED for r in rules]),
            strength=np.array([round(rule.confidence, 4) for rule in rules], np.float64),
            partners=_test_keys(partners),
            reach=np.array(reach, np.int16),
            flags=np.array(flags, bool).reshape(-1, 3),
            exceptions=distinct(_exception_keys(numbers, sides, keys)),
        )

    @property
    def strength(self) -> Array:
        return self._tables.strength

    def find(self, batch: Batch, lexicon: Lexicon, *, at_least: float = 0.0) -> Matches:
        reached = self._walk(batch, lexicon, at_least)
        found = self._on_word_boundaries(batch, self._complete_patterns(reached, at_least)[1])
        if len(self._couples):
            found = Matches(*map(np.concatenate, zip(found, self._join(batch, reached, at_least), strict=True)))
        return found.where(np.flatnonzero(self._fits(batch, found)))

    def _walk(self, batch: Batch, lexicon: Lexicon, at_least: float) -> _Reached:
        """Each step tries a token as itself and as its class, so one walk may become two."""
        streams = [batch.keys]
        if lexicon.inflects:
            streams.append(np.where(batch.ids > END_ID, lexicon.class_keys[lexicon.classes(batch)], BASE))
        # A row a walk that is still going: where it began, and the key of what it has read.
        left, prefix = np.arange(len(batch)), np.zeros(len(batch), np.uint64)
        reached = [_Reached(left[:0], left[:0], left[:0])]
        depth = 0
        while len(left):
            at, prefix = left + depth, prefix * BASE
            keys = np.concatenate([prefix + stream.take(at, mode="clip") for stream in streams])
            node = self._nodes.find(keys)
            rows = np.flatnonzero(node >= 0)
            node, left = node.take(rows), left.take(rows % len(left))
            depth += 1
            reached.append(_Reached(node, left, left + depth))
            going_on = np.flatnonzero(self._tables.below.take(node) >= at_least)
            left, prefix = left.take(going_on), keys.take(rows.take(going_on))
        return _Reached(*map(np.concatenate, zip(*reached, strict=True)))

    def _complete_patterns(self, reached: _Reached, at_least: float) -> tuple[Array, Matches]:
        """The patterns listed under these nodes, after the row of `reached` that each one comes from."""
        tables = self._tables
        first = tables.first[reached.node]
        rows, at = ranges(first, tables.first[reached.node + 1] - first)
        pattern = tables.patterns[at]
        if at_least > 0:
            strong = np.flatnonzero(tables.strength[pattern] >= at_least)
            rows, pattern = rows[strong], pattern[strong]
        left, span = reached.left[rows], tables.span.take(pattern, axis=0)
        return rows, Matches(pattern, left + span[:, 0], left + span[:, 1], left, reached.right[rows])

    def _on_word_boundaries(self, batch: Batch, found: Matches) -> Matches:
        asking = np.flatnonzero(self._tables.flags[found.pattern, _WHOLE_WORDS])
        broken = [row for row in asking.tolist() if not batch.whole_words(int(found.left[row]), int(found.right[row]))]
        return found.where(np.delete(np.arange(len(found.pattern)), broken)) if broken else found

    def _join(self, batch: Batch, reached: _Reached, at_least: float) -> Matches:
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

    def _nearby_couples(self, batch: Batch, reached: _Reached) -> tuple[_Reached, _Reached]:
        """Each couple whose parts are within reach: the couple at its anchor's place, and the partner."""
        anchors = reached.where(np.flatnonzero(self._tables.farthest[reached.node]))
        partners = reached.where(np.flatnonzero(self._tables.is_partner[reached.node]))
        partners = partners.where(np.argsort(partners.left, kind="stable"))
        far, sentence = self._tables.farthest[anchors.node], batch.sentence[anchors.left]
        low = np.searchsorted(partners.left, np.maximum(anchors.left - far, batch.starts[sentence]))
        high = np.searchsorted(partners.left, np.minimum(anchors.right + far, batch.starts[sentence + 1]))
        own, other = ranges(low, high - low)
        anchor_leads = anchors.left[own] < partners.left[other]
        couple = self._couples.find(_couple_keys(anchors.node[own], partners.node[other], anchor_leads))
        known = couple >= 0
        return anchors.where(own[known])._replace(node=len(self._nodes) + couple[known]), partners.where(other[known])

    def _gap_fits(self, batch: Batch, found: Matches, partners: _Reached, gap_start: Array, gap_end: Array) -> Array:
        """Whether each gap is short enough, keeps to its clause, holds no exception, and lies between whole words."""
        flags = self._tables.flags[found.pattern]
        fits = (gap_start <= gap_end) & (gap_end - gap_start < np.abs(self._tables.reach[found.pattern]))
        fits &= ~flags[:, _WITHIN_CLAUSE] | (batch.clause[gap_start - 1] == batch.clause[gap_end - 1])
        for row in np.flatnonzero(fits & flags[:, _WHOLE_WORDS]).tolist():
            parts = (found.left[row], found.right[row]), (partners.left[row], partners.right[row])
            fits[row] = all(batch.whole_words(int(left), int(right)) for left, right in parts)
        for row in np.flatnonzero(fits & flags[:, _HAS_NOT_ACROSS]).tolist():
            between = batch.keys[gap_start[row] : gap_end[row]]
            fits[row] = not self._excepted(found.pattern[[row]], _ACROSS, between).any()
        return np.asarray(fits)

    def _excepted(self, pattern: Array, side: np.uint64, words: Array) -> Array:
        return np.asarray(self._exceptions.find(_exception_keys(pattern, side, words)) >= 0)

    def _fits(self, batch: Batch, found: Matches) -> Array:
        """Whether each match has the case that its span asks for, and no exception applies."""
        case = self._tables.case[found.pattern]
        fits = batch.any_in(batch.marked, found.start, found.end) == (case == MARKED)
        fits &= (case != LOWER_CASE) | ~batch.any_in(batch.has(CAPITAL), found.start, found.end)
        fits &= batch.ids.take(found.start, mode="clip") != START_ID
        if len(self._exceptions):
            fits &= ~self._excepted(found.pattern, _AFTER, batch.keys.take(found.left - 1, mode="clip"))
            fits &= ~self._excepted(found.pattern, _BEFORE, batch.keys.take(found.right, mode="clip"))
        return np.asarray(fits)

    def save(self, folder: Path) -> None:
        save_arrays(folder, **self._nodes.arrays(), **vars(self._tables))

    @classmethod
    def load(cls, folder: Path) -> "Matcher":
        arrays = load_arrays(folder)
        return cls(KeyIndex.take_from(arrays), arrays)
