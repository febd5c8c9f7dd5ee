"""Ends a stage on a cluster's worker once its run is gone. Dask only marks such a task, and lets it run to its end."""

import ctypes
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_LOOK_EVERY = 0.5
_GRACE = 10
"""Seconds for a stage to come out of a library's call, about what a worker takes to start again."""


class Cancelled(BaseException):
    """Like Ctrl-C, it passes a stage's own handlers, and lets it clear its unfinished work away."""


@contextmanager
def ended_if_cancelled() -> Iterator[None]:
    """For a Dask task. The scheduler cancels it however the run has ended, also by a kill."""
    from distributed import get_worker

    worker, thread = get_worker(), ctypes.c_ulong(threading.get_ident())
    task = worker.state.tasks[worker.get_current_task()]
    done, turn = threading.Event(), threading.Lock()

    def watch() -> None:
        since = None
        while not done.wait(_LOOK_EVERY) and task.state in ("executing", "cancelled"):
            with turn:
                if done.is_set() or task.state != "cancelled":
                    continue
                if since is None:
                    since = time.monotonic()
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(Cancelled))
                elif time.monotonic() > since + _GRACE and worker.nanny and worker.state.executing_count == 1:
                    # The nanny starts another process, and no other task is running in this one.
                    os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        # The exception must not reach the next task of this thread.
        with turn:
            done.set()
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, None)
