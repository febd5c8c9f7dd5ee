"""What the workspace knows about each version beyond the bundle itself, which never changes."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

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
        record = json.loads(file.read_bytes())
        return Entry([self.store.root / shard for shard in record["shards"]], record["refused"], record["rolled_back"])

    def write(self, name: str, version: int, entry: Entry) -> None:
        shards = [shard.relative_to(self.store.root).as_posix() for shard in entry.shards]
        replace_text(self._file(name, version), json.dumps(asdict(entry) | {"shards": shards}), self.store.scratch)

    def remove(self, name: str, version: int) -> None:
        self._file(name, version).unlink(missing_ok=True)
