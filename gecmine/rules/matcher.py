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

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from gecmine.keys import (
    BASE,
    Array,
    KeyIndex,
    distinct,
    load_arrays,
    ranges,
    row_keys,
    runs,
    save_arrays,
    sequence_key,
    span_keys,
    word_key,
    word_keys,
)
from gecmine.models.lexicon import Lexicon
from gecmine.rules import Rule, is_class
from gecmine.rules.streams import CLASSES, WORDS, read, stream_of, streams_in
from gecmine.text.batch import CAPITAL, START_ID, Batch

# What a span asks of its words' case.
NOT_NAME_CASED, NAME_CASED, LOWER_CASE, EXACT_CASE = range(4)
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
    """(P): NOT_NAME_CASED, NAME_CASED, LOWER_CASE or EXACT_CASE."""
    reach: Array
    """(P): one more than the longest gap, negative if the partner comes first; 0 without a gap."""
    flags: Array
    """(P, 3)"""
    exceptions: Array
    """Sorted keys, each of a pattern, a side and a test."""
    onward: Array
    """(N + 1): the streams that the tests after each node read, as bits. The last is for patterns' first tests."""
    excepting: Array
    """(P): the streams that the pattern's exceptions read."""
    spelling: Array
    """(P): for EXACT_CASE, the key of the span as it is written."""


def _of_format_1(arrays: dict[str, Array]) -> dict[str, Array]:
    """The tables that the first format lacks. Its tests are words and classes, and its exceptions words."""
    size = len(arrays["strength"])
    return {
        "onward": np.full(len(arrays["below"]), WORDS | CLASSES, np.uint8),
        "excepting": np.full(size, WORDS if len(arrays["exceptions"]) else 0, np.uint8),
        "spelling": np.zeros(size, np.uint64),
    }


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


def _onward_streams(nodes: KeyIndex, classes: Iterable[str], *parts: Array) -> Array:
    """`onward`, for rows in which every key that is not of one of `classes` is a word's."""
    ordered = sorted(classes, key=word_key)
    index, streams = KeyIndex.of(word_keys(ordered)), np.array([*map(stream_of, ordered), WORDS], np.uint8)
    onward = np.zeros(len(nodes) + 1, np.uint8)
    for part in parts:
        for depth in range(part.shape[1]):
            rows = part[part[:, depth] != 0]
            parent = nodes.find(row_keys(rows[:, :depth])) if depth else np.full(len(rows), -1)
            np.bitwise_or.at(onward, parent, streams[index.find(rows[:, depth])])
    return onward


def _rows(keys: Array, first: Array, length: Array) -> Array:
    """(P, longest): each `keys[first : first + length]`, padded on the right with zeros."""
    matrix = np.zeros((len(first), length.max(initial=0)), np.uint64)
    rows, at = ranges(first, length)
    matrix[rows, at - first[rows]] = keys[at]
    return matrix


class Matcher:
    def __init__(self, nodes: KeyIndex, arrays: dict[str, Array]) -> None:
        self._nodes = nodes
        self._tables = _Tables(**arrays)
        self._exceptions, self._couples = KeyIndex.of(arrays["exceptions"]), KeyIndex.of(arrays["couples"])

    @classmethod
    def of_keys(
        cls,
        anchors: Array,
        span: Array,
        case: Array,
        classes: Iterable[str],
        *,
        strength: Array | None = None,
        **gaps: Array,
    ) -> Self:
        """Compile rows of test keys, padded on the right with zeros. `find` can skip patterns of low `strength`.

        `classes` are the distinct tests that are no words. `gaps` may have `partners`, which are rows like the anchors,
        and the tables `reach`, `flags`, `exceptions`, `excepting` and `spelling`.
        """
        size = len(anchors)
        strength = np.ones(size) if strength is None else strength
        partners = gaps.pop("partners", np.zeros((size, 0), np.uint64))
        reach = gaps.pop("reach", np.zeros(size, np.int16))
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
            "flags": np.zeros((size, 3), bool),
            "exceptions": np.zeros(0, np.uint64),
            "onward": _onward_streams(nodes, classes, anchors, partners),
            "excepting": np.zeros(size, np.uint8),
            "spelling": np.zeros(size, np.uint64),
        }
        return cls(nodes, arrays | gaps)

    @classmethod
    def of(cls, rules: Sequence[Rule]) -> Self:
        numbers: dict[str, int] = defaultdict(count().__next__)
        tests = np.array([numbers[test] for rule in rules for test in rule.pattern], np.int64)
        folded = [test if is_class(test) else test.lower() for test in numbers]
        keys, capital = word_keys(folded)[tests], np.array(list(map(str.__ne__, folded, numbers)), bool)[tests]
        layout = [(len(rule.pattern), *rule.span, *(rule.gap or (len(rule.pattern), -1, False))) for rule in rules]
        length, start, end, at, longest, within_clause = np.array(layout, np.int64).reshape(-1, 6).T
        first, anchor_leads, capitals = np.cumsum(length) - length, end <= at, np.cumsum(np.append(0, capital))
        case = np.where([rule.case_only for rule in rules], LOWER_CASE, NOT_NAME_CASED)
        case = np.where(capitals[first + end] > capitals[first + start], NAME_CASED, case)
        listed = [
            (number, side, word_key(word), stream_of(word))
            for side, name in ((_AFTER, "not_after"), (_BEFORE, "not_before"), (_ACROSS, "not_across"))
            for number, words in enumerate(map(attrgetter(name), rules))
            for word in words
        ]
        owner, side, word, stream = np.array(listed, np.uint64).reshape(-1, 4).T
        excepting = np.zeros(len(rules), np.uint8)
        np.bitwise_or.at(excepting, owner.astype(np.int64), stream.astype(np.uint8))
        flags = within_clause, [rule.whole_words for rule in rules], [bool(rule.not_across) for rule in rules]
        return cls.of_keys(
            _rows(keys, first + at * ~anchor_leads, np.where(anchor_leads, at, length - at)),
            np.column_stack([start, end]) - (at * ~anchor_leads)[:, None],
            np.where([rule.exact_case for rule in rules], EXACT_CASE, case),
            filter(is_class, numbers),
            strength=np.array([round(rule.confidence, 4) for rule in rules], np.float64),
            partners=_rows(keys, first + at * anchor_leads, np.where(anchor_leads, length - at, at)),
            reach=np.where(anchor_leads, longest + 1, -longest - 1).astype(np.int16),
            flags=np.column_stack(flags).astype(bool),
            exceptions=distinct(_exception_keys(owner, side, word)),
            excepting=excepting,
            spelling=np.array([sequence_key(rule.changed) if rule.exact_case else 0 for rule in rules], np.uint64),
        )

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
            for side, at in ((_AFTER, found.left[rows] - 1), (_BEFORE, found.right[rows])):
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
        return self._tables.flags[:, _WHOLE_WORDS]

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
        couple = self._couples.find(_couple_keys(anchors.node[own], partners.node[other], anchor_leads))
        known = couple >= 0
        return anchors.where(own[known])._replace(node=len(self._nodes) + couple[known]), partners.where(other[known])

    def _gap_fits(self, batch: Batch, found: Matches, partners: Reached, gap_start: Array, gap_end: Array) -> Array:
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
        return cls(KeyIndex.take_from(arrays), arrays if "onward" in arrays else arrays | _of_format_1(arrays))
