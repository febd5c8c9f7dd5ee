"""Where everything lives in a workspace. Nothing stored in it names the workspace's own path, so it can be moved."""

from dataclasses import dataclass
from pathlib import Path

from filelock import BaseFileLock, FileLock

from warehouse.ledger import Ledger
from warehouse.registry import Registry
from warehouse.shards import ShardStore


@dataclass(frozen=True)
class Workspace:
    root: Path

    def __post_init__(self) -> None:
        object.__setattr__(self, "root", Path(self.root).expanduser().absolute())

    @property
    def snapshot(self) -> Path:
        """The finished warehouse, which analysts open."""
        return self.root / "warehouse.duckdb"

    @property
    def scratch(self) -> Path:
        """Unfinished work. It is on the workspace's file system, so finishing is one rename."""
        return self.root / "scratch"

    @property
    def shards(self) -> ShardStore:
        return ShardStore(self.root / "shards", self.scratch)

    @property
    def registry(self) -> Registry:
        return Registry(self.root / "bundles", self.scratch)

    @property
    def ledger(self) -> Ledger:
        return Ledger(self.root / "ledger", self.shards)

    def lock(self, name: str) -> BaseFileLock:
        """The operating system holds it for the process, so it never outlives its owner."""
        (self.root / "locks").mkdir(parents=True, exist_ok=True)
        return FileLock(self.root / "locks" / name, thread_local=False)

    def registry_lock(self) -> BaseFileLock:
        """Held while versions are added, removed or made current."""
        return self.lock("shelf")

    @property
    def cache(self) -> Path:
        return self.root / "cache"

    @property
    def sources(self) -> Path:
        """Clones, downloads and the members of archives."""
        return self.root / "sources"

    @property
    def prefect_home(self) -> Path:
        return self.root / "prefect"

    def crawls(self, name: str) -> Path:
        return self.root / "crawls" / name
