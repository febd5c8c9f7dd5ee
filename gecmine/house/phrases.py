"""Finds phrases as their author typed them.

Mined rules match tokens, and so cannot tell `log-in` from `log - in`, or see `ASP.NET` as part of one sentence.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache

import regex

from gecmine.languages.base import LETTER, UNSPACED

# A word of a script with spaces, or any other character. A phrase is listed under its first piece.
_PIECE, _ASCII_PIECE = regex.compile(rf"{LETTER}+|\S", regex.V1), re.compile(r"\w+|\S")
_IS_LETTER, _IS_UNSPACED = regex.compile(LETTER, regex.V1).match, regex.compile(UNSPACED).match
_QUOTES = dict.fromkeys("'’", "['’]")


def is_letter(character: str) -> bool:
    """Whether it belongs to a word that spaces set off. Digits do."""
    return _IS_LETTER(character) is not None


def has_capitals(text: str) -> bool:
    return text != text.lower()


def _initial(piece: str) -> str:
    return unicodedata.normalize("NFC", piece).casefold().replace("’", "'")


@lru_cache(2**14)
def _expression(phrase: str, exact: bool) -> re.Pattern[str]:
    """Either apostrophe matches the other, unless it is the whole phrase, and an accent may be a mark of its own."""
    parts = []
    for at, character in enumerate(phrase):
        beside = phrase[max(at - 1, 0) : at + 2]
        if character == " ":
            # Beside a script without spaces, a line break is read as nothing.
            parts.append(r"\s*" if any(map(_IS_UNSPACED, beside)) else r"\s+")
        elif character in _QUOTES and len(phrase) > 1:
            parts.append(_QUOTES[character])
        else:
            forms = dict.fromkeys(unicodedata.normalize(form, character) for form in ("NFC", "NFD"))
            parts.append(f"(?:{'|'.join(map(re.escape, forms))})")
    return re.compile("".join(parts), 0 if exact else re.IGNORECASE)


def _runs_on(edge: str, neighbour: str) -> bool:
    """Whether a match would end inside a word, or inside a run of one mark, as `--` would in `---`."""
    return is_letter(neighbour) if is_letter(edge) else edge == neighbour and not edge.isalpha()


class Phrases:
    def __init__(self, phrases: Iterable[tuple[str, bool]]) -> None:
        """Each phrase comes with whether it matches in its own case only."""
        self._phrases = list(phrases)
        self._under: dict[str, list[int]] = defaultdict(list)
        for number, (phrase, _) in enumerate(self._phrases):
            if first := _PIECE.search(phrase):
                self._under[_initial(first[0])].append(number)

    def find(self, text: str) -> Iterator[tuple[int, int, int]]:
        """Each match's start, end and phrase: from left to right, and at one place the longest and most exact first."""
        plain = text.isascii()
        if not self._under or (plain and self._under.keys().isdisjoint(_ASCII_PIECE.findall(text.lower()))):
            return
        for piece in _ASCII_PIECE.finditer(text) if plain else _PIECE.finditer(text):
            found = []
            for number in self._under.get(_initial(piece[0]), ()):
                phrase, exact = self._phrases[number]
                match = _expression(phrase, exact).match(text, piece.start() - phrase.startswith(" "))
                if match and self._stands_apart(text, *match.span()):
                    found.append((-match.end(), not exact, match.start(), number))
            yield from ((start, -end, number) for end, _, start, number in sorted(found))

    @staticmethod
    def _stands_apart(text: str, start: int, end: int) -> bool:
        return not (_runs_on(text[start], text[start - 1 : start]) or _runs_on(text[end - 1], text[end : end + 1]))
