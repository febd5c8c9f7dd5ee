"""Progress on standard error: bars on a terminal, a line a finished stage elsewhere."""

import threading
import time
from collections import Counter
from typing import Self

from rich import progress as bars
from rich.console import Console


class Progress:
    def __init__(self, *, quiet: bool = False) -> None:
        self._console = Console(stderr=True, quiet=quiet, markup=False, highlight=False, soft_wrap=True)
        columns = (bars.TextColumn("{task.description}", markup=False), bars.BarColumn(), bars.MofNCompleteColumn())
        self._bars = bars.Progress(
            *columns, console=self._console, transient=True, disable=not self._console.is_terminal
        )
        self._tasks: dict[str, bars.TaskID] = {}
        self._added: Counter[str] = Counter()
        self._done: Counter[str] = Counter()
        self._began = time.monotonic()
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        if not self._bars.disable:
            self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bars.disable:
            self._bars.stop()

    def add(self, title: str) -> None:
        with self._lock:
            self._added[title] += 1
            if title not in self._tasks:
                self._tasks[title] = self._bars.add_task(title)
            self._bars.update(self._tasks[title], total=self._added[title], visible=True)

    def advance(self, title: str) -> None:
        with self._lock:
            self._done[title] += 1
            finished = self._done[title] == self._added[title]
            self._bars.update(self._tasks[title], advance=1, visible=not finished)
        if finished:
            minutes, seconds = divmod(int(time.monotonic() - self._began), 60)
            self.say(f"{minutes:2}:{seconds:02} {title}")

    def say(self, message: str) -> None:
        self._console.print(message)
