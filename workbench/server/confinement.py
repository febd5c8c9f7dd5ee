"""Runs a function in a process of its own, which is ended when it takes too much memory or time.

DuckDB's own limits cover neither a single large value nor the time that it takes to make one.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any, TypeVar

import psutil

from flows.running.children import exit_after, pipe_to_parent, start_child
from gecmine.errors import GecmineError, InputError

_WATCH_SECONDS = 0.01
"""A process that fills memory at some gigabytes a second gets a few dozen megabytes past its limit."""
_LONGEST_MESSAGE = 2000
Result = TypeVar("Result")


def confined(function: Callable[..., Result], *arguments: Any, seconds: float, memory: int) -> Result:
    """Raises `TimeoutError` or `MemoryError` at a limit, and else what `GecmineError` the function raises."""
    with start_child(__name__) as child, ThreadPoolExecutor(1) as pool:
        reply = pool.submit(_exchange, child, (function, arguments), started := threading.Event())
        try:
            deadline, watched = time.monotonic() + seconds, psutil.Process(child.pid)
            while not wait([reply], _WATCH_SECONDS).done:
                if not started.is_set():
                    # On a busy machine the imports take seconds, which are not the function's.
                    deadline = time.monotonic() + seconds
                elif time.monotonic() > deadline:
                    raise TimeoutError
                if _resident(watched) > memory:
                    raise MemoryError
        finally:
            child.kill()
    failure, result = reply.result()
    if failure:
        raise failure
    return result


def _resident(process: psutil.Process) -> int:
    with suppress(psutil.Error):
        # On Windows a virtual environment's Python is only a launcher, with the real one as its child.
        return sum(each.memory_info().rss for each in (process, *(process.children() if os.name == "nt" else ())))
    return 0


def _exchange(child: "subprocess.Popen[bytes]", call: object, started: threading.Event) -> tuple[Exception | None, Any]:
    assert child.stdin and child.stdout
    try:
        pickle.dump(call, child.stdin)
        child.stdin.flush()
        child.stdout.read(1)
        started.set()
        return pickle.load(child.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        # Else closing the pipe would try once more to send what is left.
        with suppress(OSError):
            child.stdin.close()
        return GecmineError("the work ended without an answer. The server's messages may say why."), None


def _main() -> None:
    reply: tuple[Exception | None, Any]
    pipe, (function, arguments) = pipe_to_parent(), pickle.load(sys.stdin.buffer)
    exit_after(lambda: os.read(sys.stdin.fileno(), 1))
    pipe.write(b".")
    pipe.flush()
    try:
        reply = None, function(*arguments)
    except GecmineError as error:
        reply = (InputError if isinstance(error, InputError) else GecmineError)(str(error)[:_LONGEST_MESSAGE]), None
    except MemoryError:
        reply = MemoryError(), None
    pickle.dump(reply, pipe)
    pipe.flush()


if __name__ == "__main__":
    _main()
