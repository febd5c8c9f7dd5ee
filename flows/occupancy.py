"""One run at a time in a workspace, and a row in `runs` also for those that fail or are killed."""

import json
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import duckdb
from filelock import Timeout

from flows.publishing import update_snapshot
from flows.report import RunReport
from gecmine.errors import GecmineError
from warehouse.database import Limits
from warehouse.snapshot import check_snapshot
from warehouse.staging import replace_text, sweep
from warehouse.workspace import Workspace

_KILLED = "the run was killed, or its machine stopped."


def _record(workspace: Workspace) -> Path:
    """Describes the run under way. It is removed once `runs` has that run's row."""
    return workspace.root / "locks" / "run.json"


def _holder(workspace: Workspace) -> str:
    try:
        run = json.loads(_record(workspace).read_bytes())
    except FileNotFoundError:
        return "another gecmine command"
    since = datetime.fromisoformat(run["started"])
    return f"a run of {run['bundle']} (process {run['process']} on {run['host']}, since {since:%Y-%m-%d %H:%M} UTC)"


@contextmanager
def occupy(workspace: Workspace, *, wait: bool) -> Iterator[None]:
    """Have the workspace's shards to oneself, with what dead runs left cleared away."""
    lock = workspace.lock("run")
    try:
        held = lock.acquire(timeout=0)
    except Timeout:
        busy = f"{workspace.root} is busy with {_holder(workspace)}."
        if not wait:
            raise GecmineError(f"{busy} Try again later, or add --wait.") from None
        print(f"{busy} Waiting.", file=sys.stderr)
        held = lock.acquire(poll_interval=0.5)
    with held:
        sweep(workspace.scratch)
        check_snapshot(workspace)
        yield


@contextmanager
def recorded_run(name: str, workspace: Workspace, *, wait: bool) -> Iterator[None]:
    """Occupy the workspace for a run. One that gets as far as publishing writes its own row."""
    with occupy(workspace, wait=wait), explained_failures(workspace):
        _settle(workspace)
        run = {"bundle": name, "process": os.getpid(), "host": socket.gethostname()}
        run["started"] = datetime.now(UTC).isoformat()
        replace_text(_record(workspace), json.dumps(run | {"reason": _KILLED}), workspace.scratch)
        try:
            with explained_failures(workspace):
                yield
        except BaseException as error:
            # If the disk is full, or the user is waiting after Ctrl-C, the next run writes the row.
            with suppress(OSError, GecmineError, duckdb.Error):
                sweep(workspace.scratch)
                replace_text(_record(workspace), json.dumps(run | {"reason": reason_for(error)}), workspace.scratch)
                if isinstance(error, Exception):
                    _settle(workspace)
            raise
        _record(workspace).unlink()


def _settle(workspace: Workspace) -> None:
    """Write the row of a run that did not finish."""
    if (record := _record(workspace)).exists():
        run = json.loads(record.read_bytes())
        started = datetime.fromisoformat(run["started"])
        ended = max(started, datetime.fromtimestamp(record.stat().st_mtime, UTC))
        failed = RunReport(run["bundle"], started=started, ended=ended, outcome="failed", reasons=[run["reason"]])
        update_snapshot(workspace, Limits(), failed)
        record.unlink()


def reason_for(error: BaseException) -> str:
    if not isinstance(error, Exception):
        return "the run was interrupted."
    return str(error) if isinstance(error, GecmineError) else f"{type(error).__name__}: {error}"


def is_disk_full(error: BaseException) -> bool:
    """Arrow, DuckDB and SQLite pass on only the system's words."""
    words = ("No space left on device", "quota exceeded", "File too large", "disk is full", "not enough space")
    return not isinstance(error, GecmineError) and any(phrase in str(error) for phrase in words)


@contextmanager
def explained_failures(workspace: Workspace) -> Iterator[None]:
    """Turn a lack of disk or memory into a message, whichever library met it."""
    try:
        yield
    except (MemoryError, duckdb.OutOfMemoryException) as error:
        raise GecmineError(
            "a stage ran out of memory. Raise the recipe's memory_limit if the machine has more, or lower its workers."
        ) from error
    except Exception as error:
        if not is_disk_full(error):
            raise
        raise GecmineError(
            f"{workspace.root}: no space is left on the disk. Free some, for example with `gecmine prune`, and run "
            "again: finished work is kept."
        ) from error
