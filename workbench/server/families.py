"""Rules so alike that one verdict can settle them all."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache

import Stemmer

from gecmine.languages import Language
from gecmine.rules import Rule, is_class

Tokens = tuple[str, ...]


class Families:
    """Like rules make the same change, in any form of its words, and in the same setting or a narrower one.

    So `depends of => depends on` has `depending of` and `it depends of the` in its family, and not `afraid of`.
    """

    def __init__(self, rules: Iterable[Rule], language: Language) -> None:
        self._language = language
        # Without a cache of its own, a stemmer can be shared between threads.
        stem = Stemmer.Stemmer(language.stemmer, 0).stemWord if language.stemmer else str
        self._stem = cache(lambda test: test if is_class(test) else stem(test.lower()))
        self._by_change: dict[tuple[Tokens, Tokens], list[Rule]] = defaultdict(list)
        for rule in rules:
            self._by_change[self._change(rule)].append(rule)
        # The queue asks for the same rules again after each verdict.
        self.of = cache(self._of)

    def _of(self, rule: Rule) -> list[Rule]:
        """The others of a rule's family."""
        others = self._by_change.get(self._change(rule), ())
        return [other for other in others if other.id != rule.id and self._same_setting(rule, other)]

    def _stems(self, tests: Tokens) -> Tokens:
        return tuple(map(self._stem, tests))

    def _change(self, rule: Rule) -> tuple[Tokens, Tokens]:
        """`recieve` and `recieved` are one slip. Stems would not tell `go => goes` from its opposite."""
        old, new = self._stems(rule.changed), self._stems(rule.replacement)
        return (rule.changed, rule.replacement) if old == new else (old, new)

    def _sides(self, rule: Rule) -> tuple[Tokens, Tokens]:
        """The context before the change and after it, each from the change outwards."""
        return rule.pattern[: rule.span[0]][::-1], rule.pattern[rule.span[1] :]

    def _same_setting(self, rule: Rule, other: Rule) -> bool:
        """The other's context begins with all of this rule's, or with the same word of substance."""
        if bool(rule.gap) != bool(other.gap):
            return False
        sides = list(zip(self._sides(rule), self._sides(other), strict=True))
        return all(self._stems(own) == self._stems(theirs[: len(own)]) for own, theirs in sides) or any(
            own and self._language.is_content_word(own[0]) and self._stems(own[:1]) == self._stems(theirs[:1])
            for own, theirs in sides
        )
