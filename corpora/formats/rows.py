"""The rows of a table, singly or as lines that are not yet split into cells."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from corpora.files.charsets import UNDECODABLE
from corpora.limits import MAX_COLUMNS
from corpora.records import BadRow, Row, bad_row


class Lines(NamedTuple):
    """Consecutive rows of a TSV file whose cells are not quoted, still as text. `line` is that of the first."""

    texts: list[str]
    line: int

    def rows(self) -> Iterator[Row | BadRow]:
        return tidied(Row(text.split("\t"), line) for line, text in enumerate(self.texts, self.line))


def single_rows(rows: Iterable[Row | BadRow | Lines]) -> Iterator[Row | BadRow]:
    for row in rows:
        if isinstance(row, Lines):
            yield from row.rows()
        else:
            yield row


def tidied(rows: Iterable[Row | BadRow]) -> Iterator[Row | BadRow]:
    """The rows that hold anything, without the spaces around their cells."""
    for row in rows:
        if isinstance(row, BadRow):
            yield row
            continue
        cells = list(map(str.strip, row.cells))
        text = "".join(cells)
        if UNDECODABLE in text:
            yield bad_row(row.line, "undecodable bytes", "\t".join(cells))
        elif len(cells) > MAX_COLUMNS:
            yield bad_row(row.line, "too many columns", "\t".join(cells))
        elif text:
            yield Row(cells, row.line)
