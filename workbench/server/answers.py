"""The SQL box's work, which is done in a confined process. A result is read once, for the table and its download."""

import io
from pathlib import Path
from typing import Any

import pyarrow as pa

from gecmine.errors import InputError
from warehouse.querying import QueryLimits, run_query
from warehouse.workspace import Workspace
from workbench.results import as_cell, distinct_names, plain, rows_of, write_csv

SHOWN_ROWS = 200
LARGEST_RESULT = 50_000_000
TOO_LARGE = f"the result is larger than {LARGEST_RESULT // 10**6} MB. Add a LIMIT, or use `gecmine query --out FILE`."
_SHOWN_CHARACTERS = 1000


def _shown(value: Any) -> Any:
    """A script's numbers would round a large integer."""
    if value is None or isinstance(value, float) or (type(value) is int and abs(value) < 2**53):
        return value
    text = as_cell(value)
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}…"


def answer(workspace: Workspace, sql: str, limits: QueryLimits, spill: Path) -> tuple[dict[str, Any], bytes | None]:
    """The table to show, and the whole result in Arrow's format unless it is too large."""
    batches, size = [], 0
    with run_query(workspace, sql, limits, spill=spill) as result:
        for batch in result:
            batches.append(batch)
            if (size := size + batch.nbytes) > LARGEST_RESULT:
                break
        whole = pa.Table.from_batches(batches, result.schema)
    if (first := whole.slice(0, SHOWN_ROWS)).nbytes > LARGEST_RESULT:
        raise InputError(TOO_LARGE)
    rows = [list(map(_shown, plain(row))) for row in rows_of(first.to_batches())]
    table = {"columns": distinct_names(whole.schema.names), "rows": rows, "more": len(whole) > SHOWN_ROWS}
    if size > LARGEST_RESULT:
        return table, None
    with pa.ipc.new_stream(packed := io.BytesIO(), whole.schema) as writer:
        writer.write_table(whole)
    return table, packed.getvalue()


def as_csv(packed: bytes) -> bytes:
    result = pa.ipc.open_stream(packed)
    write_csv(text := io.StringIO(), distinct_names(result.schema.names), rows_of(result))
    return text.getvalue().encode("utf-8-sig")
