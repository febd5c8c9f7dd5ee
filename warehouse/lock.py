"""One run at a time in a workspace."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from filelock import Timeout

from gecmine.errors import GecmineError
from warehouse.snapshot import check_snapshot
from warehouse.staging import sweep
from warehouse.workspace import Workspace


def run_record(workspace: Workspace) -> Path:
    """Describes the run under way. It is removed once `runs` has that run's row."""
    return workspace.root / "locks" / "run.json"


def _holder(workspace: Workspace) -> str:
    try:
        run = json.loads(run_record(workspace).read_bytes())
        since = datetime.fromisoformat(run["started"])
        return f"a run of {run['bundle']} (process {run['process']} on {run['host']}, since {since:%Y-%m-%d %H:%M} UTC)"
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return "another gecmine command"


@contextmanager
def run_lock(workspace: Workspace, *, wait: bool) -> Iterator[None]:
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
