"""Worker processes on this machine. Each does one stage at a time, so one that dies takes no other's work along."""

import gc
import os
import pickle
import queue
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from flows.children import exit_after, pipe_to_parent, start_child
from gecmine.errors import GecmineError
from warehouse.shards import ShardStore, Stage

_MOST_BY_DEFAULT = 8
_PATIENCE = 10.0
"""An idle worker holds on to much of its last stage's memory, which a long stage beside it may need."""


class WorkerLost(GecmineError):
    """A worker died in the middle of a stage, which another may yet finish."""


@dataclass(frozen=True)
class Job:
    title: str
    store: ShardStore
    stage: Stage
    arguments: tuple[Any, ...]

    @property
    def needs_gpu(self) -> bool:
        return bool(getattr(self.stage, "needs_gpu", False))

    def do(self) -> None:
        self.store.obtain(self.stage, self.arguments)


class _Worker:
    def __init__(self) -> None:
        self.process = start_child(__name__)
        self.jobs = 0

    def do(self, job: Job) -> None:
        assert self.process.stdin
        assert self.process.stdout
        self.jobs += 1
        message = pickle.dumps(job)
        try:
            # Wrapped, so that the worker's main thread does the imports and can report their failure.
            pickle.dump(message, self.process.stdin)
            self.process.stdin.flush()
            error = pickle.load(self.process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.stop()
            raise WorkerLost(
                f"a worker died during “{job.title}” (exit status {self.process.returncode}). If memory ran out, "
                "lower the recipe's memory_limit or workers."
            ) from None
        if error:
            raise error

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with suppress(OSError):
                pipe.close()


class Workers:
    """Up to `size` processes, started when there is work for them. One that idles for `patience` seconds is ended."""

    def __init__(self, size: int | None, *, patience: float | None = _PATIENCE) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._size = size or min(cores, _MOST_BY_DEFAULT)
        self._patience = patience
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._free, self._closed = self._size, False
        self._turn, self._change = threading.Lock(), threading.Condition()

    def do(self, job: Job, *, alone: bool = False) -> None:
        """Wait for a worker, and for its result. A job done `alone` has all the machine's memory."""
        with self._worker(self._size if alone else 1) as worker:
            worker.do(job)

    @contextmanager
    def _worker(self, places: int) -> Iterator[_Worker]:
        # Only one job waits for places at a time, so that small ones cannot starve one that needs them all.
        with self._turn, self._change:
            self._change.wait_for(lambda: self._free >= places or self._closed)
            if self._closed:
                raise GecmineError("the run was stopped.")
            while places > 1 and self._idle:
                self._idle.pop().stop()
            worker = self._idle.pop() if self._idle else _Worker()
            self._busy.add(worker)
            self._free -= places
        try:
            yield worker
        finally:
            with self._change:
                self._busy.remove(worker)
                self._free += places
                if worker.process.poll() is None:
                    self._idle.append(worker)
                    self._retire_later(worker)
                self._change.notify_all()

    def _retire_later(self, worker: _Worker) -> None:
        def retire(jobs: int) -> None:
            with self._change:
                if worker in self._idle and worker.jobs == jobs:
                    self._idle.remove(worker)
                    worker.stop()

        if self._patience is not None:
            timer = threading.Timer(self._patience, retire, [worker.jobs])
            timer.daemon = True
            timer.start()

    @property
    def closed(self) -> bool:
        return self._closed

    def close(self) -> None:
        """Stop at once. Jobs that are under way or waiting fail."""
        with self._change:
            self._closed = True
            for worker in self._busy:
                worker.process.kill()
            self._change.notify_all()
            self._change.wait_for(lambda: not self._busy)
            while self._idle:
                self._idle.pop().stop()


def _portable(error: Exception) -> Exception:
    """The error in a form that reaches the parent, with its traceback."""
    trace = "".join(traceback.format_exception(error))
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:
        error = GecmineError(str(error)) if isinstance(error, GecmineError) else RuntimeError(repr(error))
    error.add_note(f"In the worker:\n{trace}")
    return error


def _serve() -> None:
    replies, jobs = pipe_to_parent(), queue.SimpleQueue[bytes]()

    def listen() -> None:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))

    exit_after(listen)
    # Stages make millions of small tuples and hardly any cycles.
    gc.set_threshold(200_000)
    while message := jobs.get():
        try:
            reply = pickle.loads(message).do()
        except Exception as error:
            reply = _portable(error)
        with suppress(BrokenPipeError):
            pickle.dump(reply, replies)
            replies.flush()


if __name__ == "__main__":
    _serve()
