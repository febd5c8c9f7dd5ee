"""Compiles patterns into the trie that the matcher walks and a bundle stores.

A pattern with a gap has two parts, which are found apart and then joined. The *anchor* holds the span, the *partner*
lies beyond the gap, and the two nodes together are a *couple*.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from operator import attrgetter

import numpy as np

from gecmine.keys import BASE, Array, KeyIndex, distinct, ranges, row_keys, sequence_key, word_key, word_keys
from gecmine.rules import Rule, is_class
from gecmine.rules.streams import CLASSES, WORDS, stream_of

# What a span asks of its words' case.
NOT_NAME_CASED, NAME_CASED, LOWER_CASE, EXACT_CASE = range(4)
# The columns of `flags`.
WITHIN_CLAUSE, WHOLE_WORDS, HAS_NOT_ACROSS = range(3)
AFTER, BEFORE, ACROSS = (np.uint64(word_key(f"<{side}>")) for side in ("after", "before", "across"))


@dataclass(frozen=True)
class Tables:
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


def of_format_1(arrays: dict[str, Array]) -> dict[str, Array]:
    """The tables that the first format lacks. Its tests are words and classes, and its exceptions words."""
    size = len(arrays["strength"])
    return {
        "onward": np.full(len(arrays["below"]), WORDS | CLASSES, np.uint8),
        "excepting": np.full(size, WORDS if len(arrays["exceptions"]) else 0, np.uint8),
        "spelling": np.zeros(size, np.uint64),
    }


def exception_keys(pattern: Array, side: np.uint64 | Array, words: Array) -> Array:
    return np.asarray(((pattern.astype(np.uint64) + side) * BASE + words) * BASE)


def couple_keys(anchor: Array, partner: Array, anchor_leads: Array) -> Array:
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


def compile_keys(
    anchors: Array,
    span: Array,
    case: Array,
    classes: Iterable[str],
    *,
    strength: Array | None = None,
    **gaps: Array,
) -> tuple[KeyIndex, dict[str, Array]]:
    """Compile rows of test keys, padded on the right with zeros. A matcher can skip patterns of low `strength`.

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
    gapped, own_couple = np.flatnonzero(reach), couple_keys(anchor, partner, reach > 0)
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
    return nodes, arrays | gaps


def compile_rules(rules: Sequence[Rule]) -> tuple[KeyIndex, dict[str, Array]]:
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
        for side, name in ((AFTER, "not_after"), (BEFORE, "not_before"), (ACROSS, "not_across"))
        for number, words in enumerate(map(attrgetter(name), rules))
        for word in words
    ]
    owner, side, word, stream = np.array(listed, np.uint64).reshape(-1, 4).T
    excepting = np.zeros(len(rules), np.uint8)
    np.bitwise_or.at(excepting, owner.astype(np.int64), stream.astype(np.uint8))
    flags = within_clause, [rule.whole_words for rule in rules], [bool(rule.not_across) for rule in rules]
    return compile_keys(
        _rows(keys, first + at * ~anchor_leads, np.where(anchor_leads, at, length - at)),
        np.column_stack([start, end]) - (at * ~anchor_leads)[:, None],
        np.where([rule.exact_case for rule in rules], EXACT_CASE, case),
        filter(is_class, numbers),
        strength=np.array([round(rule.confidence, 4) for rule in rules], np.float64),
        partners=_rows(keys, first + at * anchor_leads, np.where(anchor_leads, length - at, at)),
        reach=np.where(anchor_leads, longest + 1, -longest - 1).astype(np.int16),
        flags=np.column_stack(flags).astype(bool),
        exceptions=distinct(exception_keys(owner, side, word)),
        excepting=excepting,
        spelling=np.array([sequence_key(rule.changed) if rule.exact_case else 0 for rule in rules], np.uint64),
    )
