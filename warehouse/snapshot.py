"""The snapshot, `warehouse.duckdb`: changed in a copy and swapped in whole, so that readers are never locked out."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
from filelock import FileLock

from gecmine.bundle import Bundle
from gecmine.engines.rules import RULES_FILE
from warehouse.database import Limits, connect, paths, sql
from warehouse.shards import fingerprint
from warehouse.shelf import Shelf
from warehouse.staging import staging
from warehouse.workspace import Workspace

FORMAT_VERSION = 1
SHARD_TABLES = ("pairs", "edits", "ngrams", "rejections", "rule_examples")
"""A stage adds rows to one of these by leaving `TABLE.parquet` or `TABLE-*.parquet` in its shard."""


def table_files(table: str, shards: Sequence[Path]) -> list[Path]:
    return [path for s in shards for path in sorted([*s.glob(f"{table}.parquet"), *s.glob(f"{table}-*.parquet")])]


class Draft:
    """The next snapshot."""

    def __init__(self, db: duckdb.DuckDBPyConnection) -> None:
        self.db = db

    def load_shards(self, bundle: str, shards: Sequence[Path]) -> None:
        """Make a bundle's rows those of these shards."""
        for table in SHARD_TABLES:
            files = table_files(table, shards)
            mark = [bundle, table, fingerprint([file.parent for file in files])]
            if not self.db.execute("FROM loaded WHERE (bundle, table_name, shards) = (?, ?, ?)", mark).fetchall():
                self.db.execute("DELETE FROM loaded WHERE bundle = ? AND table_name = ?", mark[:2])
                self.db.execute("INSERT INTO loaded VALUES (?, ?, ?)", mark)
                self.db.execute(f"DELETE FROM {table} WHERE bundle = ?", [bundle])
                self.insert_files(table, files, bundle=bundle)

    def insert_files(self, table: str, files: Sequence[Path], **constants: Any) -> None:
        """Add the files' columns that the table has, and the same `constants` on every row."""
        if files:
            source = self.db.read_parquet(paths(files), union_by_name=True)
            source.create_view("incoming")
            columns = [f'"{name}"' for name in source.columns if name in self.db.table(table).columns]
            columns += [f"${name} AS {name}" for name in constants]
            self.db.execute(f"INSERT INTO {table} BY NAME SELECT {', '.join(columns)} FROM incoming", constants)
            self.db.execute("DROP VIEW incoming")

    def insert(self, table: str, row: Mapping[str, Any]) -> None:
        names, places = ", ".join(row), ", ".join("?" * len(row))
        self.db.execute(f"INSERT INTO {table} ({names}) VALUES ({places})", list(row.values()))

    def follow(self, shelf: Shelf) -> None:
        """Add the shelf's new versions with their rules, and mark the current ones."""
        known = set(self.db.execute("SELECT bundle, version FROM versions").fetchall())
        for name in shelf.names():
            for version in (version for version in shelf.versions(name) if (name, version) not in known):
                manifest = Bundle.open(shelf.path(name, version), verify=False).manifest
                place, scores = {"bundle": name, "version": version}, manifest["scores"]
                figures = {
                    "rules": manifest["rules"],
                    "dev_score": scores["dev"],
                    "false_alarms": scores["false_alarms"],
                }
                self.insert("versions", place | figures | {"lang": manifest["lang"]})
                rules = paths([shelf.path(name, version) / RULES_FILE])
                self.db.execute(sql("warehouse", "load_rules"), place | {"files": rules})
            mark = "UPDATE versions SET is_current = version IS NOT DISTINCT FROM ? WHERE bundle = ?"
            self.db.execute(mark, [shelf.current(name), name])


@contextmanager
def next_snapshot(workspace: Workspace, limits: Limits) -> Iterator[Draft]:
    with staging(workspace.scratch) as folder, FileLock(workspace.root / "warehouse.lock"):
        path, exists = folder / workspace.snapshot.name, workspace.snapshot.exists()
        if exists:
            shutil.copyfile(workspace.snapshot, path)
        with connect(folder, limits, path) as db:
            if not exists:
                db.execute(sql("warehouse", "schema"))
                db.execute("INSERT INTO warehouse_format VALUES (?)", [FORMAT_VERSION])
            db.execute("SET preserve_insertion_order = false")
            yield Draft(db)
        path.replace(workspace.snapshot)
