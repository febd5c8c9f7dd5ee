"""Keeps a rule out of the places where gecmine would not let it act.

gecmine drops an edit whose surroundings a more confident one changes, and any edit that a reviewer has vetoed.
Targets know nothing of either, so such places become the rule's exceptions, as far as one word can tell them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, product
from typing import Any

from gecmine.exports.base import Inexpressible
from gecmine.exports.classes import LOOKS, SMALL_CLASS, WordLists, without
from gecmine.exports.variants import Tokens, is_literal
from gecmine.rules import Rule, is_class

LEAST_SUPPORT = 2
"""Conflicting rules with less seldom match, and would only lengthen the rules."""
MOST_CONFLICTS = 40
"""So many of the best supported are kept for each word or phrase that they share with other rules."""

Place = tuple[Rule, int]
"""A conflicting rule, and where its pattern begins, counted from the start of the rule's."""


@dataclass(frozen=True)
class Narrowed(Rule):
    """A rule with more exceptions, smaller classes or a capital in its context, under its own id and name."""

    original: Rule | None = field(default=None, compare=False)

    @cached_property
    def id(self) -> str:
        return self.original.id if self.original else ""

    def __str__(self) -> str:
        return str(self.original)


class Conflicts:
    def __init__(self, lists: WordLists, vetoes: Iterable[Rule]) -> None:
        self._lists = lists
        self._language = lists.knowledge.language
        self._vetoes = list(vetoes)
        self._whole: dict[Tokens, list[Rule]] = defaultdict(list)
        # Earlier rules by their pattern less its last test, less its first, and with a class in the place of one word.
        self._heads: dict[Tokens, list[Rule]] = defaultdict(list)
        self._tails: dict[Tokens, list[Rule]] = defaultdict(list)
        self._cases: dict[Tokens, list[Rule]] = defaultdict(list)
        self._used: set[str] = set()

    def add(self, rule: Rule) -> None:
        """Note an exported rule, which all later, less confident ones may conflict with."""
        if rule.gap:
            return
        pattern = rule.pattern
        self._whole[pattern].append(rule)
        self._used.update(pattern)
        if rule.support < LEAST_SUPPORT:
            return
        for winners in (self._heads[pattern[:-1]], self._tails[pattern[1:]]) if len(pattern) > 1 else ():
            winners.append(rule)
            if len(winners) > MOST_CONFLICTS:
                winners.remove(min(reversed(winners), key=lambda winner: winner.support))
        for at, test in enumerate(pattern):
            for name in self._lists.classes_of(test):
                self._used.add(name)
                self._cases[(*pattern[:at], name, *pattern[at + 1 :])].append(rule)

    def yielding(self, rule: Rule) -> Rule:
        """The rule, kept from where conflicting rules win."""
        limits: dict[int, list[str]] = defaultdict(list)
        capitals = set()
        for winner, offset in () if rule.gap else self._places(rule):
            if not self._overrides(winner, offset, rule) or (asks := self._asks(winner, offset, rule)) is None:
                continue
            start = winner.span[0] + offset
            if winner.case_only and not rule.span[0] <= start < rule.span[1]:
                # It wins only while the word lacks its capital.
                if not asks and rule.pattern[start] in self._language.always_capital:
                    capitals.add(start)
            elif not asks:
                raise Inexpressible("a more confident rule always overrides it")
            elif len(asks) == 1:
                limits[asks[0][0]] += (word for word in self._words(asks[0][1]) if word.isalpha() or word in ",.")
        if limits and rule.example:
            words = self._language.words(rule.example.wrong)
            spared = {
                -1: {left for left, right in pairwise(words) if self._implies(right, rule.pattern[0])},
                len(rule.pattern): {right for left, right in pairwise(words) if self._implies(left, rule.pattern[-1])},
            }
            limits = {at: [word for word in found if word not in spared.get(at, words)] for at, found in limits.items()}
        return self._narrow(rule, limits, capitals)

    def _implies(self, test: str, wider: str) -> bool:
        return wider.lower() == test.lower() or wider in self._lists.classes_of(test)

    def allowed(self, rule: Rule) -> Rule:
        """The rule, kept from where it would make a vetoed edit."""
        limits: dict[int, list[str]] = defaultdict(list)
        for veto in self._vetoes:
            offset = rule.span[0] - veto.span[0]
            if not self._same_edit(veto, offset, rule) or (asks := self._asks(veto, offset, rule)) is None:
                continue
            # Any one of the things that the veto asks for will do to stay clear of it.
            near = [(at, words) for at, test in asks if -1 <= at <= len(rule.pattern) and (words := self._words(test))]
            if not near or veto.gap or rule.gap:
                raise Inexpressible("could make an edit that a reviewer rejected")
            limits[near[0][0]] += near[0][1]
        return self._narrow(rule, limits, set())

    def _places(self, rule: Rule) -> Iterator[Place]:
        """The conflicting rules that ask for at most one word more than the rule does."""
        size = len(rule.pattern)
        readings = [(test, *filter(self._used.__contains__, self._lists.classes_of(test))) for test in rule.pattern[:8]]
        general = any(map(is_class, rule.pattern))
        # A rule that was seen once is seldom met again, let alone in a conflict.
        frequent = rule.support != 1
        for start in range(size):
            for end in range(start + 1, min(size, 8) + 1):
                for part in product(*readings[start:end]):
                    found = self._whole.get(part, [])
                    if frequent and end == size:
                        found = found + self._heads.get(part, [])
                    if general:
                        found = found + self._cases.get(part, [])
                    yield from ((winner, start) for winner in found)
                    if frequent and start == 0 and part in self._tails:
                        yield from ((winner, -1) for winner in self._tails[part])

    def _overrides(self, winner: Rule, offset: int, rule: Rule) -> bool:
        """Whether the winner makes another edit, within what the rule's edit relies on."""
        start, end = winner.span[0] + offset, winner.span[1] + offset
        left, right = min(0, rule.span[0] - 1), max(len(rule.pattern), rule.span[1] + 1)
        if not (left < end and start < right) or (winner.confidence == rule.confidence and (start, end) > rule.span):
            return False
        return not self._same_edit(winner, offset, rule)

    def _same_edit(self, other: Rule, offset: int, rule: Rule) -> bool:
        if (other.span[0] + offset, other.span[1] + offset) != rule.span:
            return False
        general, literal = (other, rule) if other.inflects else (rule, other)
        if general.inflects and not literal.inflects:
            form = self._lists.knowledge.lexicon.form(literal.changed[0], general.replacement[0])
            return (form,) == literal.replacement
        return other.replacement == rule.replacement

    def _asks(self, other: Rule, offset: int, rule: Rule) -> list[tuple[int, str]] | None:
        """The other's tests that the rule's do not imply, by their place. None if both cannot match together."""
        pattern, overlaps = rule.pattern, self._lists.overlaps
        before, after = offset - 1, offset + len(other.pattern)
        if (0 <= before < len(pattern) and pattern[before] in other.not_after) or (
            0 <= after < len(pattern) and pattern[after] in other.not_before
        ):
            return None
        asks = []
        for at, test in enumerate(other.pattern, offset):
            if not 0 <= at < len(pattern):
                if (at == -1 and test in rule.not_after) or (at == len(pattern) and test in rule.not_before):
                    return None
                asks.append((at, test))
            elif test != pattern[at] and overlaps(test, pattern[at]):
                asks.append((at, test))
            elif test != pattern[at] and not overlaps(pattern[at], test):
                return None
        if other.inflects and 0 <= (at := other.span[0] + offset) < len(pattern) and is_literal(pattern[at]):
            return asks if self._lists.knowledge.lexicon.form(pattern[at], other.replacement[0]) else None
        return asks

    def _words(self, test: str) -> Tokens:
        """The words that pass a test, if they are few."""
        if is_literal(test):
            return (test.lower(),)
        return () if test in LOOKS or len(words := self._lists.members(test)) > SMALL_CLASS else words

    def _narrow(self, rule: Rule, limits: dict[int, list[str]], capitals: set[int]) -> Rule:
        if not capitals and not any(limits.values()):
            return rule
        size = len(rule.pattern)
        changes: dict[str, Any] = {
            "pattern": tuple(
                test.upper() if at in capitals else without(test, limits.get(at, ()))
                for at, test in enumerate(rule.pattern)
            ),
            "not_after": tuple(dict.fromkeys([*rule.not_after, *limits.get(-1, ())])),
            "not_before": tuple(dict.fromkeys([*rule.not_before, *limits.get(size, ())])),
        }
        fields = {name: getattr(rule, name) for name in Rule.__dataclass_fields__}
        return Narrowed(**fields | changes, original=rule)
