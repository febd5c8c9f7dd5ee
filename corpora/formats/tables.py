"""The rows of a table, whether it is CSV, TSV, a workbook or Parquet."""

import json
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import IO, Any

from corpora.files.archives import ZIP, check_expansion, first_bytes, open_seekable, plain_name
from corpora.files.charsets import MARK_ERRORS
from corpora.files.text import Warn, print_warning, read_lines
from corpora.formats.delimited import read_delimited
from corpora.formats.headers import names_both_sides
from corpora.formats.rows import Lines, single_rows, tidied
from corpora.records import WHOLE, BadRow, Row, Share
from gecmine.errors import InputError

PARQUET = b"PAR1\x15"
_FIRST_LINES = 10_000
_EXCEL_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F)_")


def read_rows(path: Path, *, encoding: str | None = None) -> Iterator[Row | BadRow]:
    """Every row that holds anything, the header included. Cells are text, without the spaces around them."""
    return single_rows(read_table(path, encoding=encoding))


def read_table(
    path: Path,
    *,
    encoding: str | None = None,
    lang: str | None = None,
    delimiter: str | None = None,
    warn: Warn = print_warning,
    share: Share = WHOLE,
) -> Iterator[Row | BadRow | Lines]:
    """The rows of `read_rows`. The first ones, by which a file is judged, come singly; later ones may come as lines.

    With a `share`, its rows follow the file's first ones, since every reader must judge alike.
    """
    head = first_bytes(path)
    items: Iterable[Row | BadRow | Lines]
    if head.startswith(ZIP):
        items = _workbook_rows(path, warn)
    elif head.startswith(PARQUET):
        items = _parquet_rows(path)
    else:
        usual = "," if plain_name(path).lower().endswith(".csv") else "\t"
        items = read_delimited(read_lines(path, encoding=encoding, lang=lang, strict=False), delimiter, usual=usual)
    given = 0
    for item in items:
        if isinstance(item, Lines):
            if given >= _FIRST_LINES and share.block(item.line) == share.block(item.line + len(item.texts) - 1):
                if share.has(item.line):
                    yield item
                continue
            rows = item.rows()
        elif item.line <= _FIRST_LINES or share.has(item.line):
            rows = tidied([item])
        else:
            continue
        for row in rows:
            given += 1
            if row.line <= _FIRST_LINES or share.has(row.line):
                yield row


def cell_text(value: Any) -> str:
    """A typed value as a cell. A list of sentences is kept as JSON; other structures hold no sentence."""
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        texts = [item for item in value if isinstance(item, str) and item.strip()]
        return json.dumps(texts, ensure_ascii=False) if texts or not value else ""
    if isinstance(value, bytes):
        return value.decode(errors=MARK_ERRORS)
    return "" if value is None or isinstance(value, dict) or value != value else str(value)


def _parquet_rows(path: Path) -> Iterator[Row]:
    import pyarrow
    import pyarrow.parquet

    with open_seekable(path) as stream:
        try:
            file = pyarrow.parquet.ParquetFile(stream)
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            check_expansion(sum(group.total_byte_size for group in groups), stream.seek(0, 2), path)
            yield Row(file.schema_arrow.names, 0)
            number = 0
            for batch in file.iter_batches(batch_size=1024):
                for values in zip(*(column.to_pylist() for column in batch.columns), strict=True):
                    number += 1
                    yield Row(list(map(cell_text, values)), number)
        except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
            raise InputError(f"the Parquet file is cut off or damaged ({error}). Write it again", path) from error


def _workbook_rows(path: Path, warn: Warn) -> Iterator[Row]:
    """The sheet that looks most like data, and any other that has the same first row."""
    import openpyxl

    with open_seekable(path) as stream:
        try:
            _check_workbook(stream, path)
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            samples = {sheet: [row.cells for row in islice(_sheet_rows(sheet), 200)] for sheet in book.worksheets}
            main = max(samples, key=lambda sheet: _fullness(samples[sheet]))
            yield from _sheet_rows(main)
            for sheet, sample in samples.items():
                if sheet is not main and sample[:1] == samples[main][:1]:
                    yield from islice(_sheet_rows(sheet), 1, None)
                elif sheet is not main and _fullness(sample)[1] > 2:
                    warn(f"{path}: sheet {main.title!r} was read, {sheet.title!r} was not. Save that as its own file")
        except InputError:
            raise
        except Exception as error:  # openpyxl lets through whatever its parsers raise
            raise InputError(f"this is not a readable .xlsx workbook ({error}). Save it again", path) from error


def _check_workbook(stream: IO[bytes], path: Path) -> None:
    archive = zipfile.ZipFile(stream)
    check_expansion(sum(part.file_size for part in archive.infolist()), stream.seek(0, 2), path)
    for part in archive.infolist():
        with archive.open(part) as content:
            if part.filename.endswith((".xml", ".rels")) and b"<!ENTITY" in content.read(2**16).replace(b"\0", b""):
                raise InputError("the workbook declares XML entities, and the limit is none. Save it again", path)


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    # Some writers state a wrong size, which would hide rows.
    sheet.reset_dimensions()
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = [_EXCEL_ESCAPE.sub(lambda match: chr(int(match[1], 16)), cell_text(value)) for value in values]
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            yield Row(cells, number)


def _fullness(rows: list[list[str]]) -> tuple[bool, int, int]:
    return any(map(names_both_sides, rows[:30])), sum(sum(map(bool, row)) > 1 for row in rows), len(rows)
