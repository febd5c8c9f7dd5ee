"""Sends the shard stages to a Dask cluster that shares the workspace's storage.

Prefect's tasks stay with the flow, and only their work travels, so workers need no way to the Prefect server.
"""

import logging
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from flows.workers import Job, WorkerLost
from gecmine.errors import GecmineError, InputError, require
from warehouse.shards import ShardStore
from warehouse.staging import staging

GPU = "GPU"
SHARD_VERBS = frozenset({"read", "count", "align", "list", "match", "collect", "score"})
"""The titles of the stages that work on one shard of many begin with these. The rest sum shards up, and stay on the
flow's machine, which alone needs much memory."""


class ClusterSettings(BaseModel):
    """The recipe's `[cluster]` table."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    scheduler: str = Field(pattern=r"^(\w+://)?[^/\s]+:\d+$")
    """The address of a running Dask scheduler, such as `tcp://10.0.0.1:8786`."""
    patience: float = Field(120, gt=0)
    """Seconds to wait for the scheduler, and for a worker that can take a stage, before the run fails."""


def belongs_on_cluster(job: Job) -> bool:
    return job.needs_gpu or job.title.split()[0] in SHARD_VERBS


def _do_remotely(job: Job, shard: Path, witness: Path) -> None:
    """Without these checks a worker would fill a folder that nobody else sees."""
    if not witness.is_dir():
        raise InputError(
            "a Dask worker cannot see this workspace. Mount it at the same path on every machine.",
            job.store.root.parent,
        )
    if job.store.path(job.stage, job.arguments) != shard:
        raise InputError("a Dask worker has another version of gecmine. Install the same one on every machine.")
    job.do()


class Cluster:
    def __init__(self, settings: ClusterSettings, client: Any, witness: Path) -> None:
        self._settings, self._client, self._witness = settings, client, witness
        self._lock = threading.Lock()
        self._staffed: dict[bool, float] = {}

    def do(self, job: Job) -> None:
        """Wait for the job's result. Dask gives it to another worker if its own dies."""
        from distributed import KilledWorker

        shard = job.store.path(job.stage, job.arguments)
        # A new key each time, since the scheduler would answer a known one with its old error.
        key = f"{shard.parent.name}-{uuid.uuid4().hex}"
        try:
            future = self._client.submit(
                _do_remotely, job, shard, self._witness, key=key, resources={GPU: 1} if job.needs_gpu else None
            )
            while not future.done():
                try:
                    future.exception(timeout=self._settings.patience)
                except TimeoutError:
                    self._check_staff(job)
            future.result()
        except KilledWorker:
            raise WorkerLost(f"several Dask workers died during “{job.title}”. Give them more memory.") from None
        except Exception as error:
            if isinstance(error, CancelledError) or self._client.status != "running":
                raise GecmineError(f"the Dask scheduler at {self._settings.scheduler} was lost.") from None
            raise

    def _check_staff(self, job: Job) -> None:
        """Dask would wait for ever for a worker that can take the job."""
        with self._lock:
            if time.monotonic() < self._staffed.get(job.needs_gpu, 0):
                return
            workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
            if not any(worker["resources"].get(GPU, 0) >= job.needs_gpu for worker in workers):
                lacking = f"worker with --resources {GPU}=1" if job.needs_gpu else "worker"
                raise GecmineError(
                    f"the Dask scheduler at {self._settings.scheduler} has no {lacking} for “{job.title}”. Start one."
                )
            self._staffed[job.needs_gpu] = time.monotonic() + self._settings.patience


@contextmanager
def connect_cluster(settings: ClusterSettings, store: ShardStore) -> Iterator[Cluster]:
    prefect_dask = require("prefect_dask", extra="cluster")
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    runner = prefect_dask.DaskTaskRunner(address=settings.scheduler, client_kwargs={"timeout": settings.patience})
    with ExitStack() as stack:
        witness = stack.enter_context(staging(store.scratch))
        try:
            client = stack.enter_context(runner).client
        except (OSError, ValueError) as error:
            raise GecmineError(
                f"no Dask scheduler answers at {settings.scheduler}. Start it, or remove the recipe's [cluster]."
            ) from error
        yield Cluster(settings, client, witness)
