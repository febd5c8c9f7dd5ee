"""The shard store: each piece of work leaves a folder named by a hash of its inputs, its settings and its code.

A *stage* is a plain function `stage(out, *arguments)` that fills the folder `out`. Whoever asks for the same
stage with the same arguments again, in this run, a later one or on another machine, finds the folder there.
"""

import dataclasses
import hashlib
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from enum import Enum
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from warehouse.code import code_version
from warehouse.database import Limits
from warehouse.seals import is_intact, seal
from warehouse.staging import discard, move_into_place, staging

_NOTES = "notes.json"

Stage = Callable[..., None]


class Place(Enum):
    """Where a stage asks to be done."""

    HOME = "on the machine that runs the flow, which alone needs the memory to sum shards up"
    CLUSTER = "on any worker, if the recipe has a cluster"
    GPU = "on a worker that holds the model"


HOME, CLUSTER, GPU = Place


class StageRunner(Protocol):
    """What code below the flow needs in order to fan out over shards."""

    limits: Limits

    def run(
        self, title: str, stage: Stage, *arguments: Any, on: Place = HOME, about: str = "", keep: bool = True
    ) -> Path:
        """Have a stage done, unless its shard is there already, and give the shard's folder at once.

        Shards among the arguments are waited for. `about` names what it reads, by default as for its first argument.
        A shard not to `keep` is made only if its step reads it, and is removed when the step ends. Notes and tables
        belong in shards that are kept.
        """

    def wait(self, shards: Iterable[Path]) -> None:
        """Return once these shards can be read."""


def write_notes(out: Path, *notes: str) -> None:
    """Leave what a stage has to say for the report of every run that uses its shard."""
    if notes:
        (out / _NOTES).write_text(json.dumps([*read_notes(out), *notes]))


def read_notes(shard: Path) -> list[str]:
    return list(json.loads((shard / _NOTES).read_bytes())) if (shard / _NOTES).exists() else []


def _identity(value: Any) -> Any:
    """What stands for an argument in a hash. A path must be a shard or a file that is named by its content.

    A `partial` hands a stage code that it may not import. It counts by that code and its keywords.
    """
    if isinstance(value, Path):
        return value.name
    if hasattr(value, "model_dump"):
        return value.model_dump()
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.compare}
    if isinstance(value, partial):
        return code_version(value.func), value.keywords
    raise TypeError(f"{type(value).__name__} cannot be a stage's argument")


def fingerprint(*values: Any) -> str:
    """A hash of JSON values, shards, settings and dataclasses (less their fields with `compare=False`)."""
    return hashlib.sha256(json.dumps(values, default=_identity, sort_keys=True).encode()).hexdigest()[:24]


@dataclasses.dataclass(frozen=True)
class ShardStore:
    root: Path
    scratch: Path

    def path(self, stage: Stage, arguments: Sequence[Any]) -> Path:
        # A stage can see the order of a mapping, so that counts too.
        inputs = json.dumps(arguments, default=_identity)
        return self.root / stage.__name__ / fingerprint(code_version(stage), stage.__name__, inputs)

    def all(self) -> list[Path]:
        return sorted(path for path in self.root.glob("*/*") if path.is_dir())

    def has(self, shard: Path) -> bool:
        """Whether a shard is there and intact. A damaged one is removed, so that it is made again."""
        if not shard.exists():
            return False
        if not (intact := is_intact(shard)):
            # The step that made a temporary shard may be removing it just now.
            with suppress(FileNotFoundError):
                discard(shard, self.scratch)
                print(f"note: {shard} was damaged, and is made again.", file=sys.stderr)
        return intact

    def obtain(self, stage: Stage, arguments: Sequence[Any]) -> Path:
        """The stage's folder, made now if it is not there."""
        path = self.path(stage, arguments)
        if not path.is_dir():
            with staging(self.scratch) as out:
                stage(out, *arguments)
                seal(out)
                try:
                    move_into_place(out, path)
                except OSError:
                    # Another worker finished the same shard first.
                    if not path.is_dir():
                        raise
        return path
