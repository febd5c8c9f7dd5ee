"""Finds all patterns in a batch in one pass.

The patterns' prefixes form a trie whose nodes are keys. Every position walks it at once, a token a step, so the
cost follows the text and its matches, not the number of patterns.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gecmine.batch import CAPITAL, END_ID, START_ID, Batch
from gecmine.keys import BASE, Array, KeyIndex, distinct, load_arrays, ranges, row_keys, runs, save_arrays, word_key
from gecmine.lexicon import Lexicon
from gecmine.rules import Rule, is_class

# What a span asks of its words' case.
UNMARKED, MARKED, LOWER_CASE = range(3)
_AFTER, _BEFORE, _ACROSS = (np.uint64(word_key(f"<{side}>")) for side in ("after", "before", "across"))


class Matches(NamedTuple):
    pattern: Array
    start: Array
    end: Array
    """The span to change."""
    left: Array
    right: Array
    """The whole match."""

    def where(self, rows: Array) -> "Matches":
        return Matches(*(column[rows] for column in self))


def _exception_keys(pattern: Array, side: np.uint64 | Array, words: Array) -> Array:
    return np.asarray(((pattern.astype(np.uint64) + side) * BASE + words) * BASE)


def _couple_keys(anchor: Array, partner: Array, leads: Array) -> Array:
    # An index compares keys' low bits, so both parts must reach those.
    return np.asarray(((anchor + 1).astype(np.uint64) * BASE + (2 * partner + leads).astype(np.uint64)) * BASE)


def _prefixes(*parts: Array) -> Iterator[tuple[Array, Array]]:
    """For each length, the keys of the rows' prefixes, each with its row if that goes on and else -1."""
    yield np.zeros(0, np.uint64), np.zeros(0, np.int64)
    for part in parts:
        keys, length = np.zeros(len(part), np.uint64), np.count_nonzero(part, axis=1)
        for depth in range(part.shape[1]):
            keys, rows = keys * BASE + part[:, depth], np.flatnonzero(length > depth)
            yield keys[rows], np.where(length[rows] > depth + 1, rows, -1)


def _matrix(parts: Sequence[Sequence[str]]) -> Array:
    keys = {test: word_key(test if is_class(test) else test.lower()) for test in set().union(*parts)}
    matrix = np.zeros((len(parts), max(map(len, parts), default=0)), np.uint64)
    lengths = np.fromiter(map(len, parts), np.int64, len(parts))
    matrix[ranges(np.zeros_like(lengths), lengths)] = np.array([keys[t] for part in parts for t in part], np.uint64)
    return matrix


class Matcher:
    """A pattern has an *anchor*, the part that holds its span, and beyond its gap perhaps a *partner*."""

    def __init__(self, index: KeyIndex, arrays: dict[str, Array]) -> None:
        self._index = index
        self._arrays = arrays
        self._exceptions, self._couples = KeyIndex.of(arrays["exceptions"]), KeyIndex.of(arrays["couples"])

    @classmethod
    def of_keys(
        cls, anchors: Array, span: Array, case: Array, *, strength: Array | None = None, **gaps: Array
    ) -> "Matcher":
        """Compile rows of test keys, padded on the right with zeros. `find` can skip patterns of low `strength`."""
        count = len(anchors)
        strength = np.ones(count) if strength is None else strength
        partners = gaps.pop("partners", np.zeros((count, 0), np.uint64))
        index = KeyIndex.of(distinct(np.concatenate([distinct(keys) for keys, _ in _prefixes(anchors, partners)])))
        # The strength of the strongest pattern that goes on past each node.
        below = np.full(len(index) + 1, -1.0)
        for keys, going_on in _prefixes(anchors, partners):
            np.maximum.at(below, index.find(keys[going_on >= 0]), strength[going_on[going_on >= 0]])
        anchor, partner = index.find(row_keys(anchors)), index.find(row_keys(partners))
        reach = gaps.pop("reach", np.zeros(count, np.int16))
        # A pattern is listed under its anchor's node, or with a gap under a node for its two parts together.
        gapped, couples = np.flatnonzero(reach), _couple_keys(anchor, partner, reach > 0)
        known = distinct(couples[gapped])
        home = np.where(reach, len(index) + KeyIndex.of(known).find(couples), anchor)
        is_partner, farthest = np.zeros(len(index), bool), np.zeros(len(index), np.int16)
        is_partner[partner[gapped]] = True
        np.maximum.at(farthest, anchor[gapped], np.abs(reach[gapped]) + np.count_nonzero(partners[gapped], axis=1))
        arrays = {
            "below": below,
            "couples": known,
            "is_partner": is_partner,
            "farthest": farthest,
            "patterns": np.argsort(home, kind="stable").astype(np.int32),
            "first": np.cumsum(np.bincount(home + 1, minlength=len(index) + len(known) + 1)).astype(np.int32),
            "strength": strength,
            "span": span.astype(np.int16),
            "case": case.astype(np.uint8),
            "reach": reach,
            "flags": np.zeros((count, 3), bool),
            "exceptions": np.zeros(0, np.uint64),
        }
        return cls(index, arrays | gaps)

    @classmethod
    def of(cls, rules: Sequence[Rule]) -> "Matcher":
        anchors, partners, spans, reach = [], [], [], []
        exceptions: list[tuple[int, np.uint64, int]] = []
        for number, rule in enumerate(rules):
            at = rule.gap.at if rule.gap else len(rule.pattern)
            leads = rule.span[1] <= at
            anchors.append(rule.pattern[:at] if leads else rule.pattern[at:])
            partners.append(rule.pattern[at:] if leads else rule.pattern[:at])
            spans.append(rule.span if leads else (rule.span[0] - at, rule.span[1] - at))
            reach.append((rule.gap.longest + 1) * (1 if leads else -1) if rule.gap else 0)
            for side, words in ((_AFTER, rule.not_after), (_BEFORE, rule.not_before), (_ACROSS, rule.not_across)):
                exceptions.extend((number, side, word_key(word)) for word in words)
        numbers, sides, keys = np.array(exceptions, np.uint64).reshape(-1, 3).T
        flags = [(bool(r.gap and r.gap.within_clause), r.whole_words, bool(r.not_across)) for r in rules]
        return cls.of_keys(
            _matrix(anchors),
            np.array(spans).reshape(-1, 2),
            np.array([MARKED if r.cased else LOWER_CASE if r.case_only else UNMARKED for r in rules]),
            strength=np.array([round(rule.confidence, 4) for rule in rules], np.float64),
            partners=_matrix(partners),
            reach=np.array(reach, np.int16),
            flags=np.array(flags, bool).reshape(-1, 3),
            exceptions=distinct(_exception_keys(numbers, sides, keys)),
        )

    @property
    def strength(self) -> Array:
        return self._arrays["strength"]

    def find(self, batch: Batch, lexicon: Lexicon, *, at_least: float = 0.0) -> Matches:
        node, left, right = self._walk(batch, lexicon, at_least)
        found = self._listed(node, left, right, at_least)[1]
        whole = np.flatnonzero(self._arrays["flags"][found.pattern, 1])
        broken = [row for row in whole.tolist() if not batch.whole_words(int(found.left[row]), int(found.right[row]))]
        if broken:
            found = found.where(np.delete(np.arange(len(found.pattern)), broken))
        if len(self._couples):
            joined = self._join(batch, node, left, right, at_least)
            found = Matches(*map(np.concatenate, zip(found, joined, strict=True)))
        return found.where(np.flatnonzero(self._fits(batch, found)))

    def _listed(self, node: Array, left: Array, right: Array, at_least: float) -> tuple[Array, Matches]:
        """The patterns listed under these nodes, after the row of each one's node."""
        first = self._arrays["first"][node]
        rows, at = ranges(first, self._arrays["first"][node + 1] - first)
        pattern = self._arrays["patterns"][at]
        if at_least > 0:
            strong = np.flatnonzero(self.strength[pattern] >= at_least)
            rows, pattern = rows[strong], pattern[strong]
        begin, span = left[rows], self._arrays["span"].take(pattern, axis=0)
        return rows, Matches(pattern, begin + span[:, 0], begin + span[:, 1], begin, right[rows])

    def _walk(self, batch: Batch, lexicon: Lexicon, at_least: float) -> tuple[Array, Array, Array]:
        """Every node that the text reaches, with the positions that spell it."""
        streams = [batch.keys]
        if lexicon.inflects:
            streams.append(np.where(batch.ids > END_ID, lexicon.class_keys[lexicon.classes(batch)], BASE))
        left, prefix = np.arange(len(batch)), np.zeros(len(batch), np.uint64)
        reached = [(left[:0], left[:0], left[:0])]
        depth = 0
        while len(left):
            at, prefix = left + depth, prefix * BASE
            keys = np.concatenate([prefix + stream.take(at, mode="clip") for stream in streams])
            node = self._index.find(keys)
            rows = np.flatnonzero(node >= 0)
            node, left = node.take(rows), left.take(rows % len(left))
            depth += 1
            reached.append((node, left, left + depth))
            more = np.flatnonzero(self._arrays["below"].take(node) >= at_least)
            left, prefix = left.take(more), keys.take(rows.take(more))
        node, left, right = map(np.concatenate, zip(*reached, strict=True))
        return node, left, right

    def _join(self, batch: Batch, node: Array, left: Array, right: Array, at_least: float) -> Matches:
        """The patterns with a gap. Each anchor is tried with the partners near it, and keeps the nearest that fits."""
        arrays = self._arrays
        anchors, partners = np.flatnonzero(arrays["farthest"][node]), np.flatnonzero(arrays["is_partner"][node])
        partners = partners[np.argsort(left[partners], kind="stable")]
        far, sentence = arrays["farthest"][node[anchors]], batch.sentence[left[anchors]]
        low = np.searchsorted(left[partners], np.maximum(left[anchors] - far, batch.starts[sentence]))
        high = np.searchsorted(left[partners], np.minimum(right[anchors] + far, batch.starts[sentence + 1]))
        rows, at = ranges(low, high - low)
        own, other = anchors[rows], partners[at]
        couple = self._couples.find(_couple_keys(node[own], node[other], left[own] < left[other]))
        own, other, couple = own[couple >= 0], other[couple >= 0], couple[couple >= 0]
        rows, found = self._listed(len(self._index) + couple, left[own], right[own], at_least)
        other_left, other_right = left[other[rows]], right[other[rows]]
        gap_start, gap_end = np.minimum(found.right, other_right), np.maximum(found.left, other_left)
        within_clause, whole, guarded = arrays["flags"][found.pattern].T
        fits = (gap_start <= gap_end) & (gap_end - gap_start < np.abs(arrays["reach"][found.pattern]))
        fits &= ~within_clause | (batch.clause[gap_start - 1] == batch.clause[gap_end - 1])
        for row in np.flatnonzero(fits & (whole | guarded)).tolist():
            parts = (found.left[row], found.right[row]), (other_left[row], other_right[row])
            between = batch.keys[gap_start[row] : gap_end[row]]
            broken = whole[row] and not all(batch.whole_words(int(a), int(b)) for a, b in parts)
            fits[row] = not (broken or (guarded[row] and self._excepted(found.pattern[[row]], _ACROSS, between).any()))
        near = np.flatnonzero(fits)
        place = found.left[near] * len(self.strength) + found.pattern[near]
        order = np.lexsort(((gap_end - gap_start)[near], place))
        spread = found._replace(left=np.minimum(found.left, other_left), right=np.maximum(found.right, other_right))
        return spread.where(near[order[runs(place[order])]])

    def _excepted(self, pattern: Array, side: np.uint64, words: Array) -> Array:
        return np.asarray(self._exceptions.find(_exception_keys(pattern, side, words)) >= 0)

    def _fits(self, batch: Batch, found: Matches) -> Array:
        """Whether each match has the case that its span asks for, and no exception applies."""
        case = self._arrays["case"][found.pattern]
        fits = batch.any_in(batch.marked, found.start, found.end) == (case == MARKED)
        fits &= (case != LOWER_CASE) | ~batch.any_in(batch.has(CAPITAL), found.start, found.end)
        fits &= batch.ids.take(found.start, mode="clip") != START_ID
        if len(self._exceptions):
            fits &= ~self._excepted(found.pattern, _AFTER, batch.keys.take(found.left - 1, mode="clip"))
            fits &= ~self._excepted(found.pattern, _BEFORE, batch.keys.take(found.right, mode="clip"))
        return np.asarray(fits)

    def save(self, folder: Path) -> None:
        save_arrays(folder, **self._index.arrays(), **self._arrays)

    @classmethod
    def load(cls, folder: Path) -> "Matcher":
        arrays = load_arrays(folder)
        return cls(KeyIndex.take_from(arrays), arrays)
