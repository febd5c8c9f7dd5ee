"""A row in `runs` also for the runs that fail or are killed."""

import json
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

import duckdb

from flows.publishing.report import RunReport, reason_for
from gecmine.errors import GecmineError
from warehouse.database import Limits
from warehouse.failures import explained_failures
from warehouse.lock import run_lock, run_record
from warehouse.snapshot import update_snapshot
from warehouse.staging import replace_text, sweep
from warehouse.workspace import Workspace

_KILLED = "the run was killed, or its machine stopped."


@contextmanager
def recorded_run(name: str, workspace: Workspace, *, wait: bool) -> Iterator[None]:
    """Lock the workspace for a run. One that gets as far as publishing writes its own row."""
    with run_lock(workspace, wait=wait), explained_failures(workspace):
        _settle(workspace)
        run = {"bundle": name, "process": os.getpid(), "host": socket.gethostname()}
        run["started"] = datetime.now(UTC).isoformat()
        replace_text(run_record(workspace), json.dumps(run | {"reason": _KILLED}), workspace.scratch)
        try:
            with explained_failures(workspace):
                yield
        except BaseException as error:
            # If the disk is full, or the user is waiting after Ctrl-C, the next run writes the row.
            with suppress(OSError, GecmineError, duckdb.Error):
                sweep(workspace.scratch)
                replace_text(run_record(workspace), json.dumps(run | {"reason": reason_for(error)}), workspace.scratch)
                if isinstance(error, Exception):
                    _settle(workspace)
            raise
        run_record(workspace).unlink()


def _settle(workspace: Workspace) -> None:
    """Write the row of a run that did not finish."""
    if not (record := run_record(workspace)).exists():
        return
    ended = datetime.fromtimestamp(record.stat().st_mtime, UTC)
    try:
        run = json.loads(record.read_bytes())
        name, started, reason = run["bundle"], datetime.fromisoformat(run["started"]), run["reason"]
    except (ValueError, KeyError, TypeError):
        name, started, reason = "unknown", ended, _KILLED
    failed = RunReport(name, started=started, ended=max(started, ended), outcome="failed", reasons=[reason])
    update_snapshot(workspace, Limits(), failed.row)
    record.unlink()
