"""Starting, watching and stopping real processes."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def until(condition, *, seconds=600, pause=0.1):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "this never happened"
        time.sleep(pause)
    return result


def environment(**settings):
    """Without the settings that would lead to somebody's own Prefect server."""
    return {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")} | settings


@contextmanager
def running(*arguments, log=None, cwd=ROOT, **settings):
    """Python with these arguments. Its output goes to the file `log`, or else to pipes."""
    with (
        Path(log or os.devnull).open("w") as file,
        subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            stdout=file if log else subprocess.PIPE,
            stderr=file if log else subprocess.PIPE,
            encoding="utf-8",
            env=environment(**settings),
            cwd=cwd,
            # A shell ignores Ctrl-C in its background jobs, and their children inherit that.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process,
    ):
        try:
            yield process
        finally:
            process.kill()


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def command_line(process):
    """A process may end between being listed and being asked."""
    try:
        return process.cmdline()
    except psutil.NoSuchProcess:
        return []


def gone(processes):
    def alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(alive, processes))
