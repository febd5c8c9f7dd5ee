"""Remembers what each commit changed, so that a history is read only once."""

import hashlib
import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from corpora.histories.changes import Change
from corpora.histories.copyedits import Edit
from gecmine.errors import GecmineError

REVISION = 4
"""Raise it when the same commit would give other changes."""


class Journal:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        db.execute("CREATE TABLE IF NOT EXISTS commits (id TEXT PRIMARY KEY, changes BLOB)")

    def known(self) -> dict[str, list[Change]]:
        return {
            commit: [Change._make((*row, [Edit(*edit) for edit in edits])) for *row, edits in _unpacked(changes)]
            for commit, changes in self._db.execute("SELECT id, changes FROM commits")
        }

    def add(self, commits: Mapping[str, Sequence[Change]]) -> None:
        rows = [(commit, zlib.compress(json.dumps(own).encode(), 1) if own else b"") for commit, own in commits.items()]
        with self._db:
            self._db.executemany("INSERT OR REPLACE INTO commits VALUES (?, ?)", rows)


def _unpacked(changes: bytes) -> list[list]:
    return json.loads(zlib.decompress(changes)) if changes else []


@contextmanager
def open_journal(cache: Path | None, *identity: object) -> Iterator[Journal]:
    """The journal of one history, read in one way. Without a `cache` folder it lasts only while it is open."""
    file = ":memory:"
    if cache:
        (cache / "histories").mkdir(parents=True, exist_ok=True)
        name = hashlib.sha256(repr((REVISION, identity)).encode()).hexdigest()[:24]
        file = str(cache / "histories" / f"{name}.sqlite")
    try:
        with closing(sqlite3.connect(file, timeout=60)) as db:
            yield Journal(db)
    except (sqlite3.DatabaseError, zlib.error) as error:
        raise GecmineError(f"{file}: this cache cannot be used ({error}). Delete it, and run again") from error


def lacked(cache: Path, state: str) -> list[str]:
    """The blobs that any reading of a history in this state had to do without."""
    return sorted(file.name for file in (cache / "histories" / state).glob("*"))


def note_lacked(cache: Path, state: str, blobs: Iterable[str]) -> None:
    (folder := cache / "histories" / state).mkdir(parents=True, exist_ok=True)
    for blob in blobs:
        (folder / blob).touch()
