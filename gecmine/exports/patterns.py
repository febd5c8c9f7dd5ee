"""Variants as regular expressions, in the syntax that JavaScript, Java and Vale's engine share."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import NamedTuple

from gecmine.exports.classes import DIGITS, LOOKS, NAME, PUNCTUATION
from gecmine.exports.variants import GAP, Expander, Tokens, Variant, is_literal
from gecmine.text.batch import END, START

# Ranges, since an engine takes milliseconds to compile each Unicode property.
_LETTERS = r"\wÀ-ῼ가-힣"
LETTER = f"[{_LETTERS}]"
ANY_TOKEN = rf"(?:{LETTER}+|\S)"
_UPPER = "[A-ZÀ-ÞΑ-ΩЀ-ЯҐ]"
_APOSTROPHE = "['’]"
_MARK = r"[!-/:-@\x5b-\x5e`\x7b-~‐-‧、。！（），：；？]"
_IS_LETTER = re.compile(LETTER, re.ASCII).match
# Vale finds groups by their brackets, and takes any bracket after a backslash for an escaped one.
_SPECIAL = {c: rf"\{c}" for c in "^$.*+?[]{}/"} | {c: rf"\x{ord(c):02x}" for c in "\\()|&"}
_LOOKALIKES = "'’\"“”,，;；:：!！?？(（)）"
# Marks that are no token of their own inside a number, a word or a longer run.
_ALONE = {
    ".": r"(?<!\.\.)(?![.\d])",
    "..": r"(?<!\.{3})(?!\.)",
    "...": r"(?<!\.{4})(?!\.)",
    "--": "(?<!---)(?!-)",
    ",": r"(?!(?<=\d,)\d)",
    ":": r"(?!(?<=\d:)\d|\/\/)",
    "-": "(?<!--)(?!-)",
    "'": f"(?!{LETTER})",
}


class Pieces(NamedTuple):
    """`before`, `lead`, `old`, `trail` and `after` match in this order. `before` and `after` take up no text."""

    before: str
    lead: str
    old: str
    trail: str
    after: str


def escape(text: str) -> str:
    return text if text.isalnum() else "".join(_SPECIAL.get(character, character) for character in text)


def _one_of(options: Iterable[str]) -> str:
    options = list(dict.fromkeys(options))
    if len(options) == 1:
        return options[0]
    if all(len(option) == 1 and option != "-" for option in options):
        return f"[{''.join(options)}]"
    return f"(?:{'|'.join(options)})"


class Patterns:
    """Case counts in these expressions: a word with a capital in mid-sentence is a name, and is left alone."""

    def __init__(
        self, expander: Expander, *, inline_flags: bool, whole_files: bool = False, name: Callable[[str], str] = str
    ) -> None:
        """A target that searches `whole_files`, and not paragraphs, must be kept from crossing a blank line.

        One that can define a list of words once gives it a `name`.
        """
        self._name = name
        self._expander = expander
        self._language = language = expander.language
        self._inline_flags = inline_flags
        self._any_space = r" *(?:\r?\n *)?" if whole_files else r"\s*"
        self._space = rf"(?=\s){self._any_space}" if whole_files else r"\s+"
        self._joint = self._any_space if language.spaced else r"\r?\n?"
        # Where `^` matches at every line, one that goes on from the line before opens no sentence.
        top = r"^(?<!\S\n|\S\r\n)"
        self._context = lru_cache(2**16)(self._context_test)
        self._exact = lru_cache(2**16)(self._exact_token)
        self._between = lru_cache(2**16)(self._separator)
        self._any_word = lru_cache(2**10)(self._words_in_any_case)
        self._word_end = cache(self._right_edge)
        self._spellings: dict[str, list[str]] = defaultdict(list)
        for character in _LOOKALIKES:
            self._spellings[language.fold(character)].append(character)
        self._stop = self._characters(language.sentence_ends)
        self._clitic = _one_of(map(self._exact, expander.clitics or ["'"]))
        self._left_edge = rf"(?<![{_LETTERS}@#$\/\\`]|\w[.'’])"
        if language.spaced:
            # An initial, or a short word that begins as a title does. A list of titles would double the compiled size.
            initials = "".join(sorted({word[0].upper() for word in language.abbreviations}))
            titles = _one_of(["[A-Z]", *[f"[{initials}][a-z]{{1,3}}"] * bool(initials)])
            self._after_stop = rf'(?<={self._stop}["”]?\s{{1,2}})(?<!\b{titles}\.\s)'
            self._next_sentence = f'{self._space}["“]?{_UPPER}'
            self._opening = rf'(?:(?<={top}["“]?|{self._stop}\s["“])|{self._after_stop})'
            self._start = f"(?:{top}|{self._after_stop}(?={_UPPER}))"
        else:
            self._next_sentence = "[^”’）」』。！？，；：]"
            self._opening = self._start = rf"(?:{top}|(?<={self._stop}\n)|(?<={self._stop})(?={self._next_sentence}))"

    def pieces(self, variant: Variant, *, looks_behind: bool = False) -> Pieces:
        """With `looks_behind`, the lead is made to be matched from right to left."""
        _, lead, old, new, trail = variant[:5]
        tests = [*lead, *old, *trail]
        first, last = len(lead), len(lead) + len(old)
        # Tests stand at even places, and what separates them at odd ones.
        parts: list[str] = []
        for at, test in enumerate(tests):
            if at:
                touches = at == last and not all(self._language.can_follow(*pair) for pair in self._joints(variant))
                parts.append(self._between(tests[at - 1], test, not touches and bool(at != last or (old and new))))
            if test == GAP:
                parts.append(self._gap(variant))
            elif first <= at < last:
                parts.append(self._exact(test) if variant.rule.case_only else self._either_i(test))
            else:
                parts.append(self._context(test, at == 0 or tests[at - 1] == START, looks_behind and at < first))
        before, after = self._edges(variant, tests)
        if not lead and (variant.eats_left or not old):
            parts = ["", self._separator("", tests[0], False) + self._left_of(tests[0], weak=True), *parts]
            before, first, last = rf"(?<=\S)(?<!{self._stop})" + self._not_after(variant), first + 1, last + 1
        if not trail and variant.eats_right:
            parts += [self._separator(tests[-1], "", False), ""]
            after = r"(?=\S)" + self._not_before(variant)
        low = max(2 * first - (variant.eats_left or not old), 0)
        high = 2 * last - 1 + variant.eats_right
        return Pieces(before, "".join(parts[:low]), "".join(parts[low:high]), "".join(parts[high:]), after)

    def _joints(self, variant: Variant) -> list[tuple[str, str]]:
        """The new text's last token beside each clitic that the next test allows."""
        if not (variant.new and variant.trail) or is_literal(variant.trail[0]):
            return []
        allowed = self._expander.lists.member_set(variant.trail[0])
        return [(variant.new[-1].lower(), clitic) for clitic in self._expander.clitics if clitic in allowed]

    def _edges(self, variant: Variant, tests: list[str]) -> tuple[str, str]:
        before = self._opening if variant.opening else self._left_of(tests[0])
        before += f"(?!{self._opening})" * variant.begins_as_name
        after, last = "", tests[-1]
        if self._ends_in_letter(last):
            clitics, follows = self._expander.clitics, self._language.can_follow
            if not variant.trail:
                ends = (last.lower(), variant.new[-1].lower()) if variant.old and variant.new else ()
                clitics = tuple(c for c in clitics if ends and follows(ends[0], c) and follows(ends[1], c))
            elif is_literal(last):
                clitics = tuple(clitic for clitic in clitics if follows(last, clitic))
            after = self._word_end(clitics) + r"(?![.,:]\d)" * (last[-1].isdigit() or last == DIGITS)
        return before + self._not_after(variant) * (not variant.opening), after + self._not_before(variant)

    def _left_of(self, test: str, *, weak: bool = False) -> str:
        if test in self._expander.clitics or not self._begins_with_letter(test):
            return ""
        edge = f"(?<!{LETTER})" if weak else self._left_edge + r"(?<!\d[,:])" * (test[0].isdigit() or test == DIGITS)
        return f"(?:{edge}|(?={self._clitic}))" if self._has_clitics(test) else edge

    def _right_edge(self, clitics: Tokens) -> str:
        """The end of a word, which these clitics may follow."""
        initials = "".join(sorted({clitic[1] for clitic in clitics if clitic[0] == "'"}))
        apostrophe = f"{_APOSTROPHE}(?![{initials}])" if initials else _APOSTROPHE
        edge = rf"(?![{_LETTERS}@\/`]|\.[a-z]|{apostrophe}{LETTER})"
        return _one_of([edge, *(f"(?={self._exact(clitic)})" for clitic in clitics if clitic[0] != "'")])

    def _begins_with_letter(self, test: str) -> bool:
        if is_literal(test):
            return bool(_IS_LETTER(test))
        return test not in (START, END, GAP, PUNCTUATION) and (self._language.spaced or test in (NAME, DIGITS))

    def _ends_in_letter(self, test: str) -> bool:
        return self._begins_with_letter(test[-1] if is_literal(test) else test)

    def _has_clitics(self, test: str) -> bool:
        return not is_literal(test) and not self._expander.lists.member_set(test).isdisjoint(self._expander.clitics)

    def _separator(self, left: str, right: str, clitics: bool) -> str:
        """What stands between two tests. An empty test is a neighbour that the rule says nothing of."""
        language = self._language
        if left == START or right == END:
            return ""
        if right == GAP:
            return self._word_end(()) if self._ends_in_letter(left) else ""
        spaces = self._joint
        if left == GAP:
            return spaces + self._left_of(right, weak=True)
        if left in language.sentence_ends or left == PUNCTUATION:
            return f"(?!(?<={self._stop}){self._next_sentence}){spaces}"
        if not (left and right):
            known = self._ends_in_letter(left) if left else self._begins_with_letter(right)
            return self._space if known and right not in self._expander.clitics else spaces
        if not (self._ends_in_letter(left) and self._begins_with_letter(right)):
            return spaces
        if is_literal(right):
            joined = is_literal(left) and len(language.split(left + right)) == 2
            return self._any_space if right in self._expander.clitics or joined else self._space
        return f"(?:{self._space}|(?={self._clitic}))" if clitics and self._has_clitics(right) else self._space

    def _characters(self, marks: Iterable[str]) -> str:
        spellings = sorted({spelling for mark in marks for spelling in self._spellings.get(mark, [mark])})
        return f"[{''.join(spellings)}]"

    def _exact_token(self, token: str) -> str:
        if token.isalnum():
            return token
        return "".join(map(self._exact_character, token)) + _ALONE.get(token, "")

    def _either_i(self, token: str) -> str:
        """A word that is always written with a capital matches with or without it."""
        if token.lower() in self._language.always_capital:
            return _one_of([token.lower(), token.upper()])
        return self._exact(token)

    def any_case(self, token: str) -> str:
        if token == token.upper():
            return self._exact(token)
        if self._inline_flags:
            return f"(?i:{self._exact(token)})"
        return "".join(map(self._cased, token))

    def _exact_character(self, character: str) -> str:
        return _one_of(map(escape, self._spellings.get(character, [character])))

    def _context_test(self, test: str, first: bool, backwards: bool) -> str:
        if is_literal(test):
            return self.any_case(test)
        if test == START:
            return self._start
        if test == END:
            return rf"(?= *$(?!\r?\n *\S)|(?<={self._stop})(?: *$|{self._next_sentence}))"
        if test == NAME:
            return rf"(?!{self._opening}|I\b){_UPPER}{LETTER}*"
        if test == DIGITS:
            return rf"\d{LETTER}*(?:[.,:]\d+)*"
        if test == PUNCTUATION:
            return rf"{_MARK}(?!(?<=\w{_APOSTROPHE})\w|(?<=\d.)\d)"
        words = self._expander.lists.members(test)
        capitals = self._expander.lists.capitalised(test)
        tree = self._tree(sorted(words if first else [*words, *capitals]), capital=first, backwards=backwards)
        return _one_of([f"(?!{_UPPER})", self._opening, *(rf"(?={c}\b)" for c in capitals)]) * first + self._name(tree)

    def _words_in_any_case(self, words: Tokens) -> str:
        """An exception may be a class of thousands."""
        tree = self._tree(sorted(words), capital=False, backwards=False, any_case=not self._inline_flags)
        return self._name(f"(?i:{tree})" if self._inline_flags else tree)

    def _tree(self, words: list[str], *, capital: bool, backwards: bool, any_case: bool = False) -> str:
        """Alternatives that share the end from which they are read, which is far faster than a flat list."""
        branches = defaultdict(list)
        for word in filter(None, words):
            branches[word[-1 if backwards else 0]].append(word[:-1] if backwards else word[1:])
        options = []
        for character, rest in branches.items():
            begins = capital and (not backwards or "" in rest)
            own = self._cased(character) if begins or any_case else self._exact_character(character)
            further = self._tree(rest, capital=capital and backwards, backwards=backwards, any_case=any_case)
            options.append(further + own if backwards else own + further)
        if not options:
            return ""
        return f"(?:{'|'.join(options)})?" if "" in words else _one_of(options)

    def _cased(self, character: str) -> str:
        upper = character.upper()
        return f"[{upper}{character}]" if upper != character and len(upper) == 1 else self._exact_character(character)

    def _gap(self, variant: Variant) -> str:
        gap, language = variant.rule.gap, self._language
        assert gap
        stops = self._characters({*language.sentence_ends, *(language.clause_ends if gap.within_clause else ())})[1:-1]
        barred = self._not_next(variant.rule.not_across, within=True)
        if language.spaced:
            token = rf"{self._joint}{barred}(?:(?<!{LETTER}){LETTER}+(?!{LETTER})|[^{_LETTERS}\s{stops}])"
        else:
            token = rf"{self._joint}{barred}[^\r\n{stops}]"
        first, last = variant.gap_edges
        return f"{self._not_next(first)}(?:{token}){{0,{gap.longest}}}?{self._not_last(last)}"

    def _not_after(self, variant: Variant) -> str:
        if not variant.not_after:
            return ""
        return self._not_last(variant.not_after) + f"(?!{self._start})" * (START in variant.not_after)

    def _not_before(self, variant: Variant) -> str:
        if not variant.not_before:
            return ""
        return self._not_next(variant.not_before) + f"(?!{self._context(END, False, False)})" * (
            END in variant.not_before
        )

    def _not_last(self, words: Tokens) -> str:
        plain = tuple(word for word in words if word.isalpha() and _IS_LETTER(word))
        options = [f"(?<!{LETTER}){self._any_word(plain)}"] if plain else []
        others = sorted(set(filter(is_literal, words)).difference(plain))
        options += [self._left_of(word, weak=True) + self.any_case(word) for word in others]
        # Java looks behind only for a bounded length.
        looks = (self._left_of(test, weak=True) + self._context(test, False, True) for test in words if test in LOOKS)
        options += [re.sub(r"\*.*", "{0,30}", look) for look in looks]
        return rf"(?<!{_one_of(options)}\s{{0,3}})" if options else ""

    def _not_next(self, words: Tokens, *, within: bool = False) -> str:
        """With `within`, a clitic counts at the end of the next word too."""
        whole = tuple(word for word in words if is_literal(word) and self._ends_in_letter(word))
        others = [self.any_case(word) for word in words if is_literal(word) and not self._ends_in_letter(word)]
        others += [self._context(test, False, False) for test in words if test in LOOKS]
        if whole:
            others.append(f"{self._any_word(whole)}(?:(?!{LETTER})|(?={self._clitic}))")
        if within:
            others += [f"{LETTER}*{self.any_case(word)}" for word in words if word in self._expander.clitics]
        return f"(?!{'' if within else self._any_space}{_one_of(others)})" if others else ""


def with_context(variant: Variant, pieces: Pieces) -> Pieces:
    """The pieces of a match that shows a reader the context: `lead` and `trail` are whole tokens, or empty."""
    before, lead, old, trail, after = pieces
    if not variant.lead and (variant.eats_left or not variant.old):
        before, lead = "", ANY_TOKEN + before
    if not variant.trail and variant.eats_right:
        trail, after = after + ANY_TOKEN, ""
    if variant.lead == (START,):
        before, lead = before + lead, ""
    if variant.trail == (END,):
        trail, after = "", trail + after
    return Pieces(before, lead, old, trail, after)


def whole_match(variant: Variant, pieces: Pieces, reference: str) -> tuple[str, str]:
    """An expression that takes in the context, and its replacement. `reference` formats a group's number."""
    before, lead, old, trail, after = with_context(variant, pieces)
    pattern = before + (lead and f"({lead})") + old + (trail and f"({trail})") + after
    return pattern, (lead and reference.format(1)) + variant.text + (trail and reference.format(1 + bool(lead)))
