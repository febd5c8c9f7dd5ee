"""Rules as arrays of keys, so that hundreds of thousands can be counted and compared without being spelt out.

The rule `can be use => can be used` is the row

    left      old   new    right
    can be    use   used   0 0

Inside it lie the contexts `be _` and `_`. It is covered by wider rules, such as `MODAL be use` and `be {NOUN,VERB}`.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count, product

import numpy as np

from gecmine.engines import Knowledge
from gecmine.keys import BASE, Array, KeyIndex, ranges, row_keys, word_key, word_keys
from gecmine.models.lexicon import PUNCTUATION, UNKNOWN
from gecmine.rules import Rule, is_class
from warehouse.tables import find_keys, first_of_each

REACH = 2
"""How many tests of context a side a rule may have, if wider rules are to be found for it."""


class TagSets:
    """What the words of a lexicon have in common, by tag set."""

    def __init__(self, knowledge: Knowledge) -> None:
        self.lexicon = lexicon = knowledge.lexicon
        self._ngrams = knowledge.ngrams
        marks = np.array([bool(word) and not word[0].isalnum() for word in lexicon.words.tolist()])
        self.numbers = np.where(marks & (lexicon.word_tag_set == UNKNOWN), PUNCTUATION, lexicon.word_tag_set)

    @cached_property
    def uses(self) -> Array:
        """In the clean text. Like `numbers`, it has a row for each of the lexicon's."""
        return self._ngrams.counts(word_keys(self.lexicon.words))

    def widened(self, tests: Array) -> Array:
        """Each word's key as that of its tag set. Other tests, and words without one, stay as they are."""
        numbers = self.numbers[self.lexicon.index.find(tests.reshape(-1))].reshape(tests.shape)
        return np.where((numbers == UNKNOWN) | (not self.lexicon.inflects), tests, self.lexicon.tag_set_keys[numbers])

    def related(self, old: Array, new: Array) -> Array:
        """Whether each new word is another form of the old one."""
        rows, others = self.lexicon.index.find(old), self.lexicon.index.find(new)
        forms = self.lexicon.forms[self.lexicon.paradigm[rows]]
        return np.asarray((forms == others[:, None]).any(axis=1) & (others >= 0) & (others != rows))

    def inflected(self, test: str, form: str) -> str:
        """The test that the words of a class or a tag set mostly pass once they have been given a form."""
        lexicon = self.lexicon
        if test in lexicon.class_names:
            return form
        rows = np.flatnonzero(self.numbers == lexicon.tag_set_names.index(test))
        forms = lexicon.inflect(rows, lexicon.class_names.index(form))
        votes = np.bincount(self.numbers[forms], (self.uses[forms] + 1e-3) * (forms >= 0))
        return lexicon.tag_set_names[int(votes.argmax())] if votes.any() else form

    @cached_property
    def typical(self) -> dict[str, str]:
        """The commonest word of each class and tag set."""
        lexicon, found = self.lexicon, dict[str, str]()
        for numbers in (self.numbers[:-1], lexicon.word_class[:-1]):
            rows = first_of_each(numbers, -self.uses[:-1]).tolist()
            found |= {lexicon.tag_set_names[numbers[row]]: lexicon.words[row] for row in rows if numbers[row]}
        return found


def key_rows(phrases: Sequence[Sequence[str]], least: int = 1) -> Array:
    """(phrases, longest): the keys of tests, padded on the right with zeros."""
    numbers: dict[str, int] = defaultdict(count().__next__)
    tests = np.fromiter(map(numbers.__getitem__, chain.from_iterable(phrases)), np.int64)
    lengths = np.fromiter(map(len, phrases), np.int64, len(phrases))
    matrix = np.zeros((len(phrases), lengths.max(initial=least)), np.uint64)
    matrix[ranges(0 * lengths, lengths)] = word_keys(test if is_class(test) else test.lower() for test in numbers)[
        tests
    ]
    return matrix


def action_keys(old: Array, new: Array, before: Array | int = 0, after: Array | int = 0) -> Array:
    """One key for a change, from those of its sides, and perhaps of the test just before it or just after it."""
    key = old + np.uint64(word_key("=>"))
    for part in (new, before, after):
        key = key * BASE + np.asarray(part, np.uint64)
        # A plain polynomial would give `a b => c` and `a => b c` one key.
        key ^= key >> np.uint64(29)
    return np.asarray(key * BASE)


@dataclass(frozen=True)
class Layout:
    """Each array has a row of keys for each rule, with zeros for no test."""

    left: Array
    old: Array
    new: Array
    """What clean text has in the span once it is corrected: words, or for an inflection a class or a tag set."""
    right: Array

    @classmethod
    def of(cls, rules: Sequence[Rule], tag_sets: TagSets) -> "Layout":
        """Of a rule with a gap, only the part that holds the span is laid out."""
        inflections = {(rule.changed[0], rule.replacement[0]) for rule in rules if rule.inflects}
        inflected: dict[tuple[str, ...], tuple[str, ...]] = {
            both: (tag_sets.inflected(*both),) for both in inflections if is_class(both[0])
        }
        parts = [anchor_of(rule) for rule in rules]
        return cls(
            key_rows([r.pattern[low : r.span[0]][::-1] for r, (low, _) in zip(rules, parts, strict=True)], REACH)[
                :, ::-1
            ],
            key_rows([rule.changed for rule in rules]),
            key_rows([inflected.get(rule.changed + rule.replacement, rule.replacement) for rule in rules]),
            key_rows([r.pattern[r.span[1] : high] for r, (_, high) in zip(rules, parts, strict=True)], REACH),
        )

    def __len__(self) -> int:
        return len(self.old)

    def __getitem__(self, rows: Array) -> "Layout":
        return Layout(self.left[rows], self.old[rows], self.new[rows], self.right[rows])

    def around(self, span: Array) -> Array:
        """The whole pattern, with `span` between its two sides."""
        return np.hstack([self.left, span, self.right])

    def actions(self, before: Array | int = 0, after: Array | int = 0) -> Array:
        return action_keys(row_keys(self.old), row_keys(self.new), before, after)

    def generalised(self, tag_sets: TagSets) -> "Layout":
        """The same, with tag sets in the span wherever one form of a word gives way to another."""
        single = ~self.old[:, 1:].any(axis=1) & ~self.new[:, 1:].any(axis=1)
        related = (single & tag_sets.related(self.old[:, 0], self.new[:, 0]))[:, None]
        old, new = (np.where(related, tag_sets.widened(side), side) for side in (self.old, self.new))
        return replace(self, old=old, new=new)

    def inner(self, tag_sets: TagSets) -> Iterator["Layout"]:
        """The rules themselves and then, in the order of `INNER`, the same changes with less asked of the context."""
        left, right = self.left, self.right
        far_left, far_right = (left != 0).argmax(axis=1), np.maximum((right != 0).sum(axis=1) - 1, 0)
        yield self
        yield replace(self, left=0 * left, right=0 * right)
        yield replace(self, right=0 * right)
        yield replace(self, left=0 * left)
        yield replace(self, left=left * (np.arange(left.shape[1]) != far_left[:, None]))
        yield replace(self, right=right * (np.arange(right.shape[1]) != far_right[:, None]))
        yield replace(self, left=tag_sets.widened(left), right=tag_sets.widened(right))
        yield self.generalised(tag_sets)

    def wider(self, tag_sets: TagSets) -> list[tuple[Array, Array]]:
        """Lists of rows, each beside the rows that cover them. No row comes twice in a list."""
        sides = (self.left[:, -1], self.left[:, -2]), (self.right[:, 0], self.right[:, 1])
        lefts, rights = (_wider_sides(near, far, tag_sets) for near, far in sides)
        spans = [self.actions(), self.generalised(tag_sets).actions()]
        own = action_keys(spans[0], lefts[0][1], rights[0][1])
        ordered, first = np.unique(own, return_index=True)
        index, links = KeyIndex.of(ordered), []
        versions = [(np.ones(len(self), bool), spans[0]), (spans[1] != spans[0], spans[1])]
        for (a, span), (b, left), (c, right) in list(product(versions, lefts, rights))[1:]:
            rows = np.flatnonzero(a & b & c)
            found = find_keys(index, action_keys(span[rows], left[rows], right[rows]))
            links.append((rows[found >= 0].astype(np.int32), first[found[found >= 0]].astype(np.int32)))
        return links


INNER = ("own", "none", "left", "right", "shorter left", "shorter right", "tag sets beside", "tag sets inside")


def _wider_sides(near: Array, far: Array, tag_sets: TagSets) -> list[tuple[Array, Array]]:
    """The keys of one side's versions, itself first, each after the rows for which it is not an earlier one again."""

    def versions(tests: Array) -> list[tuple[Array, Array]]:
        widened = tag_sets.widened(tests)
        return [(np.ones(len(tests), bool), tests), (widened != tests, widened)]

    fars = [*versions(far), (far != 0, 0 * far)]
    return [
        *((a & b, one * BASE + other) for (a, one), (b, other) in product(versions(near), fars)),
        (near != 0, 0 * near),
    ]


def best_wider(values: Array, links: Sequence[tuple[Array, Array]]) -> Array:
    """For each row, the greatest of the values of the rows that cover it, or 0."""
    best = np.zeros_like(values)
    for rows, covering in links:
        best[rows] = np.maximum(best[rows], values[covering])
    return best


def anchor_of(rule: Rule) -> tuple[int, int]:
    """The bounds of the part of a pattern that holds the span."""
    if not rule.gap:
        return 0, len(rule.pattern)
    return (0, rule.gap.at) if rule.span[1] <= rule.gap.at else (rule.gap.at, len(rule.pattern))
