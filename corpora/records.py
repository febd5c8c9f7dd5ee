"""What readers yield. Lines count from 1; in a workbook or a Parquet file they are rows, and in Word paragraphs."""

from collections.abc import Iterable, Iterator
from itertools import count
from typing import Literal, NamedTuple

Format = Literal[
    "m2", "lang8", "parallel", "cged", "tsv", "csv", "xlsx", "parquet", "json", "text", "git", "mediawiki", "docx"
]
HISTORIES = ("git", "mediawiki")
"""Most of their changes are rightly rejected."""
WHOLE_PARAGRAPHS = "inserted paragraph", "deleted paragraph", "formula or symbol"
INSERTED_PARAGRAPH, DELETED_PARAGRAPH, CHANGED_OBJECT = WHOLE_PARAGRAPHS
"""Reasons to reject a paragraph that came or went whole, or in which an object did. They are no sign of a misread."""
NO_ERROR, CANNOT_ANNOTATE = "没有错误", "无法标注"
"""What Chinese corpora have in place of a correction."""

_LINES_A_BLOCK = 50_000


class Share(NamedTuple):
    """One reader's share of a file that several read at once: every `of`-th block of lines, from block `number`."""

    number: int = 0
    of: int = 1

    def block(self, line: int) -> int:
        return line // _LINES_A_BLOCK if self.of > 1 else 0

    def has(self, line: int) -> bool:
        return line // _LINES_A_BLOCK % self.of == self.number


WHOLE = Share()


class Pair(NamedTuple):
    """A sentence and its corrections. An unchanged sentence has itself as its target."""

    source: str
    targets: tuple[str, ...]
    line: int
    place: str = ""
    """In a history, where `line` lies: `REVISION:FILE`."""


class BadRow(NamedTuple):
    """A row that could not be read. The reason is a short fixed phrase, since rows are counted by it."""

    line: int
    reason: str
    text: str
    place: str = ""


class Row(NamedTuple):
    """A row of a table, every cell as text."""

    cells: list[str]
    line: int


class PlainPairs(NamedTuple):
    """Pairs of consecutive lines, each with one correction and nothing left to trim. `line` is that of the first.

    A large file is read several times faster in such runs than a pair at a time.
    """

    sources: list[str]
    targets: list[str]
    line: int

    def pairs(self, start: int = 0, end: int | None = None) -> Iterator[Pair]:
        return map(Pair, self.sources[start:end], zip(self.targets[start:end]), count(self.line + start))


Record = Pair | BadRow | PlainPairs


def one_by_one(records: Iterable[Record]) -> Iterator[Pair | BadRow]:
    for record in records:
        if isinstance(record, PlainPairs):
            yield from record.pairs()
        else:
            yield record


def bad_row(line: int, reason: str, text: str, place: str = "") -> BadRow:
    """A rejection whose text is short and can be printed and stored, whatever the row held."""
    return BadRow(line, reason, text[:500].encode(errors="replace").decode().replace("\0", "?"), place)
