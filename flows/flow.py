"""The Prefect flow. Each stage of each shard is a task, and the shards that it reads are its edges in the DAG."""

import multiprocessing
import os
from collections.abc import Iterable
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path
from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.task_runners import ThreadPoolTaskRunner

from flows.pipeline import run_pipeline
from flows.progress import Progress
from flows.recipe import Recipe
from flows.report import RunReport
from flows.runner import Runner, shards_in
from warehouse.shards import ShardStore, Stage
from warehouse.workspace import Workspace


class PrefectRunner(Runner):
    def __init__(self, store: ShardStore, progress: Progress, workers: Executor) -> None:
        super().__init__(store, progress)
        self._workers = workers
        self._futures: dict[Path, PrefectFuture[None]] = {}

    def _start(self, title: str, stage: Stage, arguments: tuple[Any, ...], path: Path) -> None:
        @task(name=title, task_run_name=f"{title} {path.name[:6]}", cache_policy=NO_CACHE)
        def work() -> None:
            self._workers.submit(self.store.obtain, stage, arguments).result()
            self.progress.advance(title)

        inputs = [self._futures[shard] for shard in shards_in(arguments) if shard in self._futures]
        self._futures[path] = work.submit(wait_for=inputs)

    def wait(self, shards: Iterable[Path]) -> None:
        # In the order of submission, a failure is met before the tasks that it blocked.
        wanted = set(shards) & self._futures.keys()
        for path, future in self._futures.items():
            if not wanted:
                break
            future.result()
            wanted.discard(path)


def run_flow(recipe: Recipe, workspace: Workspace) -> RunReport:
    workers = recipe.workers or min(os.cpu_count() or 1, 8)

    @flow(name="gecmine", flow_run_name=recipe.name, task_runner=ThreadPoolTaskRunner(max_workers=64))
    def mine() -> RunReport:
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
        try:
            with Progress() as progress:
                return run_pipeline(recipe, workspace, PrefectRunner(workspace.shards, progress, pool))
        finally:
            pool.shutdown(cancel_futures=True)

    return mine()
