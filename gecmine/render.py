"""Turns an edit of tokens into an edit of the writer's own characters, with fitting spaces and capitals."""

import re
from collections.abc import Iterable
from typing import NamedTuple, Protocol

from gecmine.languages.base import ADDRESS
from gecmine.models.knowledge import Knowledge
from gecmine.text.batch import CAPITAL, END_ID, UPPER, WORD, Batch

_PROTECTED = re.compile(
    rf"{ADDRESS}|(?<!`)`[^`\n]+`(?!`)|</?[A-Za-z][^<>\n]{{0,300}}>|&#?[A-Za-z0-9]{{1,8}};|(?<![\w/])(?:[@#$]|--)[A-Za-z][\w-]*+(?!=)"
    # An address without its scheme, or with any; and a setting with its value.
    r"|(?<![\w.-])(?:(?:[\w-]++\.)+[a-z]{2,}(?::\d+)?[/?#]|[a-z][\w+.-]*+://|[\w.-]++:\d+/)[!-~]*"
    r"""|(?<![\w.-])[@#$]?[\w.-]++=(?:"[^"\n]{0,200}"|'[^'\n]{0,200}'|[!-~]*)"""
    # In `here. .NET` the marks are not doubled.
    r"|[.,:;!?] \.[A-Za-z]"
    r"|(?<![\w./\\~:-])(?:[\w.]*_[\w.]*|[A-Za-z][\w.]*\([^()\s]*\)(?<!\(s\))|(?:[~.]{0,2}/|[A-Za-z]:\\)[\w./\\-]+"
    r"|[\w.-]+(?:/[\w.-]+){2,}|[\w-]+/[\w-]+\.[a-z][\w.]*"
    r"|[\w/-]+(?:\.[\w-]+)*\.(?:com|org|net|edu|gov|io|py|js|json|txt|md|html?|csv|toml|exe|pdf)\b)",
    re.ASCII,
)
_MAY_BE_PROTECTED = re.compile(r"[@`<&#$_/\\({%=]|--|\.\w|\[\[", re.ASCII)
# What will stand in a placeholder's place is unknown, so the edits that it protects include those just beside it.
_PLACEHOLDER = re.compile(
    r"\{\{[^\n]{0,200}?\}\}|\{%[^\n]{0,200}?%\}|[$#%]?\{[^{}\n]{0,80}\}|\[\[[^\[\]\n]{1,80}\]\]"
    r"|(?<![\w%])%(?:\(\w+\)|\d\$)?[-+0#]?\d*(?:\.\d+)?[sdifrx@](?!\w)|(?<![\w%])%\w+%",
    re.ASCII,
)


class Change(NamedTuple):
    start: int
    end: int
    replacement: str


class _Changing(Protocol):
    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...
    @property
    def replacement(self) -> str: ...


def apply(text: str, changes: Iterable[_Changing]) -> str:
    """Make changes that are in order and do not overlap."""
    pieces, at = [], 0
    for change in changes:
        pieces += [text[at : change.start], change.replacement]
        at = change.end
    return "".join([*pieces, text[at:]])


def protected_spans(text: str, margin: int = 2) -> list[tuple[int, int]]:
    """Addresses, paths, markup, code and placeholders, which no edit may touch."""
    if not _MAY_BE_PROTECTED.search(text):
        return []
    placeholders = [(match.start() - margin, match.end() + margin) for match in _PLACEHOLDER.finditer(text)]
    return [match.span() for match in _PROTECTED.finditer(text)] + placeholders


class CodeFences:
    """Follows Markdown's fenced code blocks from line to line."""

    def __init__(self) -> None:
        self._inside = False

    def covers(self, line: str) -> bool:
        fence = line.lstrip().startswith("```") and line.count("```") == 1
        self._inside ^= fence
        return fence or self._inside


def capitalize_word(token: str) -> str:
    """A word with a capital inside, such as `iOS`, has a spelling of its own."""
    return token[:1].upper() + token[1:] if token[1:] == token[1:].lower() else token


def _fit_case(batch: Batch, start: int, end: int, tokens: list[str], knowledge: Knowledge) -> tuple[int, list[str]]:
    """Carry capitals over to the replacement. At a sentence's start that can take in one more word."""
    if batch.shouted[start]:
        return end, [token.upper() for token in tokens]
    if not (batch.initial[start] and batch.traits[start] & CAPITAL):
        return end, tokens
    if start == end:
        [first] = batch.surface(start, start + 1)
        share = knowledge.lexicon.capital_share[knowledge.lexicon.rows(batch)[start]]
        named = share > 50 or (batch.traits[start] & UPPER and first != "A")
        if not named and tokens[-1][-1].isalnum():
            end, tokens = end + 1, [*tokens, first[0].lower() + first[1:]]
    elif not tokens and batch.traits[end] & WORD and not batch.traits[end] & CAPITAL:
        end, tokens = end + 1, batch.surface(end, end + 1)
    return end, [capitalize_word(token) for token in tokens[:1]] + tokens[1:]


def render(
    batch: Batch, start: int, end: int, replacement: str, knowledge: Knowledge, *, tokenized: bool = False
) -> Change | None:
    """The change to a line's text, or None if the edit would change nothing or break a word."""
    language, line = batch.language, int(batch.line[start])
    text, offsets = batch.lines[line], batch.offsets(line)
    # Words that only move keep the writer's spelling of them.
    own = {language.normalize(token): token for token in batch.surface(start, end)}
    tokens = [own.get(token, token) for token in replacement.split()]
    if not own.keys() >= set(replacement.split()):
        tokens = [token if token in own.values() else language.restyle(token, text[:400]) for token in tokens]
    end, tokens = _fit_case(batch, start, end, tokens, knowledge)
    if tokens == batch.surface(start, end):
        return None
    before, *old, after = batch.words(start - 1, end + 1)
    new = [language.fold(token) for token in tokens]
    if (
        len(old) == len(new) == 1
        and old != new
        and language.standard_spelling(old[0]) == language.standard_spelling(new[0])
    ):
        return None
    if not (language.can_follow(before, [*new, after][0]) and language.can_follow([before, *new][-1], after)):
        return None

    opens, closes = batch.ids[start - 1] <= END_ID, batch.ids[end] <= END_ID
    if not new and opens and closes:
        return None
    low = offsets[start][0] if opens else offsets[start - 1][1]
    high = offsets[end - 1][1] if closes else offsets[end][0]
    if not old:
        return _insert(batch, (before, after), tokens, (low, high), (opens, closes), tokenized)
    first, last = offsets[start][0], offsets[end - 1][1]
    spaced = _always if tokenized and language.spaced else language.space_between
    if not new:
        if tokenized and (first == low) != (last == high) and not (opens or closes):
            return Change(first, last, "")
        if not (opens or closes) and (first, last) == (low, high):
            return Change(first, last, " " if spaced(before, after) and batch.traits[end] & WORD else "")
        leans_left = closes or last == high or not spaced(before, old[0])
        return Change(low, last, "") if leans_left and not opens else Change(first, high, "")
    written = " ".join(tokens) if tokenized and language.spaced else language.join(tokens)
    if not opens and (space := spaced(before, new[0])) != spaced(before, old[0]):
        first, written = low, (text[low:first] or " ") * space + written
    if not closes and (space := spaced(new[-1], after)) != spaced(old[-1], after):
        last, written = high, written + (text[last:high] or " ") * space
    return Change(first, last, written)


def _always(left: str, right: str) -> bool:
    return True


def _insert(
    batch: Batch,
    neighbours: tuple[str, str],
    tokens: list[str],
    gap: tuple[int, int],
    edges: tuple[bool, bool],
    tokenized: bool,
) -> Change:
    language, (low, high), (opens, closes) = batch.language, gap, edges
    written = " ".join(tokens) if tokenized and language.spaced else language.join(tokens)
    if tokenized and (language.spaced or low < high or opens or closes):
        left, right = not opens, not closes
    else:
        left = not opens and language.space_between(neighbours[0], language.fold(tokens[0]))
        right = not closes and language.space_between(language.fold(tokens[-1]), neighbours[1])
    if low == high:
        # After an opening quote, the new word takes the old one's place against it.
        left = left and (tokenized or neighbours[0] not in "\"'")
        return Change(low, low, " " * left + written + " " * right)
    if left:
        return Change(high, high, written + " " * right)
    return Change(low, low if right or not language.spaced else high, written)
