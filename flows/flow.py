"""The Prefect flow. Each stage of each shard is a task, and the shards that it reads are its edges in the DAG."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from multiprocessing import parent_process
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.runtime import task_run
from prefect.states import Completed, Failed, State
from prefect.task_runners import ThreadPoolTaskRunner

from flows.children import exit_after
from flows.cluster import belongs_on_cluster, connect_cluster
from flows.launch import check_recipe
from flows.occupancy import explained_failures, is_disk_full, reason_for, recorded_run
from flows.pipeline import run_pipeline
from flows.progress import Progress
from flows.pruning import prune
from flows.recipe import Recipe, load_recipe
from flows.report import RunReport
from flows.runner import Runner, shards_in
from flows.workers import Job, WorkerLost, Workers
from warehouse.shards import ShardStore, Stage
from warehouse.workspace import Workspace

FLOW_NAME = "gecmine"
RETRY_DELAYS = [1.0, 5.0]
_TASKS_AT_ONCE = 512
"""A task's thread only waits for a worker, so this bounds the cores of a cluster that one run can use."""


class PrefectRunner(Runner):
    """Submits each stage as a task of the current flow."""

    def __init__(self, recipe: Recipe, store: ShardStore, progress: Progress, stack: ExitStack) -> None:
        super().__init__(store, progress)
        self._futures: dict[Path, PrefectFuture[None]] = {}
        self._cluster = stack.enter_context(connect_cluster(recipe.cluster, store)) if recipe.cluster else None
        self._workers = stack.enter_context(closing(Workers(recipe.workers)))
        # One process has the model, and loads it once.
        self._gpu = stack.enter_context(closing(Workers(1, patience=None)))

    def _start(self, title: str, stage: Stage, arguments: tuple[Any, ...], path: Path) -> None:
        job = Job(title, self.store, stage, arguments)

        @task(
            name=title,
            task_run_name=f"{title} {path.name[:6]}",
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(RETRY_DELAYS),
            retry_delay_seconds=RETRY_DELAYS,
            retry_condition_fn=lambda _task, _run, state: self._worth_retrying(state),
        )
        def work() -> None:
            self._do(job, again=task_run.get_run_count() > 1)
            self.progress.advance(title)

        inputs = {shard for place in shards_in(arguments) for shard in (place, *place.parents)} & self._futures.keys()
        self._futures[path] = work.submit(return_state=False, wait_for=[self._futures[shard] for shard in inputs])

    def _do(self, job: Job, *, again: bool) -> None:
        if again:
            self.progress.say(f"Trying “{job.title}” again.")
        if self._cluster and belongs_on_cluster(job):
            self._cluster.do(job)
        else:
            # The first try may have been killed for the memory that its neighbours took.
            (self._gpu if job.needs_gpu else self._workers).do(job, alone=again)

    def _worth_retrying(self, state: State[Any]) -> bool:
        """Wrong input and bugs would only fail again."""
        error = state.result(raise_on_failure=False)
        passing = isinstance(error, WorkerLost | MemoryError | OSError) and not is_disk_full(error)
        return passing and not self._workers.closed

    def wait(self, shards: Iterable[Path]) -> None:
        for future in [self._futures[shard] for shard in shards if shard in self._futures]:
            future.wait()
            if not future.state.is_completed():
                # In the order of submission, a failure is met before the tasks that it blocked.
                for earlier in self._futures.values():
                    earlier.result()


@contextmanager
def _reported_failure(name: str, workspace: Workspace) -> Iterator[None]:
    try:
        with explained_failures(workspace):
            yield
    except Exception as error:
        _attach(RunReport(name, outcome="failed", reasons=[reason_for(error)]))
        raise


def _attach(report: RunReport) -> None:
    """Show the report in Prefect's UI. The run is no worse if the server cannot take it."""
    key = "-".join(re.findall("[a-z0-9]+", f"{FLOW_NAME} {report.bundle.lower()} report"))
    try:
        create_markdown_artifact(report.markdown(), key=key, description=f"The run's outcome: {report.outcome}")
    except Exception as error:
        get_run_logger().warning("The report could not be saved: %s", error)


def _mine(recipe: Recipe, workspace: Workspace) -> RunReport:
    with ExitStack() as stack:
        progress = stack.enter_context(Progress())
        report = run_pipeline(recipe, workspace, PrefectRunner(recipe, workspace.shards, progress, stack))
    _attach(report)
    return report


def _final_state(report: RunReport) -> State[Any]:
    ending = Failed if report.outcome == "refused" else Completed
    return ending(name=report.outcome.capitalize(), message=report.verdict())


_flow = flow(name=FLOW_NAME, persist_result=False, task_runner=ThreadPoolTaskRunner(max_workers=_TASKS_AT_ONCE))


def run_flow(recipe: Recipe, workspace: Workspace) -> RunReport:
    """One run, for a caller that has checked the recipe and occupies the workspace."""
    reports = []

    @_flow
    def run_once() -> State[Any]:
        with _reported_failure(recipe.name, workspace):
            reports.append(_mine(recipe, workspace))
        return _final_state(reports[0])

    state = run_once.with_options(flow_run_name=recipe.name)(return_state=True)
    if not reports:
        state.result()
    return reports[0]


@_flow
def run_recipe(recipe: str, workspace: str, keep: int | None = None) -> State[Any]:
    """Mine the bundle of a recipe's file, and publish it if it passes the gate. With `keep`, prune afterwards."""
    if parent := parent_process():
        # Started by `gecmine schedule`, whose death must not leave a run holding the workspace.
        exit_after(parent.join)
    place, name = Workspace(Path(workspace)), Path(recipe).stem
    try:
        with _reported_failure(name, place), ExitStack() as stack:
            try:
                loaded = load_recipe(Path(recipe))
                name = loaded.name
            finally:
                stack.enter_context(recorded_run(name, place, wait=True))
            check_recipe(loaded)
            report = _mine(loaded, place)
    except Exception as error:
        print(f"The run of {name} failed: {reason_for(error)}", file=sys.stderr, flush=True)
        raise
    report.show()
    if keep:
        print(prune(place, keep=keep, names=[name], wait=True).summary(), flush=True)
    return _final_state(report)
