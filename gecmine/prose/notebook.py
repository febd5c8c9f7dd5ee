"""Jupyter notebooks: Markdown in the strings of a JSON file. Code cells, raw cells and outputs are left alone."""

import json
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gecmine.prose import markdown
from gecmine.prose.builder import Builder
from gecmine.prose.document import Document, Problem
from gecmine.render import Change

_BETWEEN = re.compile(r"[\s,:\ufeff]*")
_ESCAPE = re.compile(r"\\(?:u[dD][89abAB]..\\u[dD][c-fC-F]..|u....|.)")
_ESCAPE_OR_BREAK = re.compile(r'(\\n(?:"\s*,\s*")?)|\\.')
_DECODER = json.JSONDecoder()


class _Value(NamedTuple):
    value: Any
    start: int


@dataclass
class Cells:
    """A notebook's Markdown as one text. Each cell begins on the line that it has in the file, if there is room."""

    text: str = ""
    spans: list[tuple[int, int]] = field(default_factory=list)
    marks: list[int] = field(default_factory=lambda: [0])
    origins: list[int] = field(default_factory=lambda: [0])
    """From each mark up to the next, the text runs beside the file from this offset on."""
    problem: Problem | None = None

    def origin(self, at: int, *, end: bool = False) -> int:
        """Between two strings, an `end` is that of the first."""
        number = min(bisect_left(self.marks, at), len(self.marks) - 1)
        if not end or self.marks[number] != at:
            number = bisect_right(self.marks, at) - 1
        return self.origins[number] + at - self.marks[number]


@dataclass
class Notebook(Document):
    cells: Cells = field(default_factory=Cells)

    @property
    def markup(self) -> str:
        return self.cells.text

    def line_of(self, offset: int) -> int:
        return super().line_of(self.cells.origin(offset))

    def in_source(self, change: Change) -> Change:
        # A change stays within its line's string, unless it takes in the line break.
        end = self.cells.origin(change.end, end=self.markup[change.end - 1] != "\n")
        start = self.cells.origin(change.start) if change.start < change.end else end
        # A line break is written as it was, with the quotes and the comma that part two strings.
        breaks = filter(None, _ESCAPE_OR_BREAK.findall(self.source, start, end))
        escapes = not change.replacement.isascii() and self.source.isascii()
        first, *lines = (json.dumps(line, ensure_ascii=escapes)[1:-1] for line in change.replacement.split("\n"))
        return Change(start, end, first + "".join(next(breaks, "\\n") + line for line in lines))


def read_notebook(source: str, builder_for: Callable[[str], Builder]) -> Notebook:
    cells = markdown_cells(source)
    builder = builder_for(cells.text)
    for start, end in cells.spans:
        builder.include(start, end, markdown.read)
    notebook = Notebook(source, cells=cells)
    builder.finish(notebook)
    notebook.problems += filter(None, [cells.problem])
    return notebook


def markdown_cells(source: str) -> Cells:
    remedy = "The notebook is not checked. Repair it, and save it from Jupyter."
    try:
        top = json.loads(source.removeprefix("\ufeff"))
    except json.JSONDecodeError as error:
        return Cells(problem=Problem(error.lineno, f"this is not valid JSON. {remedy}") if error.doc.strip() else None)
    except (RecursionError, ValueError):
        return Cells(problem=Problem(1, f"the JSON is nested too deeply, or has too long a number. {remedy}"))
    if not isinstance(top, dict) or not isinstance(top.get("cells", top.get("worksheets")), list):
        return Cells(problem=Problem(1, f"there is no list of cells. {remedy}"))

    cells, parts, size, ahead, counted = Cells(), [], 0, 0, 0
    for strings in filter(None, _sources(source)):
        ahead += source.count("\n", counted, strings[0].start)
        counted, text = strings[0].start, "".join(string.value for string in strings)
        parts += [blank := "\n" * max(ahead, 2), text]
        ahead -= len(blank) + text.count("\n")
        size += len(blank)
        cells.spans.append((size, size + len(text)))
        for string in strings:
            _mark(cells, source, string, size)
            size += len(string.value)
    cells.text = "".join(parts)
    return cells


def _mark(cells: Cells, source: str, string: _Value, at: int) -> None:
    start, end = string.start + 1, _DECODER.raw_decode(source, string.start)[1] - 1
    cells.marks.append(at)
    cells.origins.append(start)
    for escape in _ESCAPE.finditer(source, start, end):
        at, start = at + escape.start() - start + 1, escape.end()
        cells.marks.append(at)
        cells.origins.append(start)
    cells.marks.append(at + end - start)
    cells.origins.append(end)


def _sources(source: str) -> Iterator[list[_Value]]:
    """The strings of each Markdown cell. Before version 4 of the format, worksheets held the cells."""
    top = _members(source, _Value({}, source.index("{")))
    sheets = [top] if "cells" in top else [_members(source, sheet) for sheet in _items(source, top["worksheets"])]
    for cell in (cell for sheet in sheets if "cells" in sheet for cell in _items(source, sheet["cells"])):
        if isinstance(cell.value, dict) and cell.value.get("cell_type") in ("markdown", "heading"):
            text = _members(source, cell).get("source", _Value(None, 0))
            yield [string for string in _items(source, text) or [text] if isinstance(string.value, str)]


def _members(source: str, parent: _Value) -> dict[str, _Value]:
    inside = list(_inside(source, parent.start)) if isinstance(parent.value, dict) else []
    return {key.value: value for key, value in zip(inside[::2], inside[1::2], strict=True)}


def _items(source: str, parent: _Value) -> list[_Value]:
    return list(_inside(source, parent.start)) if isinstance(parent.value, list) else []


def _inside(source: str, at: int) -> Iterator[_Value]:
    """The keys and values within the bracket at `at`. The `json` module gives no offsets but that of a value's end."""
    at += 1
    while (gap := _BETWEEN.match(source, at)) and source[gap.end()] not in "]}":
        value, at = _DECODER.raw_decode(source, gap.end())
        yield _Value(value, gap.end())
