"""Frees a workspace's disk of old versions, and of the shards that no remaining version was made from."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from warehouse.database import Limits
from warehouse.failures import explained_failures
from warehouse.lock import run_lock
from warehouse.pins import pinned_versions
from warehouse.snapshot import update_snapshot
from warehouse.staging import discard
from warehouse.workspace import Workspace


@dataclass(frozen=True)
class Pruning:
    versions: list[tuple[str, int]]
    shards: list[Path]
    freed: int
    """Bytes."""
    pinned: dict[tuple[str, int], str]
    """The versions that stay only because they are pinned, and what pins each."""

    def summary(self, verb: str = "Removed") -> str:
        listed = f" ({', '.join(f'{name}/{version}' for name, version in self.versions)})" if self.versions else ""
        what = f"{len(self.versions):,} versions{listed} and {len(self.shards):,} shards"
        kept = (f"{name}/{version} stays, pinned by {holder}." for (name, version), holder in self.pinned.items())
        return "\n".join([f"{verb} {what}: {self.freed / 1e6:,.1f} MB.", *kept])


def plan_pruning(workspace: Workspace, *, keep: int, names: Sequence[str] | None = None) -> Pruning:
    """Of each bundle, or of those named, the current version stays, the `keep` - 1 good ones before it, and the newest.

    Versions that were refused or rolled back do not count, or a week of them would push out every good one. The
    newest stays so that its number is never given out again, and the last one rolled back so that it stays so.
    Pinned versions stay besides, and all stay while it is unknown which is current.
    """
    registry, ledger = workspace.registry, workspace.ledger
    doomed, needed, pins, pinned = [], set(), pinned_versions(workspace), {}
    for name in registry.names():
        entries = {version: ledger.read(name, version) for version in registry.versions(name)}
        current = registry.current(name) or 0
        damaged = [version for version, entry in entries.items() if entry.damaged]
        good = [
            version
            for version, entry in reversed(entries.items())
            if version != current and not (entry.refused or entry.rolled_back or entry.damaged)
        ]
        rolled_back = [version for version, entry in entries.items() if entry.rolled_back and version > current]
        kept = {current, max(entries), *good[: keep - 1], *rolled_back[-1:], *damaged}
        for version, entry in entries.items():
            if version in kept or (names is not None and name not in names) or registry.lost_current(name):
                needed.update(entry.shards)
            elif (name, version) in pins:
                needed.update(entry.shards)
                pinned[name, version] = pins[name, version]
            else:
                doomed.append((name, version))
    shards = [shard for shard in workspace.shards.all() if shard not in needed]
    return Pruning(doomed, shards, _bytes_freed([*(registry.path(*version) for version in doomed), *shards]), pinned)


def _bytes_freed(folders: Iterable[Path]) -> int:
    """A file that has another hard link elsewhere frees nothing."""
    files = [path.stat() for folder in folders for path in folder.rglob("*") if path.is_file()]
    links = Counter(file.st_ino for file in files)
    return sum({file.st_ino: file.st_size for file in files if links[file.st_ino] >= file.st_nlink}.values())


def prune(workspace: Workspace, *, keep: int, names: Sequence[str] | None = None, wait: bool = False) -> Pruning:
    with run_lock(workspace, wait=wait), explained_failures(workspace):
        with workspace.registry_lock():
            plan = plan_pruning(workspace, keep=keep, names=names)
            for shard in plan.shards:
                discard(shard, workspace.scratch)
            for name, version in plan.versions:
                workspace.registry.remove(name, version)
                workspace.ledger.remove(name, version)
        if plan.versions:
            update_snapshot(workspace, Limits())
    return plan
