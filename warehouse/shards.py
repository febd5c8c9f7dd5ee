"""The shard store: each piece of work leaves a folder named by a hash of its inputs and settings.

A *stage* is a plain function `stage(out, *arguments)` that fills the folder `out`. Whoever asks for the same
stage with the same arguments again, in this run, a later one or on another machine, finds the folder there.
"""

import dataclasses
import hashlib
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from gecmine import __version__
from warehouse.staging import move_into_place, staging

REVISION = 2
"""Raised when a stage's output changes for the same input, so that older shards are not reused."""

Stage = Callable[..., None]


def _identity(value: Any) -> Any:
    """What stands for an argument in a hash. A path must be a shard or a file that is named by its content."""
    if isinstance(value, Path):
        return value.name
    if hasattr(value, "model_dump"):
        return value.model_dump()
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.compare}
    raise TypeError(f"{type(value).__name__} cannot be a stage's argument")


def fingerprint(*values: Any) -> str:
    """A hash of JSON values, shards, settings and dataclasses (less their fields with `compare=False`)."""
    return hashlib.sha256(json.dumps(values, default=_identity, sort_keys=True).encode()).hexdigest()[:24]


@dataclasses.dataclass(frozen=True)
class ShardStore:
    root: Path
    scratch: Path

    def path(self, stage: Stage, arguments: Sequence[Any]) -> Path:
        return self.root / stage.__name__ / fingerprint(__version__, REVISION, stage.__name__, arguments)

    def all(self) -> list[Path]:
        return sorted(path for path in self.root.glob("*/*") if path.is_dir())

    def obtain(self, stage: Stage, arguments: Sequence[Any]) -> Path:
        """The stage's folder, made now if it is not there."""
        path = self.path(stage, arguments)
        if not path.is_dir():
            with staging(self.scratch) as out:
                stage(out, *arguments)
                try:
                    move_into_place(out, path)
                except OSError:
                    # Another worker finished the same shard first.
                    if not path.is_dir():
                        raise
        return path
