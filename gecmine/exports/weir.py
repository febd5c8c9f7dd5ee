"""Variants as expressions of Weir, Harper's rule language.

Weir has no lookaround and no anchors, so they are built from what it has:

- `<(A B C), B>` matches all three and keeps B. `<A, ()>` keeps nothing, and so only looks ahead.
- `![!A, (A B)]` is one token that is an A with no B after it.
- Harper skips a match that begins before the last one ended, and an empty match makes no lint. So an alternative
  that sees a forbidden neighbour, and narrows to nothing just past the change, silences the rule there.
"""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

from gecmine.exports.base import CHARACTERS, Inexpressible
from gecmine.exports.classes import DIGITS, LOOKS, NAME, PUNCTUATION, SMALL_CLASS, WordLists
from gecmine.exports.variants import Tokens, Variant, is_literal
from gecmine.text.batch import END, START

SPACE, MAYBE_SPACE, NOT_SPACE = "( )", "[( ), ()]", "!( )"
STOPS = (".", "?")
MARKS = (",", ";", ":", "-", "—", *STOPS)
CONTRACTION = "splits a contraction"

_HOSTS = {
    "n't": "do does did is are was were has have had could would should must need ca wo",
    "'s": "it he she that there here what who where how let",
    "'m": "i",
    "'re": "you we they",
    "'ve": "i you we they",
    "'ll": "i you we they he she it",
    "'d": "i you we they he she",
}
CLITICS = frozenset(_HOSTS)
CONTRACTIONS = [(host, clitic) for clitic, hosts in _HOSTS.items() for host in hosts.split()]
"""Harper reads a contraction as one word, so a rule that sees half of one is written out for these."""

# Harper joins these abbreviations to their full stops, ends a word such as "as" before an apostrophe, and ignores
# case only in ASCII, which a word's first letter must therefore be.
_WORD = re.compile(r"(?!(?:etc|vs|al|n't)$|.s')[a-z][a-zà-öø-ÿ]*(?:'[a-z]+)?")
_TAGS = "ADJ, ADP, ADV, AUX, CCONJ, DET, INTJ, NOUN, NUM, PART, PRON, PROPN, SCONJ, VERB"
_UNWRITABLE = f"![{_TAGS}, {SPACE}, {', '.join(f'({mark})' for mark in MARKS)}]"
"""Brackets, numbers and whatever else has no spelling in Weir."""


@lru_cache(2**16)
def is_writable(token: str) -> bool:
    return token in MARKS or bool(_WORD.fullmatch(token))


def _spell(tokens: Iterable[str]) -> list[str]:
    spelled = [f"({token})" if token in MARKS else token for token in tokens if is_writable(token)]
    return spelled + [word.replace("'", "’") for word in spelled if "'" in word]


def _either(options: Sequence[str], otherwise: str = CHARACTERS) -> str:
    if not options:
        raise Inexpressible(otherwise)
    return options[0] if len(options) == 1 else f"[{', '.join(options)}]"


def _between(left: str, right: str) -> str:
    return MAYBE_SPACE if left in MARKS or right in MARKS or PUNCTUATION in (left, right) else " "


def _unless(token: str, following: Sequence[str]) -> str:
    return f"![!{token}, ({token}{MAYBE_SPACE}{_either(following)})]" if following else token


def _any_but(tokens: Sequence[str]) -> str:
    return f"!{_either([SPACE, *tokens])}"


def _glued(tests: Tokens) -> Tokens:
    """Each clitic joined to the word before it."""
    if CLITICS.isdisjoint(tests):
        return tests
    glued: list[str] = []
    for test in tests:
        if test in CLITICS and glued and glued[-1].isalpha():
            glued[-1] += test
        else:
            glued.append(test)
    return tuple(glued)


def _exceptions(words: Tokens, *, before: bool) -> list[str]:
    """Harper's tokens that end with one of the words, if they stand before the pattern, or else begin with one."""
    if not words:
        return []
    unwritable = [word for word in words if is_literal(word) and not is_writable(word) and word not in CLITICS]
    if any(word[0].isalpha() for word in unwritable) or (before and "'s" in words):
        raise Inexpressible("has an exception that cannot be written")
    halves = [host + clitic for host, clitic in CONTRACTIONS if (clitic if before else host) in words]
    owners = [] if before else [f"{word}'s" for word in words if word.isalpha()]
    return _spell(dict.fromkeys([*words, *halves, *owners])) + [_UNWRITABLE] * bool(unwritable)


class Weir:
    def __init__(self, lists: WordLists) -> None:
        self._lists = lists
        self._list = lru_cache(None)(lambda test: _either(_spell(lists.members(test)), CONTRACTION))
        self._halves = lru_cache(2**16)(self._contractions_of)
        self._is_large = lru_cache(2**16)(lambda test: not is_literal(test) and len(lists.members(test)) > SMALL_CLASS)

    def statements(self, variant: Variant, *, inside: bool) -> str:
        """The `expr` statements. With `inside`, the change must not begin a sentence."""
        large = [test for test in dict.fromkeys(variant.lead + variant.trail) if self._is_large(test)]
        lists = "".join(f"expr {_name(test)} {self._list(test)}\n" for test in large)
        return f"{lists}expr main {self._main(variant, inside, bool(large))}\n"

    def _main(self, variant: Variant, inside: bool, large: bool) -> str:
        opens, closes = variant.opening or variant.lead[:1] == (START,), variant.trail[-1:] == (END,)
        lead = _glued(tuple(test for test in variant.lead if test != START))
        old = _glued(tuple(token.lower() for token in variant.old))
        trail = _glued(tuple(test for test in variant.trail if test != END))
        tests = lead + old + trail
        _check(tests, variant)
        behind = [NOT_SPACE] if opens else _exceptions(variant.not_after, before=True)
        ahead = [NOT_SPACE] if closes else _exceptions(variant.not_before, before=False)
        eats_left = variant.eats_left or not old

        if lead:
            before = self._run(lead, variant, first=not opens)
        else:
            before, behind = (_any_but(behind), []) if inside or eats_left else ("", behind)
        left = "" if not before else _between((lead or ("",))[-1], old[0]) if old else " "
        words = [_either(_spell([token]), CONTRACTION if token in CLITICS else CHARACTERS) for token in old]
        core = "".join(word + _between(*pair) for word, pair in zip(words, pairwise(old), strict=False))
        last = words[-1] if old else ""
        right = _between(old[-1], (trail or ("",))[0]) if old and (trail or variant.eats_right) else ""
        if trail:
            rest = core + last + right + self._run(trail, variant, ahead=ahead, last=not closes)
        elif variant.eats_right or not old:
            rest = core + last + right + _any_but(ahead)
        else:
            rest = core + _unless(last, ahead)
            if behind and len(old) == 1:
                if closes or old[0] in STOPS:
                    raise Inexpressible("has an exception that cannot be written")
                # The silencing alternative needs a token to narrow to.
                rest += "*"

        if large:
            # A long list is searched only where the rest of the pattern matches.
            outline = self._run(tests, variant, first=not opens, last=not closes, outline=True)
            before = f"<({outline}), ()>{before}" if lead or not before else f"{before}<({left}{outline}), ()>"
        change = left * eats_left + core + last + right * variant.eats_right
        main = f"({before}{left}{rest})"
        if main != f"({change})":
            if old and (lead or not left) and not any(self.allows(test, old[0]) for test in lead):
                main = f"<{main}, ({change})>"
            else:
                # The change could be mistaken for a part of the lead, so it is cut at its end and found from there.
                kept, rest = ("", left + rest) if eats_left else (left, rest)
                main = f"<({before}{kept}<({rest}), ({change})>), (<!({change}*), ()>{change})>"
        if behind:
            main = f"[<({_either(behind)}{MAYBE_SPACE}{before}{left}{''.join(words[:1])}*), !(**), ()>, {main}]"
        return main

    def _run(
        self,
        tests: Tokens,
        variant: Variant,
        *,
        ahead: Sequence[str] = (),
        first: bool = False,
        last: bool = False,
        outline: bool = False,
    ) -> str:
        """Tests in a row. The pattern's `first` and `last` may be half of a contraction, and any two a whole one."""
        test, more = tests[0], tests[1:]
        halves = []
        if first:
            halves += [h + c for h, c in self._halves(test, 1) if h not in variant.not_after]
        if last and not more:
            halves += [h + c for h, c in self._halves(test, 0) if c not in variant.not_before]
        if self._is_large(test):
            singles = ["*"] if outline else [f"@{_name(test)}", *_spell(halves)]
        else:
            singles = _spell([*self._words(test), *halves])
        if not more:
            return _unless(_either(singles, CONTRACTION if test in CLITICS else CHARACTERS), ahead)

        def then(token: str, previous: str, rest: Tokens) -> str:
            if not rest:
                return _unless(token, ahead)
            run = self._run(rest, variant, ahead=ahead, last=last, outline=outline)
            return f"{token}{_between(previous, rest[0])}{run}"

        options = []
        if more[0] not in CLITICS:
            options.append(then(_either(singles, CONTRACTION if test in CLITICS else CHARACTERS), test, more))
        if wholes := [h + c for h, c in self._halves(test, 0) if self.allows(more[0], c)]:
            options.append(then(_either(_spell(wholes)), "", more[1:]))
        return options[0] if len(options) == 1 else _either([f"({option})" for option in options], CONTRACTION)

    def _words(self, test: str) -> Sequence[str]:
        return MARKS if test == PUNCTUATION else (test,) if is_literal(test) else self._lists.members(test)

    def allows(self, test: str, token: str) -> bool:
        return token in (self._lists.member_set(test) if self._is_large(test) else self._words(test))

    def _contractions_of(self, test: str, half: int) -> list[tuple[str, str]]:
        words = (test,) if is_literal(test) else self._lists.member_set(test)
        return [contraction for contraction in CONTRACTIONS if contraction[half] in words]


def _name(test: str) -> str:
    return re.sub("[^a-z]", "", test.lower().replace("{", "set"))


def _check(tests: Tokens, variant: Variant) -> None:
    if NAME in tests or DIGITS in tests:
        raise Inexpressible("asks for a name or a number")
    if any(test in STOPS for test in tests[:-1]) or (variant.eats_right and not variant.trail and tests[-1] in STOPS):
        raise Inexpressible("reaches past a full stop")
    if {START, *LOOKS} & {*variant.not_after} or {END, *LOOKS} & {*variant.not_before}:
        raise Inexpressible("has an exception that cannot be written")
    if any(len(word) == 1 and word.isalpha() and mark == "." for word, mark in pairwise(tests)):
        raise Inexpressible(CHARACTERS)
