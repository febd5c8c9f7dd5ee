"""CSV and TSV: which separator a file uses, whether its quotes are syntax or text, and its rows."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from corpora.formats.headers import names_both_sides
from corpora.formats.rows import Lines
from corpora.limits import MAX_CELL_LINES, MAX_LINE
from corpora.records import BadRow, Row, bad_row

SAMPLE_LINES = 1000
_LINES_AT_ONCE = 500
"""Few enough to stay in the processor's cache while they are gone over several times."""
_DELIMITERS = "\t,;|"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*')

csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))


def read_delimited(
    lines: Iterator[str], delimiter: str | None = None, *, usual: str = "\t"
) -> Iterator[Row | BadRow | Lines]:
    sample = list(islice(lines, SAMPLE_LINES))
    delimiter = delimiter or _find_delimiter(sample) or usual
    if sample and _EXCEL_HINT.fullmatch(sample[0]):
        sample[0] = ""
    lines = chain(sample, lines)
    return _tab_rows(lines) if delimiter == "\t" else _quoted_rows(enumerate(lines, 1), delimiter)


def _tab_rows(lines: Iterator[str]) -> Iterator[Row | BadRow | Lines]:
    """What quotes mean is decided where the first one appears."""
    before: list[str] = []
    number, undecided = 1, True
    while texts := list(islice(lines, _LINES_AT_ONCE)):
        if undecided and (at := next((at for at, text in enumerate(texts) if '"' in text), None)) is not None:
            texts, lines, undecided = texts[:at], chain(texts[at:], lines), False
            sample = list(islice(lines, 1 + SAMPLE_LINES))
            lines = chain(sample, lines)
            if not _quotes_are_text((before + texts)[-50:] + sample):
                yield Lines(texts, number)
                yield from _quoted_rows(enumerate(lines, number + at), "\t")
                return
        before = (before + texts[-50:])[-50:]
        yield Lines(texts, number)
        number += len(texts)


def _find_delimiter(sample: list[str]) -> str | None:
    """The separator that gives a known header, else the one that gives the most rows of one width, if any does."""
    if sample and (hint := _EXCEL_HINT.fullmatch(sample[0])) and hint[1] in _DELIMITERS:
        return hint[1]

    def fitness(delimiter: str) -> tuple[bool, float]:
        rows = [row for row in _quoted_rows(enumerate(sample[:200]), delimiter) if _has_text(row)]
        cells = [row.cells for row in rows if isinstance(row, Row)]
        if any(map(names_both_sides, cells[:30])):
            return True, 0
        # Sentences hold commas but no tabs, so tabs count in rows of any width.
        if delimiter == "\t" and 2 * sum(len(row) > 1 for row in cells) >= len(rows) > 0:
            return False, 2
        # A comma that is punctuation has a space after it.
        spaced = sum(line.count(delimiter + " ") for line in sample) / (
            1 + sum(line.count(delimiter) for line in sample)
        )
        return False, _regularity(rows) * (1 - spaced / 2)

    scores = {delimiter: fitness(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > (False, 0.35) else None


def _has_text(row: Row | BadRow) -> bool:
    return isinstance(row, BadRow) or any(map(str.strip, row.cells))


def _regularity(rows: list[Row | BadRow]) -> float:
    widths = Counter(len(row.cells) for row in rows if isinstance(row, Row) and len(row.cells) > 1)
    return max(widths.values(), default=0) / max(1, len(rows))


def _quotes_are_text(sample: list[str]) -> bool:
    """Spreadsheets quote the cells of a TSV file; corpora do not, and their sentences may start with a quote."""
    lines = [line for line in sample if line.strip()]
    cells = [cell.strip() for line in lines for cell in line.split("\t") if cell.strip()]
    marked = [cell for cell in cells if '"' in cell]
    parsed = list(_quoted_rows(enumerate(lines), "\t"))
    narrow = sum(isinstance(row, BadRow) or len(row.cells) < 2 for row in parsed)
    if narrow < sum("\t" not in line for line in lines):
        return False
    if not all(re.fullmatch(r'"(?:[^"]|"")*+"', cell) for cell in marked):
        return narrow > 0 or _regularity(parsed) <= _regularity([Row(line.split("\t"), 0) for line in lines])
    doubled = any('""' in cell for cell in marked)
    all_quoted = all('"' in cell or not any(map(str.isalpha, cell)) for cell in cells)
    commas_quoted = len(marked) > 4 and all(('"' in cell) == ("," in cell) for cell in cells)
    return not (doubled or all_quoted or commas_quoted)


def _quoted_rows(numbered: Iterable[tuple[int, str]], delimiter: str) -> Iterator[Row | BadRow]:
    """A quote that is never closed costs its own row, not the rows after it."""
    lines = iter(numbered)
    again: deque[tuple[int, str]] = deque()
    taken: list[tuple[int, str]] = []

    def take() -> tuple[int, str] | None:
        return again.popleft() if again else next(lines, None)

    def continued(line: str) -> Iterator[str]:
        yield line.rstrip(" ") + "\n"
        size = 0
        while len(taken) < MAX_CELL_LINES and size < MAX_LINE and (item := take()):
            taken.append(item)
            size += len(item[1])
            yield item[1].rstrip(" ") + "\n"

    dialect = csv.reader((), delimiter=delimiter, skipinitialspace=True, strict=True).dialect
    while item := take():
        number, line = item
        if '"' not in line:
            yield Row(line.split(delimiter), number)
            continue
        taken.clear()
        try:
            cells = next(csv.reader(continued(line), dialect))
        except csv.Error:
            again.extendleft(reversed(taken))
            cells = line.split(delimiter)
            if delimiter != "\t" and any(cell.count('"') % 2 for cell in cells):
                yield bad_row(number, "unbalanced quotes", line)
                continue
        yield Row(cells, number)
