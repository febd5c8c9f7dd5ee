"""Runs stages. A stage's folder is known before it is made, so work is only waited for when it is read."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from flows.progress import Progress
from warehouse.shards import ShardStore, Stage


class Runner:
    """Does each stage at once, in this process. Subclasses do them elsewhere, and later."""

    def __init__(self, store: ShardStore, progress: Progress | None = None) -> None:
        self.store = store
        self.progress = progress or Progress(quiet=True)
        self.used: dict[Path, None] = {}
        """Every shard that this run asked for, in order."""
        self.made = 0

    def run(self, title: str, stage: Stage, *arguments: Any) -> Path:
        """Have a stage done, unless its shard is there already. Shards among the arguments are waited for."""
        path = self.store.path(stage, arguments)
        if path not in self.used:
            self.used[path] = None
            if not path.is_dir():
                self.made += 1
                self.progress.add(title)
                self._start(title, stage, arguments, path)
        return path

    def _start(self, title: str, stage: Stage, arguments: tuple[Any, ...], path: Path) -> None:
        self.store.obtain(stage, arguments)
        self.progress.advance(title)

    def wait(self, shards: Iterable[Path]) -> None:
        """Return once these shards can be read."""


def shards_in(value: Any) -> Iterator[Path]:
    """The paths among a stage's arguments."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, Mapping):
        yield from shards_in(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from shards_in(item)
    elif is_dataclass(value):
        yield from shards_in([getattr(value, field.name) for field in fields(value)])
