"""A rule as the literal changes that it stands for.

gecmine fits capitals, spaces and word forms to each place as it corrects. Targets put one fixed text in the
place of another, so a rule becomes a variant for each text that it can write.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from gecmine.exports.base import CHARACTERS, Inexpressible
from gecmine.exports.boundaries import Boundaries
from gecmine.exports.classes import LOOKS, PUNCTUATION, WordLists, only
from gecmine.keys import word_keys
from gecmine.render import capitalize_word
from gecmine.rules import Rule, is_class
from gecmine.text.batch import AGAIN, END, START

GAP = "<GAP>"
BROKEN_WORD = "could break a contraction"

Tokens = tuple[str, ...]


class Variant(NamedTuple):
    """Between the tests `lead` and `trail`, the tokens `old`, in this very case, give way to `text`."""

    rule: Rule
    lead: Tokens
    old: Tokens
    new: Tokens
    trail: Tokens
    not_after: Tokens
    not_before: Tokens
    gap_edges: tuple[Tokens, Tokens] = ((), ())
    """What must not come first in the gap, and last."""
    label: str = ""
    """Tells the variants of one rule apart, in their ids."""
    opening: bool = False
    """The change begins a sentence, with a capital."""
    text: str = ""
    eats_left: bool = False
    eats_right: bool = False
    """The spaces on that side of `old` go too."""

    @property
    def name(self) -> str:
        return self.rule.id + self.label

    @property
    def begins_as_name(self) -> bool:
        """The match begins with a capital that the start of a sentence must not explain."""
        lowers = self.rule.exact_case and self.new != capitalize(self.new)
        return (self.rule.cased or lowers) and not (self.lead or self.opening) and self.old[0].istitle()


def is_literal(test: str) -> bool:
    return test[0] != "<" or test[-1] != ">"


def capitalize(tokens: Tokens) -> Tokens:
    return (*map(capitalize_word, tokens[:1]), *tokens[1:])


def _as_title(tokens: Tokens) -> Tokens:
    return tuple(capitalize_word(token) if token.isalpha() else token for token in tokens)


class Expander:
    ignores_case = False
    """Whether the target finds a variant in any case."""

    def __init__(self, lists: WordLists) -> None:
        self.lists = lists
        self.language = lists.knowledge.language
        self.clitics = tuple(sorted(token for token in self.language.joins_left if token[-1].isalpha()))
        self.join = lru_cache(2**16)(self.language.join)
        self.space_between = lru_cache(2**16)(self.language.space_between)
        self._boundaries = Boundaries(lists.knowledge)

    def variants(self, rule: Rule) -> list[Variant]:
        repeats = rule.pattern == rule.changed == (AGAIN,)
        whole = self._whole(rule.with_evidence(not_after=()) if repeats else rule)
        if repeats:
            apart = whole._replace(not_after=("-",), not_before=(*whole.not_before, "-"))
            changes = [apart._replace(lead=(only(w),), old=(w,), label=f"_{w}") for w in self.lists.doubled(rule)]
        elif rule.inflects:
            changes = [
                whole._replace(old=(word,), new=(form,), label=f"_{word}")
                for word, form in self.lists.inflections(rule)
                if word.isalpha()
            ]
        elif all(map(is_literal, whole.old + whole.new)):
            changes = [whole]
        else:
            raise Inexpressible("changes a class or a sentence's edge")
        found = [self.spaced(placed) for change in changes for placed in self._placed(self._unbroken(change))]
        if not found:
            raise Inexpressible("changes a word that is not known beforehand")
        return found

    def _whole(self, rule: Rule) -> Variant:
        (start, end), pattern = rule.span, rule.pattern
        tests = pattern + rule.replacement + rule.not_after + rule.not_before + rule.not_across
        if not "".join(tests).isprintable() or " " in "".join(filter(is_literal, tests)):
            raise Inexpressible(CHARACTERS)
        lead, trail, parts = pattern[:start], pattern[end:], [pattern]
        if any(is_class(test) and test not in LOOKS and not self.lists.members(test) for test in lead + trail):
            raise Inexpressible("has a class that is no list of words")
        if rule.gap:
            at = rule.gap.at
            parts = [pattern[:at], pattern[at:]]
            if end <= at:
                trail = (*pattern[end:at], GAP, *pattern[at:])
            else:
                lead = (*pattern[:at], GAP, *pattern[at:start])
        after, before = (tuple(self._written_out(side)) for side in (rule.not_after, rule.not_before))
        whole = Variant(rule, lead, rule.changed, rule.replacement, trail, after, before)
        if not self._boundaries.matter(rule):
            return whole
        if any(map(is_class, pattern)):
            raise Inexpressible("has a class that is no list of words")
        first, last = (self._boundaries.joiners(rule, part) for part in (parts[0], parts[-1]))
        return whole._replace(
            not_after=after + first[0],
            not_before=before + last[1],
            gap_edges=(first[1], last[0]) if rule.gap else ((), ()),
        )

    def _written_out(self, exceptions: Tokens) -> Iterator[str]:
        """A class gives way to all its words, and not only the commonest: a shorter list would widen the rule."""
        for test in exceptions:
            if not is_class(test) or test in LOOKS:
                yield test
            elif test in self.lists.knowledge.lexicon.tests and self.lists.every_member(test):
                yield from self.lists.every_member(test)
            else:
                raise Inexpressible("has an exception that is no list of words")

    def _unbroken(self, change: Variant) -> Variant:
        """Keep a change away from the neighbours beside which it would leave half a contraction."""
        if not self.clitics:
            return change
        follows, lead, trail = self.language.can_follow, change.lead, change.trail
        left, right = self.sample(lead[-1:]), self.sample(trail[:1])
        after = [*change.new, right][0].lower()
        if not follows([left, *change.new][-1].lower(), right):
            raise Inexpressible(BROKEN_WORD)
        if after not in self.clitics and [*change.old, right][0] not in self.clitics:
            return change
        if lead:
            if not all(follows(word, after) for word in self.lists.members(lead[-1]) or [left]):
                raise Inexpressible(BROKEN_WORD)
            return change
        if not follows(left, after):
            raise Inexpressible(BROKEN_WORD)
        halves = (word for word in self.lists.small_words if not follows(word, after))
        return change._replace(not_after=(*change.not_after, *halves))

    def _placed(self, change: Variant) -> Iterator[Variant]:
        """The change as it stands, and as it looks at the start of a sentence."""
        rule, lead, old, new, trail = change[:5]
        if old or lead != (START,):
            yield change
        if rule.origin == "house" and new and not (rule.exact_case or self.ignores_case):
            yield from self._with_capitals(change)
            return
        if lead not in ((), (START,)) or START in change.not_after or rule.cased or rule.case_only:
            return
        if rule.exact_case:
            if change.begins_as_name:
                yield change._replace(new=capitalize(new), opening=True, label=change.label + "_Opening")
            return
        if not (old and new):
            # The next word gains or loses the capital, so it becomes part of the change.
            if not (trail and is_literal(trail[0])) or (new and not new[0][0].isalnum()):
                return
            word, inserts = trail[0], not old
            if word in self.language.always_capital:
                word = word.upper()
            change = change._replace(old=(*old, word), new=(*new, word), trail=trail[1:])
            if inserts:
                if lead or self.language.spaced:
                    yield change._replace(lead=(START,), label=change.label + "_first")
                if self._is_name(trail[0]):
                    change = change._replace(new=(*new, *capitalize((word,))))
                if word != trail[0]:
                    return
        old, new = capitalize(change.old), capitalize(change.new)
        if old != change.old and old != new and new[0][0].isalnum():
            yield change._replace(lead=(), old=old, new=new, opening=True, label=change.label + "_Opening")

    def _with_capitals(self, change: Variant) -> Iterator[Variant]:
        """A house rule takes no capital for a name's, so it applies at a sentence's start and in a title alike."""
        seen = {change.old}
        for label, recase in (("_Capital", capitalize), ("_Title", _as_title)):
            old, new = recase(change.old), recase(change.new) if change.rule.correct.islower() else change.new
            if old not in seen and old != new:
                yield change._replace(old=old, new=capitalize(new), label=label)
            seen.add(old)

    def _is_name(self, word: str) -> bool:
        lexicon = self.lists.knowledge.lexicon
        return bool(lexicon.capital_share[lexicon.index.find(word_keys([word]))[0]] > 50)

    def sample(self, neighbour: Tokens) -> str:
        """A token that takes spaces as a neighbouring test does. One that is not known is taken for a word."""
        if neighbour and is_literal(neighbour[0]):
            return neighbour[0]
        return "," if neighbour == (PUNCTUATION,) else self.language.fillers[0]

    def spaced(self, change: Variant) -> Variant:
        """Settle the text to write, and which spaces it replaces."""
        _, lead, old, new, trail = change[:5]
        space, text = self.space_between, self.join(new)
        if old and new and self.language.spaced and (words := "".join(old + new)).isalpha() and words.isascii():
            return change._replace(text=text)
        left, right = self.sample(lead[-1:]), self.sample(trail[:1])
        opens, closes = change.opening or lead == (START,), trail == (END,)

        def sides(tokens: Tokens) -> tuple[bool, bool]:
            return not opens and space(left, tokens[0].lower()), not closes and space(tokens[-1].lower(), right)

        between = not (opens or closes) and space(left, right)
        if old and new:
            (had_left, had_right), (needs_left, needs_right) = sides(old), sides(new)
            eats = had_left != needs_left, had_right != needs_right
            text = " " * (eats[0] and needs_left) + text + " " * (eats[1] and needs_right)
        elif new:
            needs_left, needs_right = sides(new)
            eats = False, needs_right != between
            text = " " * needs_left + text + " " * (eats[1] and needs_right)
        elif opens or not self.language.spaced:
            eats = False, sides(old)[1]
        elif sides(old) == (True, between):
            word_follows = between and bool(trail) and trail[0] != GAP
            eats = not word_follows, word_follows
        else:
            eats, text = (True, between), " " * between
        return change._replace(text=text, eats_left=eats[0], eats_right=eats[1])
