"""Widths on a screen, and the tables whose columns depend on them."""

import re
import unicodedata

_BORDER = re.compile(r"\+[-=:][-=:+]*\+|-{2,}(?: +-{2,})+|[┌├╔╠┏┣╭][─-╿]+")
_ANY_BORDER = re.compile("[-=:]\\+|-- +--|[─═━]")
_DASHES = re.compile(r"-{3,}[- ]*")
_PARAGRAPH = re.compile(r"(?:[ \t>]*+[^\s].*\n?)+")


def width(text: str) -> int:
    """Chinese and Japanese take two columns a character, and an accent takes none."""
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def drawn_tables(source: str) -> list[int]:
    """The offsets at which grid tables and Pandoc's ruled tables begin and end, in turn."""
    edges: list[int] = []
    goes_on = False
    if not _ANY_BORDER.search(source):
        return edges
    for paragraph in _PARAGRAPH.finditer(source):
        lines = [line.strip(" \t\r>") for line in paragraph[0].rstrip().split("\n")]
        ruled = any(map(_BORDER.fullmatch, lines))
        if ruled or goes_on:
            edges += paragraph.span()
            # Between a line of dashes above and one below, blank lines part the rows.
            goes_on = bool(goes_on or _DASHES.fullmatch(lines[0])) and not _DASHES.fullmatch(lines[-1])
    return edges
