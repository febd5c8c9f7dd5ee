"""Reading the snapshot, with no way to change it."""

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import NamedTuple

import duckdb
import pyarrow as pa

from gecmine.errors import GecmineError, InputError
from warehouse.database import NO_DOWNLOADS
from warehouse.failures import is_damage
from warehouse.migrations import check_format
from warehouse.reviews import ReviewStore, as_table
from warehouse.workspace import Workspace

_BATCH_ROWS = 50_000
_IF_DAMAGED = "If it is damaged, the next run builds it again."
_PUBLIC_TABLES = """
    SELECT replace(table_name, '"', '""') FROM information_schema.tables
    WHERE table_catalog = 'warehouse' AND table_schema = 'main' AND table_name NOT IN ('loaded', 'reviews')"""


class QueryLimits(NamedTuple):
    seconds: float
    memory: str
    """As much again may spill to disk."""


def spill_folder(workspace: Workspace) -> Path:
    """DuckDB makes this folder only if a query outgrows memory, and removes it afterwards."""
    return workspace.scratch / f"query-{uuid.uuid4().hex}"


@contextmanager
def open_snapshot(workspace: Workspace, *, spill: Path | None = None) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection that can read the snapshot as it is now, and no other file. Runs go on undisturbed."""
    if not workspace.snapshot.is_file():
        raise InputError(
            "there is no warehouse here. Make one with `gecmine run`, `mine` or `demo`, or name another --workspace.",
            workspace.root,
        )
    spill = spill or spill_folder(workspace)
    db = duckdb.connect(config={**NO_DOWNLOADS, "temp_directory": str(spill), "python_enable_replacements": False})
    # Connecting to the file itself would reuse this process's connection to a snapshot that has been replaced.
    path = str(workspace.snapshot).replace("'", "''")
    with db:
        try:
            db.execute(f"ATTACH '{path}' AS warehouse (READ_ONLY, TYPE duckdb)")
            db.execute("USE warehouse")
            check_format(db, workspace.snapshot)
        except duckdb.Error as error:
            in_use = "If a DuckDB client has it open for writing, close that."
            raise GecmineError(f"{workspace.snapshot} cannot be opened ({error}). {in_use} {_IF_DAMAGED}") from error
        db.execute("SET enable_progress_bar = false")
        db.execute("SET enable_external_access = false")
        try:
            yield db
        except Exception as error:
            # A query's errors are put down to its author first.
            if not is_damage(cause := error.__cause__ or error):
                raise
            raise GecmineError(f"{workspace.snapshot} cannot be read ({cause}). {_IF_DAMAGED}") from error


@contextmanager
def run_query(
    workspace: Workspace, text: str, limits: QueryLimits | None = None, *, spill: Path | None = None
) -> Iterator[pa.RecordBatchReader]:
    """The result of an analyst's SQL, in batches. Its `reviews` are those of this moment."""
    text = text.encode(errors="replace").decode()
    with open_snapshot(workspace, spill=spill) as db:
        # Views of the same names leave room for `reviews` that are newer than the snapshot's.
        db.execute("USE memory")
        for (name,) in db.execute(_PUBLIC_TABLES).fetchall():
            db.execute(f'CREATE VIEW "{name}" AS FROM warehouse."{name}"')
        db.from_arrow(as_table(ReviewStore.of(workspace).standing())).create("reviews")
        if limits:
            db.execute(f"SET memory_limit = '{limits.memory}'; SET max_temp_directory_size = '{limits.memory}'")
        db.execute("SET lock_configuration = true")
        with _deadline(db, limits.seconds) if limits else nullcontext():
            try:
                if not _only_reads(db, text):
                    raise InputError(
                        "a query only reads. Give one SELECT, DESCRIBE, SHOW, SUMMARIZE or PIVOT statement."
                    )
                result = db.sql(text).to_arrow_reader(_BATCH_ROWS)
                yield pa.RecordBatchReader.from_batches(result.schema, _batches(result))
            except duckdb.Error as error:
                raise InputError(f"{error}\nThe query SHOW TABLES lists the views.") from error


@contextmanager
def _deadline(db: duckdb.DuckDBPyConnection, seconds: float) -> Iterator[None]:
    done, late = threading.Event(), threading.Event()

    def watch() -> None:
        # DuckDB forgets an interruption that comes between two of its steps.
        while not done.wait(0.1 if late.is_set() else seconds):
            late.set()
            db.interrupt()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    except InputError as error:
        if not late.is_set():
            raise
        problem = f"the query was stopped after {seconds:g} seconds."
        raise InputError(f"{problem} Narrow it, or run it with `gecmine query`, which has no limit.") from error
    finally:
        done.set()
        watcher.join()


def _batches(result: pa.RecordBatchReader) -> Iterator[pa.RecordBatch]:
    try:
        yield from result
    except (OSError, pa.ArrowException) as error:
        # Arrow's form of an error that DuckDB meets only in a later row.
        raise InputError(str(error)) from error


def _only_reads(db: duckdb.DuckDBPyConnection, text: str) -> bool:
    """The parser's word for the kind of statement will not do: a PIVOT is several, whatever it is part of."""
    statements = db.extract_statements(text)
    if len(statements) == 1 and statements[0].type == duckdb.StatementType.SELECT:
        return True
    try:
        return bool(statements and db.extract_statements(f"FROM (\n{text.strip().rstrip(';')}\n)"))
    except duckdb.ParserException:
        return False
