"""Finds all patterns in a batch in one pass.

The patterns' prefixes form a trie whose nodes are keys. Every position walks it at once, a token a step, so the
cost follows the text and its matches, not the number of patterns.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gecmine.batch import CAPITAL, END_ID, START_ID, Batch
from gecmine.keys import BASE, Array, KeyIndex, distinct, load_arrays, ranges, row_keys, save_arrays, word_key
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


def _exception_keys(pattern: Array, side: np.uint64, words: Array) -> Array:
    return np.asarray(((pattern.astype(np.uint64) + side) * BASE + words) * BASE)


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
        self._exceptions = KeyIndex.of(arrays["exceptions"])

    @classmethod
    def of_keys(
        cls, anchors: Array, span: Array, case: Array, *, strength: Array | None = None, **gaps: Array
    ) -> "Matcher":
        """Compile rows of test keys, padded on the right with zeros. `find` can skip patterns of low `strength`."""
        count = len(anchors)
        strength = np.ones(count) if strength is None else strength
        partners = gaps.pop("partners", np.zeros((count, 0), np.uint64))
        # Every prefix of every part, with its pattern and whether the part goes on.
        prefixes, owners, open_ended = [np.zeros(0, np.uint64)], [np.zeros(0, np.int64)], [np.zeros(0, bool)]
        for part in (anchors, partners):
            keys, length = np.zeros(count, np.uint64), np.count_nonzero(part, axis=1)
            for depth in range(part.shape[1]):
                keys, rows = keys * BASE + part[:, depth], np.flatnonzero(length > depth)
                prefixes.append(keys[rows])
                owners.append(rows)
                open_ended.append(length[rows] > depth + 1)
        prefix, owner, inner = np.concatenate(prefixes), np.concatenate(owners), np.concatenate(open_ended)
        index = KeyIndex.of(distinct(prefix))
        node = index.find(prefix)
        below = np.full(len(index) + 1, -1.0)
        np.maximum.at(below, node[inner], strength[owner[inner]])
        anchor, partner = index.find(row_keys(anchors)), index.find(row_keys(partners))
        is_partner = np.zeros(len(index) + 1, bool)
        is_partner[partner[partner >= 0]] = True
        arrays = {
            "below": below,
            "is_partner": is_partner,
            "patterns": np.argsort(anchor, kind="stable").astype(np.int32),
            "first": np.concatenate([[0], np.cumsum(np.bincount(anchor, minlength=len(index)))]).astype(np.int32),
            "strength": strength,
            "span": span.astype(np.int16),
            "case": case.astype(np.uint8),
            "partner": partner.astype(np.int32),
            "partner_length": np.count_nonzero(partners, axis=1).astype(np.int16),
            "reach": np.zeros(count, np.int16),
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
        arrays = self._arrays
        node, left, right = self._walk(batch, lexicon, at_least)
        first = arrays["first"][node]
        rows, at = ranges(first, arrays["first"][node + 1] - first)
        pattern = arrays["patterns"][at]
        if at_least > 0:
            strong = np.flatnonzero(self.strength[pattern] >= at_least)
            rows, pattern = rows[strong], pattern[strong]
        begin = left[rows]
        span = arrays["span"].take(pattern, axis=0)
        found = Matches(pattern, begin + span[:, 0], begin + span[:, 1], begin, right[rows])
        if len(partners := np.flatnonzero(arrays["is_partner"][node])) or arrays["reach"].any():
            found = self._join(batch, found, np.sort(node[partners] * len(batch) + left[partners]))
        found = found.where(np.flatnonzero(self._fits(batch, found)))
        whole = np.flatnonzero(arrays["flags"][found.pattern, 1] & (arrays["reach"][found.pattern] == 0))
        broken = [row for row in whole.tolist() if not batch.whole_words(int(found.left[row]), int(found.right[row]))]
        return found.where(np.delete(np.arange(len(found.pattern)), broken)) if broken else found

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

    def _join(self, batch: Batch, found: Matches, places: Array) -> Matches:
        """Keep the anchors that need no partner or have one in reach. `places` are the partners' sorted matches."""
        arrays = self._arrays
        reach = arrays["reach"][found.pattern].astype(np.int64)
        keep = reach == 0
        rows = np.flatnonzero(~keep)
        pattern, reach = found.pattern[rows], reach[rows]
        length, origin = arrays["partner_length"][pattern], arrays["partner"][pattern].astype(np.int64) * len(batch)
        low = np.where(reach > 0, found.right[rows], found.left[rows] - length + reach + 1)
        high = np.minimum(low + np.abs(reach), len(batch))
        first = np.searchsorted(places, origin + np.maximum(low, 0))
        pairs, at = ranges(first, np.maximum(np.searchsorted(places, origin + high) - first, 0))
        rows, pattern, other = rows[pairs], pattern[pairs], places[at] - origin[pairs]
        other_end = other + length[pairs]
        gap_start, gap_end = np.minimum(found.right[rows], other_end), np.maximum(found.left[rows], other)
        fits = (batch.sentence[other] == batch.sentence[found.left[rows]]) & (
            ~arrays["flags"][pattern, 0] | (batch.clause[gap_start - 1] == batch.clause[gap_end - 1])
        )
        near = np.flatnonzero(fits)
        for pair in near[np.argsort((gap_end - gap_start)[near], kind="stable")].tolist():
            row, (_, whole, guarded) = rows[pair], arrays["flags"][pattern[pair]]
            parts = (int(found.left[row]), int(found.right[row])), (int(other[pair]), int(other_end[pair]))
            if keep[row] or (whole and not all(batch.whole_words(*part) for part in parts)):
                continue
            if guarded and self._excepted(pattern[[pair]], _ACROSS, batch.keys[gap_start[pair] : gap_end[pair]]).any():
                continue
            keep[row], found.left[row], found.right[row] = True, min(parts)[0], max(parts)[1]
        return found.where(np.flatnonzero(keep))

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
