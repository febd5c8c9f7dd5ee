"""What the workspace knows about each version beyond the bundle itself, which never changes."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import BaseModel

from warehouse.shards import ShardStore
from warehouse.staging import replace_text


@dataclass(frozen=True)
class Entry:
    shards: list[Path] = field(default_factory=list)
    """Those of the latest run that led to this version."""
    refused: list[str] = field(default_factory=list)
    """Why the gate kept it from becoming current."""
    rolled_back: bool = False
    """Somebody promoted an earlier version over it, so no run may make it current again."""
    damaged: bool = False
    """Its file cannot be read. The version may have been rolled back, or be good: no run revives it or prunes it."""


class _Record(BaseModel):
    shards: list[str]
    refused: list[str]
    rolled_back: bool


@dataclass(frozen=True)
class Ledger:
    root: Path
    store: ShardStore

    def _file(self, name: str, version: int) -> Path:
        return self.root / name / f"{version}.json"

    def read(self, name: str, version: int) -> Entry:
        """Empty for a version that was put in the registry from elsewhere."""
        if not (file := self._file(name, version)).exists():
            return Entry()
        try:
            record = _Record.model_validate(json.loads(file.read_bytes()))
        except ValueError:
            return Entry(damaged=True)
        return Entry([self.store.root / shard for shard in record.shards], record.refused, record.rolled_back)

    def describe_damage(self, name: str, version: int) -> str:
        return (
            f"{self._file(name, version)} is damaged, so it is unknown whether version {version} was refused or rolled "
            "back. No run makes it current, and prune keeps it. Restore the file, or delete it to lift both."
        )

    def write(self, name: str, version: int, entry: Entry) -> None:
        shards = [shard.relative_to(self.store.root).as_posix() for shard in entry.shards]
        record = _Record(shards=shards, refused=entry.refused, rolled_back=entry.rolled_back)
        replace_text(self._file(name, version), json.dumps(dict(record)), self.store.scratch)

    def remove(self, name: str, version: int) -> None:
        self._file(name, version).unlink(missing_ok=True)
