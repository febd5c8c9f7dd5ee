"""The SQL box. It can do what `gecmine query` can, within limits of time and size."""

import shutil
import threading
import uuid
from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, Response
from pydantic import BaseModel

from gecmine.errors import InputError
from warehouse.database import Limits
from warehouse.querying import QueryLimits, spill_folder
from workbench.server.answers import LARGEST_RESULT, TOO_LARGE, answer, as_csv
from workbench.server.attachments import attachment
from workbench.server.confinement import Result, confined
from workbench.server.library import Library

LIMITS = QueryLimits(seconds=15, memory="1GB")
_GRACE_SECONDS = 1
"""For DuckDB to stop at its own deadline, before its process is ended."""
_KEPT_RESULTS, _KEPT_BYTES = 100, 2 * LARGEST_RESULT


class Question(BaseModel):
    sql: str
    result: str | None = None
    """For a download: what the answer with the table gave. Without it the query is run anew."""


def routes(library: Library) -> APIRouter:
    router, one_at_a_time = APIRouter(), threading.RLock()
    kept: dict[str, bytes] = {}

    def limited(function: Callable[..., Result], *arguments: Any) -> Result:
        remedy = "Narrow it, or run it with `gecmine query`, which has no limit."
        seconds, memory = LIMITS.seconds + _GRACE_SECONDS, Limits(LIMITS.memory).bytes
        try:
            with one_at_a_time:
                return confined(function, *arguments, seconds=seconds, memory=memory)
        except TimeoutError:
            raise InputError(f"the query was stopped after {LIMITS.seconds:g} seconds. {remedy}") from None
        except MemoryError:
            raise InputError(f"the query needs more than {LIMITS.memory} of memory. {remedy}") from None

    def run(sql: str) -> tuple[dict[str, Any], bytes | None]:
        # DuckDB gets half of the memory. The rest is for Python and for the result.
        limits, spill = LIMITS._replace(memory=f"{Limits(LIMITS.memory).bytes // 2}B"), spill_folder(library.workspace)
        try:
            return limited(answer, library.workspace, sql, limits, spill)
        finally:
            shutil.rmtree(spill, ignore_errors=True)

    @router.post("/query")
    def first_rows(question: Question) -> dict[str, Any]:
        with one_at_a_time:
            table, whole = run(question.sql)
            if whole is None:
                return table
            kept[key := uuid.uuid4().hex] = whole
            while len(kept) > _KEPT_RESULTS or sum(map(len, kept.values())) > _KEPT_BYTES:
                del kept[next(iter(kept))]
        return table | {"result": key}

    @router.post("/query.csv")
    def every_row(question: Question) -> Response:
        whole = kept.get(question.result) if question.result else run(question.sql)[1]
        if whole is None:
            raise InputError(
                "the server no longer has these rows. Run the query again." if question.result else TOO_LARGE
            )
        return attachment("query.csv", limited(as_csv, whole))

    return router
