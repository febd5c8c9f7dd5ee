"""Sends stages to the recipe's Dask cluster, which shares the workspace's storage.

Prefect's tasks stay with the flow, and only their work travels, so workers need no way to the Prefect server.
"""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import ExitStack
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field

from flows.running.cancelling import ended_if_cancelled
from flows.running.runner import Job
from flows.running.workers import Listener, WorkerLost, hear_progress, submit
from gecmine.errors import GecmineError, InputError
from warehouse.shards import GPU
from warehouse.staging import staging


class ClusterSettings(BaseModel):
    """The recipe's `[cluster]` table."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    scheduler: str = Field(pattern=r"^(\w+://)?[^/\s]+:\d+$")
    """The address of a running Dask scheduler, such as `tcp://10.0.0.1:8786`."""
    patience: float = Field(120, gt=0)
    """Seconds to wait for the scheduler, and for a worker that can take a stage, before the run fails."""


def _work(do: Callable[[], None], witness: Path) -> None:
    """Without this check a worker would fill a folder that nobody else sees."""
    if not witness.is_dir():
        raise InputError(
            "a Dask worker cannot see this workspace. Mount it at the same path on every machine.", witness.parents[1]
        )
    with ended_if_cancelled():
        do()


class Cluster:
    def __init__(self, settings: ClusterSettings, scratch: Path, listener: Listener = lambda *_: None) -> None:
        from distributed import Client

        for name in ("distributed", "distributed.client"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._settings, self._stack, self._lock = settings, ExitStack(), threading.Lock()
        self._staffed: dict[bool, float] = {}
        try:
            client = Client(settings.scheduler, timeout=settings.patience, set_as_default=False)
        except (OSError, ValueError) as error:
            raise GecmineError(
                f"no Dask scheduler answers at {settings.scheduler}. Start it, or remove the recipe's [cluster]."
            ) from error
        self._stack.callback(client.close)
        hear_progress(client, listener)
        self._client, self._witness = client, self._stack.enter_context(staging(scratch))

    def do(self, job: Job) -> None:
        """Wait for the job's result. Dask gives it to another worker if its own dies."""
        from distributed import KilledWorker

        try:
            future = submit(self._client, job, _work, self._witness)
            while not future.done():
                try:
                    future.exception(timeout=self._settings.patience)
                except TimeoutError:
                    self._check_staff(job)
            future.result()
        except KilledWorker:
            raise WorkerLost(f"several Dask workers died during “{job.name}”. Give them more memory.") from None
        except Exception as error:
            if isinstance(error, CancelledError) or self._client.status != "running":
                raise GecmineError(f"the Dask scheduler at {self._settings.scheduler} was lost.") from None
            raise

    def _check_staff(self, job: Job) -> None:
        """Dask would wait for ever for a worker that can take the job."""
        gpu = job.on is GPU
        with self._lock:
            if time.monotonic() < self._staffed.get(gpu, 0):
                return
            workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
            if not any(worker["resources"].get(GPU.name, 0) >= gpu for worker in workers):
                lacking = f"worker with --resources {GPU.name}=1" if gpu else "worker"
                raise GecmineError(
                    f"the Dask scheduler at {self._settings.scheduler} has no {lacking} for “{job.title}”. Start one."
                )
            self._staffed[gpu] = time.monotonic() + self._settings.patience

    def close(self) -> None:
        self._stack.close()
