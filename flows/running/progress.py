"""Progress on standard error: a line when a stage ends, and bars on a terminal or a line now and then in a log."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Self

from rich import progress as bars
from rich.console import Console

LONGEST_SILENCE = 20.0
"""Seconds. Somebody who follows a log should not have to wonder whether the run has hung."""
_TICK = 0.5


def _clock(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds), 60))


@dataclass
class _Tasks:
    """The unfinished tasks of one title, and those that have finished beside them."""

    bar: bars.TaskID
    total: int = 0
    done: int = 0
    began: float | None = None
    fractions: dict[str, float] = field(default_factory=dict)
    """How far each task that has begun says that it is."""

    @property
    def completed(self) -> float:
        return self.done + sum(self.fractions.values())

    def status(self, now: float) -> str:
        """The time left supposes that the rest goes at the pace so far."""
        if self.began is None:
            return "waiting"
        if not self.completed:
            return f"{_clock(now - self.began)} so far"
        share = f"{self.done} of {self.total}" if self.total > 1 else f"{self.completed:.0%}"
        return f"{share}, about {_clock((now - self.began) * (self.total / self.completed - 1))} left"


class Progress:
    """Tasks are known by a key, and are shown together by their title."""

    def __init__(self, *, quiet: bool = False) -> None:
        self._console = Console(stderr=True, quiet=quiet, markup=False, highlight=False, soft_wrap=True)
        title, status = (bars.TextColumn(text, markup=False) for text in ("{task.description}", "{task.fields[note]}"))
        self._bars = bars.Progress(
            *(title, bars.BarColumn(), status),
            console=self._console,
            auto_refresh=False,
            transient=True,
            disable=not self._console.is_terminal,
        )
        self._titles: dict[str, str] = {}
        self._tasks: dict[str, _Tasks] = {}
        self._began = self._spoke = time.monotonic()
        self._lock, self._over = threading.Lock(), threading.Event()
        self._ticker = threading.Thread(target=self._keep_showing, daemon=True)

    def __enter__(self) -> Self:
        if not self._bars.disable:
            self._bars.start()
        self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._ticker.join()
        if not self._bars.disable:
            self._bars.stop()

    def add(self, title: str, key: str) -> None:
        with self._lock:
            if title not in self._tasks:
                self._tasks[title] = _Tasks(self._bars.add_task(title, visible=False, note=""))
            self._titles[key] = title
            self._tasks[title].total += 1

    def update(self, key: str, fraction: float) -> None:
        """A worker's news may come after its task has ended, and on a shared cluster it may be another run's."""
        with self._lock:
            if key in self._titles:
                tasks = self._tasks[self._titles[key]]
                tasks.began, tasks.fractions[key] = tasks.began or time.monotonic(), fraction

    def finish(self, key: str, *, silently: bool = False) -> None:
        with self._lock:
            title = self._titles.pop(key)
            tasks = self._tasks[title]
            tasks.done += 1
            tasks.fractions.pop(key, None)
            if last := tasks.done == tasks.total:
                self._bars.remove_task(self._tasks.pop(title).bar)
        if last and not silently:
            self._say_at_this_time(title)

    @contextmanager
    def showing(self, title: str) -> Iterator[None]:
        """Show work that this process does itself."""
        self.add(title, title)
        self.update(title, 0)
        try:
            yield
        finally:
            self.finish(title, silently=True)

    def _keep_showing(self) -> None:
        while not self._over.wait(_TICK):
            now, begun = time.monotonic(), []
            with self._lock:
                for title, tasks in self._tasks.items():
                    status = tasks.status(now)
                    self._bars.update(
                        tasks.bar, total=tasks.total, completed=tasks.completed, note=status, visible=True
                    )
                    begun += [f"{title}: {status}"] * (tasks.began is not None)
            if not self._bars.disable:
                self._bars.refresh()
            elif now - self._spoke >= LONGEST_SILENCE:
                self._say_at_this_time("; ".join(begun) or "still at work")

    def _say_at_this_time(self, message: str) -> None:
        self.say(f"{_clock(time.monotonic() - self._began):>5} {message}")

    def say(self, message: str) -> None:
        self._spoke = time.monotonic()
        self._console.print(message)
