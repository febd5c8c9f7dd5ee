"""Worker processes on this machine: a small Dask cluster on loopback, started when there is first work for it."""

import ctypes
import gc
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any
from uuid import uuid4

import pyarrow as pa

from flows.running.children import LOOPBACK
from flows.running.runner import Job
from gecmine.cores import usable_cores
from gecmine.errors import GecmineError
from gecmine.progress import listening
from warehouse.shards import GPU
from warehouse.staging import staging

Listener = Callable[[str, float], None]
"""Takes the name of a job's shard, and the share of the job that is done."""

_MOST_BY_DEFAULT = 8
_TOPIC, _REPORT_EVERY = "gecmine-progress", 1.0
_DASK: dict[str, Any] = {
    # A death goes to Prefect, which tries the stage again with no other beside it.
    "distributed.scheduler.allowed-failures": 0,
    # A stage may hold the interpreter's lock, and so miss heartbeats, for as long as it likes.
    "distributed.scheduler.worker-ttl": None,
    # By default Dask confines numerical libraries to one thread, and slows the allocator.
    "distributed.nanny.pre-spawn-environ": {},
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "1h",
}


class WorkerLost(GecmineError):
    """A worker died in the middle of a stage, which another may yet finish."""


def submit(client: Any, job: Job, work: Any, *arguments: Any) -> Any:
    """Give Dask a job. The key is new each time, since the scheduler would answer a known one with its old error."""
    key, resources = f"{job.stage.__name__}-{uuid4().hex}", {GPU.name: 1} if job.on is GPU else None
    # The method keeps Dask from searching the job's arguments for futures.
    return client.submit(work, _Reporting(job).do, *arguments, key=key, resources=resources)


class _Reporting:
    """A job that tells the flow, by way of Dask's scheduler, when it begins and how far it is."""

    def __init__(self, job: Job) -> None:
        self._job, self._next = job, 0.0

    def do(self) -> None:
        self._send(0.0)
        with listening(self._send):
            self._job.do()

    def _send(self, fraction: float) -> None:
        from distributed import get_worker

        if (now := time.monotonic()) >= self._next:
            self._next = now + _REPORT_EVERY
            get_worker().log_event(_TOPIC, (self._job.shard.name, float(fraction)))


def hear_progress(client: Any, listener: Listener) -> None:
    client.subscribe_topic(_TOPIC, lambda event: listener(*event[1]))


class Workers:
    """Each does one stage at a time, so one that dies takes no other's work along. The first holds the model."""

    def __init__(self, size: int | None, scratch: Path, listener: Listener = lambda *_: None) -> None:
        self._size, self._scratch, self._listener = size or min(usable_cores(), _MOST_BY_DEFAULT), scratch, listener
        self._places = threading.Semaphore(self._size)
        self._turn, self._gpu, self._life = threading.Lock(), threading.Lock(), threading.Lock()
        self._stack, self._closed = ExitStack(), False
        self._client: Any = None

    def do(self, job: Job, *, alone: bool = False) -> None:
        """Wait for a worker, and for its result. A job done `alone` has all the machine's memory."""
        from distributed import KilledWorker

        with self._gpu if job.on is GPU else nullcontext(), ExitStack() as held:
            # Only one job waits for places at a time, so that small ones cannot starve one that needs them all.
            with self._turn:
                for _ in range(self._size if alone else 1):
                    held.enter_context(self._places)
            try:
                with self._life:
                    if self._closed:
                        raise GecmineError("the run was stopped.")
                    if alone or not self._client:
                        self._start()
                    future = submit(self._client, job, _work)
                future.result()
            except KilledWorker:
                raise WorkerLost(
                    f"a worker died during “{job.name}”. If memory ran out, lower the recipe's memory_limit or workers."
                ) from None

    def _start(self) -> None:
        """Start afresh. Any earlier workers go, and with them what they still hold."""
        import dask
        from distributed import Client, Nanny, Scheduler, Security, SpecCluster

        self._client = None
        self._stack.close()
        folder = self._stack.enter_context(staging(self._scratch))
        self._stack.enter_context(dask.config.set(_DASK | {"temporary-directory": str(folder)}))
        # Dask runs any code that reaches it, and other users of this machine can reach loopback.
        security = Security.temporary()
        private = {"host": LOOPBACK, "protocol": "tls", "security": security, "dashboard_address": f"{LOOPBACK}:0"}
        options = private | {"nthreads": 1, "memory_limit": 0, "silence_logs": logging.CRITICAL}
        workers = {n: {"cls": Nanny, "options": options | {"resources": {GPU.name: n == 0}}} for n in range(self._size)}
        scheduler = {"cls": Scheduler, "options": private | {"port": 0, "dashboard": False}}
        try:
            with _deaf_to_ctrl_c():
                cluster = SpecCluster(workers, scheduler, security=security, silence_logs=logging.CRITICAL)
        except RuntimeError as error:
            if isinstance(error.__cause__, OSError):
                raise error.__cause__ from None
            raise WorkerLost(f"a worker did not start ({error.__cause__ or error}). Is memory short?") from error
        self._stack.enter_context(cluster)
        self._stack.callback(cluster.sync, _kill, cluster)
        self._client = self._stack.enter_context(Client(cluster, security=security, set_as_default=False))
        hear_progress(self._client, self._listener)

    def close(self) -> None:
        """Stop at once. Jobs that are under way or waiting fail."""
        with self._life:
            self._closed = True
            self._stack.close()


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Threads and processes started in here inherit this, and so leave Ctrl-C to the flow."""
    with ExitStack() as stack:
        if hasattr(signal, "pthread_sigmask"):
            # Starting this later would lift the block.
            resource_tracker.ensure_running()
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


async def _kill(cluster: Any) -> None:
    """Closing a worker would wait for its stage."""
    for nanny in cluster.workers.values():
        nanny.close_gracefully()
        with suppress(AttributeError, ValueError):
            await nanny.process.process.kill()
    for nanny in list(cluster.workers.values()):
        await nanny.close()


def _work(do: Any) -> None:
    # Standard output is for results, whatever a library prints.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # Stages make millions of small tuples and hardly any cycles.
    gc.set_threshold(200_000)
    try:
        do()
    finally:
        # An idle worker would hold on to its last stage's memory, which a long stage beside it may need.
        gc.collect(1)
        pa.default_memory_pool().release_unused()
        with suppress(AttributeError, OSError, TypeError):
            ctypes.CDLL(None).malloc_trim(0)
