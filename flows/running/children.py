"""Child processes that never outlive their parent, however it ends.

The parent holds the child's standard input open. The operating system closes it when the parent dies, and the
child leaves at once.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from typing import IO, Any

LOOPBACK = "127.0.0.1"


def start_child(
    module: str, *arguments: str, env: Mapping[str, str] | None = None, stderr: IO[Any] | None = None
) -> "subprocess.Popen[bytes]":
    """Run a module with this process's import path. Ctrl-C reaches only the parent, which decides what to do."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=stderr,
        env={**(os.environ if env is None else env), "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        start_new_session=True,
    )


def exit_after(wait: Callable[[], object]) -> None:
    """End this process when `wait` returns or fails, whatever its other threads are doing."""

    def watch() -> None:
        try:
            wait()
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def pipe_to_parent() -> IO[bytes]:
    """Take standard output for messages to the parent. What libraries print goes to standard error from now on."""
    pipe = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return pipe
