"""reStructuredText's grid and simple tables, whose cells are told by their columns."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise, takewhile

from gecmine.prose.builder import Builder
from gecmine.prose.document import Kind
from gecmine.prose.layout import width
from gecmine.prose.rst_inline import read_inline

GRID_BORDER = re.compile(r"\+[-=][-=+]*\+")
SIMPLE_BORDER = re.compile(r"=+(?: +=+)+")

Span = tuple[int, int]
_RULE = re.compile(r"[-=+| ]+")
_BLOCK = re.compile(r"::|^\.\. |^>>> ")
_SAME_WIDTH = range(1)


def read_grid(builder: Builder, lines: Sequence[Span]) -> None:
    source = builder.source
    cells: defaultdict[int, list[Span]] = defaultdict(list)
    corners: set[int] = set()
    for start, end in lines:
        text = source[start:end]
        if text.startswith("+"):
            _read_row(builder, cells)
            corners = {at for at, character in enumerate(text) if character == "+"}
            continue
        columns = _columns(text)
        bars = [bar.start() for bar in re.finditer(r"[|+]", text) if columns[bar.start()] in corners]
        for left, right in pairwise(bars):
            cells[columns[left]].append((start + left + 1, start + right))
    _read_row(builder, cells)


def read_simple(builder: Builder, lines: Sequence[Span]) -> None:
    source = builder.source
    origin = _line_start(source, lines[0][0])
    edges = [column.start() - origin for column in re.compile("=+").finditer(source, *lines[0])]
    cells: defaultdict[int, list[Span]] = defaultdict(list)
    for start, end in lines:
        origin = _line_start(source, start)
        if start - origin < edges[1]:
            _read_row(builder, cells)
        columns = _columns(source[origin:end])
        cuts = [*(origin + bisect_left(columns, edge) for edge in takewhile(columns[-1].__gt__, edges)), end]
        if not any(source[cut - 1 : cut + 1].isalnum() for cut in cuts[1:-1]):
            for column, span in enumerate(pairwise(cuts)):
                cells[column].append(span)
    _read_row(builder, cells)


def _line_start(source: str, at: int) -> int:
    return source.rfind("\n", 0, at) + 1


def _columns(text: str) -> Sequence[int]:
    """The column of each character, and the width of all."""
    if text.isascii():
        return range(len(text) + 1)
    return list(accumulate(map(width, text), initial=0))


def _read_row(builder: Builder, cells: dict[int, list[Span]]) -> None:
    for spans in cells.values():
        texts = [builder.source[start:end].strip() for start, end in spans]
        # Code, and markup that goes on in the cell's next line, are passed over with their cell.
        if any(_BLOCK.search(text) or len(re.findall("`+", text)) % 2 for text in texts):
            continue
        builder.begin(Kind.CELL)
        for (start, end), text in zip(spans, texts, strict=True):
            if text and not _RULE.fullmatch(text):
                read_inline(builder, start, end)
            builder.seam(end, end)
        builder.begin(growth=_SAME_WIDTH)
    cells.clear()
