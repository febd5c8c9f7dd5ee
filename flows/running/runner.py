"""Steps, and the stages that they fan out into.

A *step* is one box of the pipeline's diagram. It asks its runner for shards, and ends when they are made. A shard's
folder is known before it is made, so a step waits only for those that it reads itself.
"""

import threading
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar

from gecmine.errors import InputError
from warehouse.database import Limits
from warehouse.shards import HOME, Place, ShardStore, Stage
from warehouse.staging import discard

P = ParamSpec("P")
R = TypeVar("R")

_LITTLE_TEXT = 100_000
"""With parts of fewer bytes than this, a stage takes less time than Prefect and Dask spend on a task, about 40 ms.
A temporary shard is then made in the task that reads it."""


@dataclass(frozen=True)
class Job:
    """One shard to make."""

    title: str
    subject: str
    """What it reads, such as `wi.A.m2 2/4`."""
    stage: Stage
    arguments: tuple[Any, ...]
    on: Place
    store: ShardStore
    shard: Path
    earlier: tuple["Job", ...] = ()
    """Temporary shards that it makes for itself first."""

    @property
    def name(self) -> str:
        return f"{self.title} {self.subject}".strip()

    @property
    def inputs(self) -> set[Path]:
        """The paths among the arguments, and the folders that hold them. Some are the shards that it reads."""
        paths = _paths_in([job.arguments for job in (*self.earlier, self)])
        return {place for path in paths for place in (path, *path.parents)}

    def do(self) -> None:
        """A worker with other code would make another shard than the one that the flow waits for."""
        for job in self.earlier:
            job.do()
        if self.store.path(self.stage, self.arguments) != self.shard:
            raise InputError(
                f"a Dask worker has other versions of gecmine or its libraries, which matter to “{self.title}”. "
                "Install the same everywhere, and change none of it during a run."
            )
        self.store.obtain(self.stage, self.arguments)


@dataclass(frozen=True)
class Step(Generic[P, R]):
    name: str
    work: Callable[Concatenate["Runner", P], R]
    foreground: bool
    """It acts on the world itself, not through shards, so it runs in turn, where Ctrl-C reaches it."""

    def __call__(self, runner: "Runner", /, *arguments: P.args, **options: P.kwargs) -> R:
        """The result may not be there yet. Pass it to other steps, or ask `runner.result` for it."""
        assert not options, "a step's arguments are positional"
        result: R = runner.start(self, arguments)
        return result


def step(name: str, *, foreground: bool = False) -> Callable[[Callable[Concatenate["Runner", P], R]], Step[P, R]]:
    return lambda work: Step(name, work, foreground)


@dataclass
class StepRun:
    """What one step asked for and did."""

    shards: dict[Path, None] = field(default_factory=dict)
    temporary: dict[Path, Job] = field(default_factory=dict)
    made: list[Job] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


_CURRENT: ContextVar[StepRun] = ContextVar("step")


class Runner:
    """Does each step and stage at once, in this process. Subclasses do them elsewhere, and later."""

    def __init__(self, store: ShardStore, limits: Limits | None = None) -> None:
        self.store, self.limits = store, limits or Limits()
        self.subjects: dict[Path, str] = {}
        """What each part or shard holds. A job is named for its first argument's."""
        self.bytes_read = 0
        """The size of the parts that have been read so far."""
        self._steps = [StepRun()]
        self._seen: set[Path] = set()
        self._lock = threading.Lock()

    @property
    def used(self) -> list[Path]:
        """Every kept shard that this run asked for, in an order that does not depend on timing."""
        return list({shard: None for run in self._steps for shard in run.shards})

    @property
    def made(self) -> list[Job]:
        return [job for run in self._steps for job in run.made]

    @property
    def current(self) -> StepRun:
        return _CURRENT.get(self._steps[0])

    def run(
        self, title: str, stage: Stage, *arguments: Any, on: Place = HOME, about: str = "", keep: bool = True
    ) -> Path:
        """See `warehouse.shards.StageRunner`."""
        shard, first = self.store.path(stage, arguments), next(iter(arguments), None)
        self.subjects[shard] = about or (self.subjects.get(first, "") if isinstance(first, Path) else "")
        job = Job(title, self.subjects[shard], stage, arguments, on, self.store, shard)
        if keep:
            self.current.shards[shard] = None
            with self._lock:
                self._need(job)
        else:
            self.current.temporary[shard] = job
        return shard

    def _need(self, job: Job) -> None:
        if job.shard in self._seen:
            return
        self._seen.add(job.shard)
        if self.store.has(job.shard):
            self._reuse(job)
            return
        if 0 < self.bytes_read < _LITTLE_TEXT:
            job = self._with_earlier(job)
        else:
            self._need_temporary(job.inputs)
        self.current.made += [*job.earlier, job]
        self._make(job)

    def _with_earlier(self, job: Job) -> Job:
        """The job with all the temporary shards that it needs. A shard is asked for after those that it reads."""
        needed, earlier = job.inputs, []
        for other in reversed(self.current.temporary.values()):
            if other.shard in needed and other.shard not in self._seen and not self.store.has(other.shard):
                needed |= other.inputs
                earlier.append(other)
        return replace(job, earlier=tuple(reversed(earlier)))

    def _need_temporary(self, paths: Container[Path]) -> None:
        for job in [job for shard, job in self.current.temporary.items() if shard in paths]:
            self._need(job)

    def _make(self, job: Job) -> None:
        job.do()

    def _reuse(self, job: Job) -> None:
        pass

    def wait(self, shards: Iterable[Path]) -> None:
        wanted = dict.fromkeys(shards)
        with self._lock:
            self._need_temporary(wanted)
        self._await(wanted)

    def _await(self, shards: Iterable[Path]) -> None:
        pass

    def fail(self, message: str) -> None:
        """Mark the current step as failed, though the run can go on with its result."""
        self.current.faults.append(message)

    def start(self, step: Step[..., Any], arguments: Sequence[Any]) -> Any:
        with self._within(self._next_step()):
            return step.work(self, *arguments)

    def result(self, promised: R) -> R:
        """What a step returned, once it has."""
        return promised

    def _next_step(self) -> StepRun:
        self._steps.append(StepRun())
        return self._steps[-1]

    @contextmanager
    def _within(self, run: StepRun) -> Iterator[None]:
        token = _CURRENT.set(run)
        try:
            yield
            self.wait(run.shards)
        finally:
            _CURRENT.reset(token)
        with self._lock:
            self._seen -= run.temporary.keys()
        for shard in filter(Path.is_dir, run.temporary):
            discard(shard, self.store.scratch)


def _paths_in(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, Mapping):
        yield from _paths_in(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _paths_in(item)
    elif is_dataclass(value):
        yield from _paths_in([getattr(value, field.name) for field in fields(value)])
