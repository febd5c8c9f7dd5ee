"""The SGML of the Chinese Grammatical Error Diagnosis tasks.

The published files are not well-formed (tags are missing, `&` and `<` are bare), so no XML parser reads them.
"""

import html
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from corpora.limits import MAX_LINE
from corpora.records import BadRow, Pair, bad_row
from gecmine.errors import InputError

UNIT_START = re.compile(r"<(?:TEXT|SENTENCE)\b[^<>]*>", re.IGNORECASE)
_TAG = re.compile(r"<(/?)(DOC|TEXT|SENTENCE|CORRECTION|ERROR|MISTAKE|TYPE|!ENTITY)\b[^<>]*>?", re.IGNORECASE)
_ENTITY = re.compile(r"&(?:amp|lt|gt|quot|apos|nbsp|#\d{1,7}|#x[0-9a-fA-F]{1,6});")


def read_cged(lines: Iterable[str], path: Path) -> Iterator[Pair | BadRow]:
    source, start, whole = "", 0, True
    targets: list[str] = []
    for name, text, line, closed in _elements(lines, path):
        if name != "CORRECTION":
            if start:
                yield _unit(source, targets, start, whole)
            source, targets, start, whole = text, [], line, True
            if name == "DOC":
                start = 0
        elif start:
            targets.append(text)
            whole = whole and closed
        else:
            yield bad_row(line, "empty source", text)
    if start:
        yield _unit(source, targets, start, whole)


def _unit(source: str, targets: list[str], line: int, whole: bool) -> Pair | BadRow:
    if not whole:
        return bad_row(line, "cut-off unit", source)
    return Pair(source, tuple(filter(None, targets)), line) if any(targets) else bad_row(line, "empty target", source)


def _elements(lines: Iterable[str], path: Path) -> Iterator[tuple[str, str, int, bool]]:
    """Name, text, line, and whether the file went on after it. Any tag ends the element before it."""
    name, start, size = "", 0, 0
    parts: list[str] = []
    for number, line in enumerate(lines, 1):
        position = 0
        for tag in _TAG.finditer(line):
            kind = tag[2].upper()
            if kind == "!ENTITY":
                raise InputError("the file declares XML entities, and the limit is none. Remove them", path, number)
            if name:
                yield name, _text([*parts, line[position : tag.start()]]), start, True
            name = kind if not tag[1] and kind in ("DOC", "TEXT", "SENTENCE", "CORRECTION") else ""
            parts, start, size, position = [], number, 0, tag.end()
        if name:
            parts.append(line[position:])
            size += len(line) + 1
        if size > MAX_LINE:
            raise InputError(f"<{name}> is longer than the limit of {MAX_LINE:,} characters. Close it", path, start)
    if name:
        yield name, _text(parts), start, False


def _text(parts: list[str]) -> str:
    text = "\n".join(filter(None, map(str.strip, parts)))
    if text.startswith("<![CDATA[") and text.endswith("]]>"):
        return text[9:-3]
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
