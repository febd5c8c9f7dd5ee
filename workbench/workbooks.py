"""Rows as an .xlsx workbook, in which text stays text: no formula, no date, no lost zeros."""

import re
from collections.abc import Sequence
from itertools import chain
from typing import IO, Any

from gecmine.errors import InputError
from workbench.results import Rows, as_cell, plain

MOST_ROWS, LONGEST_CELL = 1_048_576, 32_767
_MOST_DIGITS = 15
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
"""What XML cannot hold, and what Excel would take for its own escape of that."""


def write_workbook(stream: IO[bytes], names: Sequence[str], rows: Rows) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("gecmine")
    sheet.freeze_panes = "A2"

    def cell(value: Any, line: int) -> Any:
        if value is None or isinstance(value, float) or (isinstance(value, int) and abs(value) < 10**_MOST_DIGITS):
            return value
        text = _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", as_cell(value))
        if len(text) > LONGEST_CELL:
            raise InputError(f"row {line} has a cell of more than Excel's {LONGEST_CELL:,} characters. Write .csv.")
        made = WriteOnlyCell(sheet, text)
        made.data_type, made.number_format = "s", "@"
        return made

    try:
        for line, row in enumerate(chain([names], rows), 1):
            if line > MOST_ROWS:
                raise InputError(f"a sheet holds {MOST_ROWS:,} rows. Add a LIMIT, or write .csv or .parquet.")
            sheet.append([cell(value, line) for value in plain(row)])
    finally:
        sheet.close()
    book.save(stream)
