"""Runs each step as a Prefect task, and each of its shards as a task inside it."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, InvalidStateError, wait
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from prefect import Task, allow_failure, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.runtime import task_run
from prefect.states import Cancelled, Completed, Failed, State
from prefect.transactions import CommitMode, transaction

from flows.running.cluster import Cluster
from flows.running.progress import Progress
from flows.running.runner import Job, Runner, Step, StepRun
from flows.running.workers import WorkerLost, Workers
from gecmine.errors import GecmineError
from gecmine.progress import listening
from warehouse.database import Limits
from warehouse.failures import is_disk_full
from warehouse.shards import HOME, ShardStore

RETRY_DELAYS = [1.0, 5.0]

Work = Callable[[], State[Any]]


class Promise(Future[Any]):
    """A step's result to come, and its task, which later steps take as an edge of the graph."""

    task: PrefectFuture[Any] | State[Any]
    ancestors: set["Promise"]


def _call(work: Work, name: str) -> State[Any]:
    return work()


@cache
def _task(name: str, source: Callable[..., Any], *, retried: bool = False) -> Task[..., Any]:
    """The task of a step's or a stage's function. The shard store is its cache, and holds its results."""
    task: Task[..., Any] = Task(
        _call,
        name=name,
        description=source.__doc__,
        task_run_name="{name}",
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS) * retried,
        retry_delay_seconds=RETRY_DELAYS if retried else None,
        retry_condition_fn=lambda _task, _run, state: _may_pass(state.data),
    )
    task.task_key = f"{source.__module__}.{source.__name__}"
    return task


def _may_pass(error: object) -> bool:
    """Wrong input and bugs would only fail again."""
    return isinstance(error, WorkerLost | MemoryError | OSError) and not is_disk_full(error)


class PrefectRunner(Runner):
    """The tasks are threads of the flow, which only wait for Dask's workers. The first failure stops them all."""

    def __init__(
        self, store: ShardStore, limits: Limits, progress: Progress, workers: Workers, cluster: Cluster | None
    ) -> None:
        super().__init__(store, limits)
        self._progress, self._workers, self._cluster = progress, workers, cluster
        self._shards: dict[Path, PrefectFuture[Any]] = {}
        self._submitted: list[PrefectFuture[Any]] = []
        self._end: Future[None] = Future()

    def start(self, step: Step[..., Any], arguments: Sequence[Any]) -> Promise:
        promise, run = Promise(), self._next_step()

        def work() -> State[Any]:
            # Unless they commit at once, Prefect shows a failed step's finished shards as rolled back.
            with self._within(run), transaction(commit_mode=CommitMode.EAGER):
                result = step.work(self, *self.result(list(arguments)))
            promise.set_result(result)
            if run.faults:
                get_run_logger().error("\n".join(run.faults))
                return Failed(message=run.faults[0])
            return Completed(name="Cached" if run.shards and not run.made else "Completed")

        def ended(_: object) -> None:
            if not promise.done():
                self._stop(GecmineError(f"Prefect could not run the step “{step.name}”."))

        inputs = [value for value in _flat(list(arguments)) if isinstance(value, Promise)]
        # An edge that other edges imply would only clutter the graph.
        implied = {ancestor for earlier in inputs for ancestor in earlier.ancestors}
        task, promise.ancestors = _task(step.name, step.work), implied.union(inputs)
        edges = [allow_failure(earlier.task) for earlier in inputs if earlier not in implied]
        if step.foreground:
            self.result(inputs)
            with self._progress.showing(step.name), listening(partial(self._progress.update, step.name)):
                promise.task = task(self._guarded(work, run), step.name, wait_for=edges, return_state=True)
            ended(promise.task)
            self.result(promise)
        else:
            promise.task = future = task.submit(self._guarded(work, run), step.name, wait_for=edges)
            future.add_done_callback(ended)
            self._submitted.append(future)
        return promise

    def result(self, promised: Any) -> Any:
        if isinstance(promised, list):
            return list(map(self.result, promised))
        if isinstance(promised, dict):
            return {name: self.result(value) for name, value in promised.items()}
        if not isinstance(promised, Promise):
            return promised
        wait([promised, self._end], return_when=FIRST_COMPLETED)
        return (self._end if self._end.done() else promised).result()

    def _make(self, job: Job) -> None:
        def work() -> State[Any]:
            if again := task_run.get_run_count() > 1:
                self._progress.say(f"Trying “{job.name}” again.")
            if self._cluster and job.on is not HOME:
                self._cluster.do(job)
            else:
                # The first try may have been killed for the memory that its neighbours took.
                self._workers.do(job, alone=again)
            self._progress.finish(job.shard.name)
            return Completed()

        self._progress.add(job.title, job.shard.name)
        run = self.current
        # The shards of earlier steps are finished.
        own = (shard for shard in job.inputs if shard in run.shards or shard in run.temporary)
        edges = [self._shards[shard] for shard in own if shard in self._shards]
        task = _task(job.title, job.stage, retried=True)
        self._shards[job.shard] = task.submit(self._guarded(work, run, retried=True), job.name, wait_for=edges)

    def _reuse(self, job: Job) -> None:
        _task(job.title, job.stage)(lambda: Completed(name="Cached"), job.name, return_state=True)

    def _await(self, shards: Iterable[Path]) -> None:
        with self._lock:
            futures = [self._shards[shard] for shard in shards if shard in self._shards]
        for future in futures:
            future.wait()
            if not future.state.is_completed():
                self._stop(GecmineError(f"a task ended as {future.state.name}: {future.state.message}"))
                self._end.result()

    def _guarded(self, work: Work, run: StepRun, *, retried: bool = False) -> Work:
        """The task that meets the run's first error fails, with its step. Those that it cuts short are cancelled."""

        def guarded() -> State[Any]:
            try:
                if not self._end.done():
                    return work()
            except Exception as error:
                if not self._end.done():
                    if retried and not _may_pass(error):
                        # Prefect logs no traceback where it declines to retry.
                        get_run_logger().exception("The stage failed.")
                    if not (retried and _may_pass(error) and task_run.get_run_count() <= len(RETRY_DELAYS)):
                        run.faults.append(str(error))
                        self._stop(error)
                    raise
            return Failed(message=run.faults[-1]) if run.faults and not retried else Cancelled(message="Cut short.")

        return guarded

    def _stop(self, error: Exception) -> None:
        with suppress(InvalidStateError):
            self._end.set_exception(error)

    def close(self) -> None:
        """Stop what is under way, and let its tasks say so."""
        self._stop(GecmineError("the run was stopped."))
        self._workers.close()
        if self._cluster:
            self._cluster.close()
        for future in self._submitted:
            future.wait()


def _flat(value: Any) -> list[Any]:
    if isinstance(value, list | dict):
        return [leaf for item in (value.values() if isinstance(value, dict) else value) for leaf in _flat(item)]
    return [value]
