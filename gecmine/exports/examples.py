"""Examples for variants. Harper and prh refuse a whole file for one failing example, so each is tried first."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from gecmine.bundle import Bundle
from gecmine.exports.base import NO_EXAMPLE, Entry, Inexpressible, Target
from gecmine.exports.classes import DIGITS, LOOKS, NAME, PUNCTUATION, WordLists
from gecmine.exports.variants import GAP, Expander, Tokens, Variant, is_literal
from gecmine.text.batch import END, START

# One sentence, with nothing in it that two tools might split in different ways.
_PLAIN = re.compile(r"(?:[^\W_]|[ ,，、]|(?<=\w)'(?=\w))+[.?!。？！]?")


class MarkedExample(NamedTuple):
    wrong: str
    correct: str
    start: int
    end: int
    """Where the whole pattern stands in `wrong`."""


class Examiner:
    """Applies variants to tokens, as the targets will."""

    def __init__(self, expander: Expander) -> None:
        self._expander = expander
        self._lists = expander.lists
        self._language = expander.language
        self._fillers = [self._language.tokenize(filler) for filler in self._language.fillers]

    def examined(self, variants: Sequence[Variant], *, built_only: bool = False) -> list[tuple[Variant, MarkedExample]]:
        """The variants that have an example: the rule's own if it fits, or else one built from the pattern."""
        example = None if built_only else variants[0].rule.example
        own = self._language.tokenize(example.wrong) if example and _PLAIN.fullmatch(example.wrong) else []
        found = []
        for variant in variants:
            marked = self.attempt(variant, own) if own and (not variant.old or variant.old[0] in own) else None
            if not marked or not example or marked[:2] != example[:2]:
                marked = next(filter(None, (self.attempt(variant, tokens) for tokens in self.built(variant))), None)
            if marked:
                found.append((variant, marked))
        if not found:
            raise Inexpressible(NO_EXAMPLE)
        return found

    def built(self, variant: Variant) -> Iterator[list[str]]:
        """The pattern written out, with a neutral word wherever one is needed."""
        language, lead, trail = self._language, variant.lead, variant.trail
        for attempt, word in enumerate(self._fillers):
            before, after = ([t for test in side for t in self._write(test, word, attempt)] for side in (lead, trail))
            tokens = [*before, *variant.old, *after]
            if tokens and tokens[0] in self._expander.clitics:
                hosts = (w for w in [*word, *self._lists.small_words] if w not in variant.not_after)
                tokens = [*word, next((w for w in hosts if language.can_follow(w, tokens[0])), word[0]), *tokens]
            elif not (variant.opening or lead[:1] == (START,)) and (
                not before or lead[0] == NAME or not before[0][0].isalnum()
            ):
                tokens = word + tokens
            if not trail and (variant.eats_right or not variant.old or not tokens[-1][-1].isalnum()):
                tokens += word
            if language.tokenize(language.join(tokens)) == tokens:
                yield tokens

    def _write(self, test: str, filler: list[str], attempt: int) -> Sequence[str]:
        if is_literal(test):
            return [test.upper() if test in self._language.always_capital else test]
        if test in (START, END, GAP):
            return filler if test == GAP else []
        if test in LOOKS:
            return [self._language.normalize(LOOKS[test])]
        words = [word for word in self._lists.members(test)[:9] if word.isalpha()] or self._lists.members(test)
        return self._write(words[attempt % len(words)], filler, attempt)

    def attempt(self, variant: Variant, tokens: list[str]) -> MarkedExample | None:
        """What the variant makes of a sentence, if it surely applies at one place and surely at no other."""
        language = self._language
        words = tuple(map(language.fold, tokens))
        places = self.places(variant, words)
        if len(places) != 1:
            return None
        left, start, end, right = places[0]
        if "'" in words[:-1] and any(a == "'" and b in self._expander.clitics for a, b in pairwise(words)):
            return None
        if not language.sentence_ends.isdisjoint(words[:-1]) and any(
            stop in language.sentence_ends and (token[0].isupper() or not language.spaced)
            for stop, token in pairwise(tokens[max(left - 1, 0) : right])
        ):
            return None
        always = language.always_capital
        for at in range(left, right):
            # Only the variant's own tokens, names and the sentence's first word may have a capital.
            expected = variant.old[at - start] if start <= at < end else words[at]
            if words[at] in always and tokens[at] == words[at] and tokens[at].upper() in variant.lead + variant.trail:
                return None
            if tokens[at] != expected and not (
                (words[at] in always and not variant.rule.case_only)
                or (not start <= at < end and (at == 0 or NAME in variant.rule.pattern))
            ):
                return None
        if variant.begins_as_name and (start == 0 or words[start - 1] in ('"', *language.sentence_ends)):
            return None
        if NAME in variant.rule.pattern and not any(token[0].isupper() for token in tokens[max(left, 1) : right]):
            return None
        if (start == 0 and (variant.eats_left or not variant.old)) or (end == len(tokens) and variant.eats_right):
            return None
        spaces = [False, *map(self._expander.space_between, words, words[1:])]
        wrong = "".join(" " * space + token for space, token in zip(spaces, tokens, strict=True))
        ends = [0, *accumulate(space + len(token) for space, token in zip(spaces, tokens, strict=True))]
        starts = [*(at + space for at, space in zip(ends, spaces, strict=False)), len(wrong)]
        first, last = starts[left], ends[right]
        if self._excepted(variant, tokens, left, right) or not self._stands_apart(variant, wrong, first, last):
            return None
        low = ends[start] if variant.eats_left or not variant.old else starts[start]
        high = starts[end] if variant.eats_right else ends[end]
        correct = wrong[:low] + variant.text + wrong[high:]
        if not variant.lead and (variant.eats_left or not variant.old):
            first = starts[start - 1]
        if not variant.trail and variant.eats_right:
            last = ends[end + 1]
        return MarkedExample(wrong, correct, first, last) if correct.strip() and correct != wrong else None

    def is_silent(self, variant: Variant, text: str) -> bool:
        """Whether the variant finds nothing in a text, whatever its case."""
        words = self._language.words(text)
        return all(self._excepted(variant, words, left, right) for left, _, _, right in self.places(variant, words))

    def places(self, variant: Variant, words: Tokens) -> list[tuple[int, int, int, int]]:
        """Where the tests match, whatever the case and the exceptions: the match's start, the span, the match's end."""
        old = tuple(token.lower() for token in variant.old)
        found = []
        for start in range(1 if variant.opening else len(words) + 1):
            if words[start : start + len(old)] == old:
                left = self._walk(variant, variant.lead[::-1], words, start - 1, -1)
                right = self._walk(variant, variant.trail, words, start + len(old), 1)
                if left is not None and right is not None:
                    found.append((left + 1, start, start + len(old), right))
        return found

    def _walk(self, variant: Variant, tests: Tokens, words: Tokens, at: int, step: int) -> int | None:
        """The position past the tests, going one way."""
        for index, test in enumerate(tests):
            inside = 0 <= at < len(words)
            if test in (START, END):
                return None if inside else at
            if test == GAP:
                return self._cross(variant, tests[index + 1 :], words, at, step)
            if not (inside and self._passes(test, words[at])):
                return None
            at += step
        return at

    def _cross(self, variant: Variant, tests: Tokens, words: Tokens, at: int, step: int) -> int | None:
        gap, language = variant.rule.gap, self._language
        assert gap
        barred = {
            *variant.rule.not_across,
            *language.sentence_ends,
            *(language.clause_ends if gap.within_clause else ()),
        }
        room, first = gap.longest, at
        while room >= 0 and 0 <= at < len(words):
            if (past := self._walk(variant, tests, words, at, step)) is not None:
                low, high = (first, at) if step > 0 else (at + 1, first + 1)
                runs_on = "".join(words[low:]).startswith(variant.gap_edges[0])
                if not runs_on and not "".join(words[:high]).endswith(variant.gap_edges[1]):
                    return past
            if words[at] in barred or not (words[at].isalpha() or len(words[at]) == 1):
                return None
            room, at = room - (1 if language.spaced else len(words[at])), at + step
        return None

    def _passes(self, test: str, word: str) -> bool:
        if test.lower() == word:
            return True
        if test in LOOKS:
            return {NAME: word.isalpha(), DIGITS: word[0].isdigit(), PUNCTUATION: not word[-1].isalnum()}[test]
        return not is_literal(test) and word in self._lists.member_set(test)

    def _excepted(self, variant: Variant, tokens: Sequence[str], left: int, right: int) -> bool:
        def tests(at: int, edge: str) -> set[str]:
            if not 0 <= at < len(tokens):
                return {edge}
            word = self._language.fold(tokens[at])
            looks = {look for look in LOOKS if self._passes(look, word)}
            return {word, *(looks if at and tokens[at] != word else looks - {NAME})}

        return bool(tests(left - 1, START) & {*variant.not_after} or tests(right, END) & {*variant.not_before})

    def _stands_apart(self, variant: Variant, text: str, first: int, last: int) -> bool:
        """Without spaces, targets see characters where we see tokens."""
        if self._language.spaced:
            return True
        old = "".join(variant.old)
        anchor = "".join(t for t in variant.lead[-1:] if is_literal(t)) + old
        anchor += "".join(t for t in variant.trail[:1] if is_literal(t))
        once = text.find(anchor) == text.rfind(anchor)
        return once and not text[:first].endswith(variant.not_after) and not text[last:].startswith(variant.not_before)


class ExpandingTarget(Target[Entry]):
    """A target that takes each rule as its variants, with their examples."""

    expands = True

    def __init__(self, bundle: Bundle, lists: WordLists) -> None:
        super().__init__(bundle, lists)
        self.expander = Expander(lists)
        self.examiner = Examiner(self.expander)
