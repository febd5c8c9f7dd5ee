"""Runs one piece of work in a fresh process, and measures its time and the peak memory of all its processes."""

import multiprocessing
import os
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, Protocol

import psutil

from flows.running.runner import Job, Runner
from warehouse.database import Limits
from warehouse.shards import ShardStore


class Measured(NamedTuple):
    result: Any
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def _memory(pid: int) -> float:
    """Resident memory. Files that several processes map are counted for each, so this errs on the high side."""
    total = 0
    with suppress(psutil.Error):
        for process in (psutil.Process(pid), *psutil.Process(pid).children(recursive=True)):
            with suppress(psutil.Error):
                total += process.memory_info().rss
    return total / 2**20


def _watch(pid: int, done: Callable[[], bool]) -> float:
    peak = 0.0
    while not done():
        peak = max(peak, _memory(pid))
        time.sleep(0.1)
    return peak


def _timed(cores: int, work: Callable[..., Any], arguments: Sequence[Any]) -> tuple[Any, float]:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    started = time.perf_counter()
    return work(*arguments), time.perf_counter() - started


def measure(work: Callable[..., Any], *arguments: Any, cores: int) -> Measured:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pid = pool.submit(os.getpid).result()
        future = pool.submit(_timed, cores, work, arguments)
        peak = _watch(pid, future.done)
        return Measured(*future.result(), peak)


def measure_in_folder(parent: Path, work: Callable[..., Any], *arguments: Any) -> Measured:
    """On two cores. The work's last argument is an empty folder, whose removal is not timed."""
    with TemporaryDirectory(dir=parent) as folder:
        return measure(work, *arguments, Path(folder), cores=2)


def measure_command(*command: object, stdin: str = "", highest_status: int = 0) -> Measured:
    """The result is the command's standard output."""
    started = time.perf_counter()
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(list(map(str, command)), text=True, **pipes) as process, ThreadPoolExecutor(1) as pool:
        peak = pool.submit(_watch, process.pid, lambda: process.returncode is not None)
        output, errors = process.communicate(stdin)
        seconds = time.perf_counter() - started
    if not 0 <= process.returncode <= highest_status:
        raise RuntimeError(f"{command} failed:\n{errors}")
    return Measured(output, seconds, peak.result())


class Doer(Protocol):
    def do(self, job: Job) -> None: ...


class WorkerRunner(Runner):
    """The flow's own workers, without Prefect's start-up, which does not depend on the work. Steps take turns."""

    def __init__(self, store: ShardStore, workers: Doer, limits: Limits) -> None:
        super().__init__(store, limits)
        self._workers, self._threads = workers, ThreadPoolExecutor(64)
        self._futures: dict[Path, Future[None]] = {}

    def _make(self, job: Job) -> None:
        def work() -> None:
            self._await(job.inputs)
            self._workers.do(job)

        self._futures[job.shard] = self._threads.submit(work)

    def _await(self, shards: Iterable[Path]) -> None:
        for shard in list(shards):
            if shard in self._futures:
                self._futures[shard].result()
