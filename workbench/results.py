"""Writes a query's rows as a table, CSV or JSON, without holding them all in memory."""

import csv
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, TextIO

from rich.cells import cell_len

from gecmine.exports.spreadsheet import safe_cell

if TYPE_CHECKING:
    import pyarrow as pa

Rows = Iterable[Sequence[Any]]
_MEASURED_ROWS = 1000
_WIDEST_PADDING = 70
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def plain(value: Any) -> Any:
    """A database's value as one that JSON has."""
    if isinstance(value, Decimal):
        return int(value) if value.as_tuple().exponent == 0 else float(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if value is None or isinstance(value, str | int):
        return value
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def distinct_names(names: Sequence[str]) -> list[str]:
    """Column names, a repeated one numbered as DuckDB does it: `wrong`, `wrong_1`."""
    distinct: list[str] = []
    for name in names:
        numbered = (f"{name}_{number}" for number in range(1, 2 * len(names)))
        distinct.append(next(n for n in numbered if n not in {*names, *distinct}) if name in distinct else name)
    return distinct


def as_cell(value: Any) -> str:
    return "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _values(column: "pa.Array") -> list[Any]:
    """A value that Python has no type for, such as the date `infinity`, is given as DuckDB writes it."""
    import duckdb
    import pyarrow as pa

    from warehouse.database import NO_DOWNLOADS

    unfit = (OverflowError, ValueError, pa.ArrowException)
    with suppress(*unfit):
        return list(column.to_pylist())
    with duckdb.connect(config=NO_DOWNLOADS) as db:
        values = [text for (text,) in db.from_arrow(pa.table({"cell": column})).select("cell::VARCHAR").fetchall()]
    for at, scalar in enumerate(column):
        with suppress(*unfit):
            values[at] = scalar.as_py()
    return values


def rows_of(batches: Iterable["pa.RecordBatch"]) -> Iterator[tuple[Any, ...]]:
    for batch in batches:
        yield from zip(*map(_values, batch.columns), strict=True)


def _json_records(names: Sequence[str], rows: Rows) -> Iterator[str]:
    return (json.dumps(dict(zip(names, plain(row), strict=True)), ensure_ascii=False) for row in rows)


def write_json(out: TextIO, names: Sequence[str], rows: Rows) -> None:
    out.write("[")
    for number, record in enumerate(_json_records(names, rows)):
        out.write((",\n " if number else "") + record)
    out.write("]\n")


def write_json_lines(out: TextIO, names: Sequence[str], rows: Rows) -> None:
    out.writelines(f"{record}\n" for record in _json_records(names, rows))


def write_csv(out: TextIO, names: Sequence[str], rows: Rows, *, dialect: str = "excel") -> None:
    """No text can become a formula. Numbers stay as they are, negative ones too."""
    csv.writer(out, dialect).writerows(
        [safe_cell(value) if isinstance(value, str) else as_cell(value) for value in plain(row)]
        for row in chain([names], rows)
    )


def write_tsv(out: TextIO, names: Sequence[str], rows: Rows) -> None:
    write_csv(out, names, rows, dialect="excel-tab")


def write_aligned(out: TextIO, names: Sequence[str], rows: Rows) -> None:
    """Control characters are spelt out, so that a learner's text cannot steer the terminal."""

    def show(value: Any) -> str:
        text = as_cell(round(value, 4) if isinstance(value, float) and abs(value) > 0.001 else value)
        return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)

    values = map(plain, rows)
    first = list(islice(values, _MEASURED_ROWS))
    columns = list(zip(names, *first, strict=True))
    widths = [min(max(cell_len(show(value)) for value in column), _WIDEST_PADDING) for column in columns]
    numeric = [any(type(value) in (int, float) for value in column) for column in columns]
    for row in chain([names, ["─" * width for width in widths]], first, values):
        cells = []
        for text, width, right in zip(map(show, row), widths, numeric, strict=True):
            padding = " " * (width - cell_len(text))
            cells.append(padding + text if right else text + padding)
        out.write("  ".join(cells).rstrip() + "\n")
