"""Cuts texts into batches of lines, so that correcting takes bounded memory however long they are."""

import re
from collections.abc import Iterable, Iterator

from gecmine.render import CodeFences

_LINE = re.compile(r"[^\r\n]+")


def line_batches(texts: list[str], most: int) -> Iterator[tuple[list[tuple[int, int]], list[str]]]:
    """The texts' lines in groups of bounded size, each line with its text's number and its offset there."""
    places: list[tuple[int, int]] = []
    lines: list[str] = []
    size = 0
    for number, text in enumerate(texts):
        pieces: Iterable[tuple[int, str]] = ((0, text),)
        if "\n" in text or "\r" in text:
            fences = CodeFences()
            pieces = ((line.start(), line[0]) for line in _LINE.finditer(text) if not fences.covers(line[0]))
        for offset, line in pieces:
            places.append((number, offset))
            lines.append(line)
            size += len(line)
            if size >= most:
                yield places, lines
                places, lines, size = [], [], 0
    if lines:
        yield places, lines
