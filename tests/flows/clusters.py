"""A real Dask scheduler on loopback, with workers that tell what they run and can die at a given task."""

import re

from tests.flows.processes import free_port, running, until

WATCHER = """
import os, signal
from distributed import WorkerPlugin

class Watcher(WorkerPlugin):
    begun = 0

    def transition(self, key, start, finish, **_):
        if finish == "executing":
            print("begins", key, flush=True)
            self.begun += 1
            if self.begun == int(os.environ["FATAL_TASK"]):
                os.kill(os.getpid(), signal.SIGKILL)

async def dask_setup(worker):
    await worker.plugin_add(Watcher(), name="watcher")
"""


class Cluster:
    LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")

    def __init__(self, folder, stack):
        self._folder, self._stack, self.address = folder, stack, f"tcp://127.0.0.1:{free_port()}"
        (folder / "watcher.py").write_text(WATCHER)
        self._start("scheduler", "Scheduler at", "scheduler", "--port", self.address.rsplit(":", 1)[1])

    def _start(self, name, sign, *arguments, **settings):
        log = self._folder / f"{name}.log"
        words = ("-m", "dask", *arguments, *self.LOOPBACK)
        process = self._stack.enter_context(running(*words, log=log, TMPDIR=str(self._folder), **settings))
        until(lambda: sign in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        return process

    def add_worker(self, name, *options, fatal_task=0):
        options = (*options, "--nthreads", 1, "--no-nanny", "--preload", self._folder / "watcher.py")
        return self._start(name, "Registered to", "worker", self.address, *options, FATAL_TASK=str(fatal_task))

    def stages(self, name):
        return re.findall(r"^begins (\w+)", (self._folder / f"{name}.log").read_text(), re.MULTILINE)
