"""The SQL box. It can do what `gecmine query` can, within limits of time and size."""

import io
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import pyarrow as pa
from fastapi import APIRouter, Response
from pydantic import BaseModel

from gecmine.errors import InputError
from warehouse.querying import QueryLimits, run_query
from workbench.results import as_cell, distinct_names, plain, rows_of, write_csv
from workbench.server.attachments import attachment
from workbench.server.library import Library

LIMITS = QueryLimits(seconds=15, memory="1GB")
SHOWN_ROWS = 200
LARGEST_RESULT = 50_000_000
_SHOWN_CHARACTERS = 1000


class Question(BaseModel):
    sql: str


def _bounded(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    size = 0
    for batch in batches:
        if (size := size + batch.nbytes) > LARGEST_RESULT:
            problem = f"the result is larger than {LARGEST_RESULT // 10**6} MB."
            raise InputError(f"{problem} Add a LIMIT, or use `gecmine query --out FILE`.")
        yield batch


def _shown(value: Any) -> Any:
    """A script's numbers would round a large integer."""
    if value is None or isinstance(value, float) or (type(value) is int and abs(value) < 2**53):
        return value
    text = as_cell(value)
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}…"


def routes(library: Library) -> APIRouter:
    router = APIRouter()

    @router.post("/query")
    def first_rows(question: Question) -> dict[str, Any]:
        with run_query(library.workspace, question.sql, LIMITS) as result:
            rows = list(islice(rows_of(_bounded(batch[: SHOWN_ROWS + 1] for batch in result)), SHOWN_ROWS + 1))
            shown = [list(map(_shown, plain(row))) for row in rows[:SHOWN_ROWS]]
            return {"columns": result.schema.names, "rows": shown, "more": len(rows) > SHOWN_ROWS}

    @router.post("/query.csv")
    def every_row(question: Question) -> Response:
        with run_query(library.workspace, question.sql, LIMITS) as result:
            write_csv(text := io.StringIO(), distinct_names(result.schema.names), rows_of(_bounded(result)))
        return attachment("query.csv", text.getvalue().encode("utf-8-sig"))

    return router
