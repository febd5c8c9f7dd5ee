"""The snapshot, `warehouse.duckdb`: changed in a copy and swapped in whole, so that readers are never locked out."""

import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from gecmine.bundle import Bundle, as_published
from gecmine.categories import of_rule
from gecmine.engines.rules import RULES_FILE
from gecmine.errors import GecmineError, InputError
from gecmine.rules import read_rules
from warehouse.database import NO_DOWNLOADS, Limits, connect, paths, sql
from warehouse.migrations import REBUILD, create_schema, format_of, migrate
from warehouse.registry import Registry
from warehouse.reviews import ReviewStore, as_table
from warehouse.shards import fingerprint
from warehouse.spelling import STORES, can_be_spelt, spell_ngrams
from warehouse.staging import move_into_place, staging
from warehouse.workspace import Workspace

SHARD_TABLES = ("pairs", "edits", "ngrams", "rejections", "rule_examples", "questions", "template_scores")
"""A stage adds rows to one of these by leaving `TABLE.parquet` in its shard."""
_SPARE_BLOCKS = 32
_STORAGE = "v1.0.0"
"""Left to itself DuckDB writes its newest file format, which analysts' older clients cannot open."""


def table_files(table: str, shards: Sequence[Path]) -> list[Path]:
    return [path for shard in shards if (path := shard / f"{table}.parquet").exists()]


class Draft:
    """The next snapshot."""

    def __init__(self, db: duckdb.DuckDBPyConnection) -> None:
        self.db = db

    def load_shards(self, bundle: str, shards: Sequence[Path]) -> None:
        """Make a bundle's rows those of these shards."""
        for table in SHARD_TABLES:
            files = table_files(table, shards)
            stores = [shard for shard in shards if table == "ngrams" and (shard / STORES).exists()]
            # After a rollback to a version that a release made, the later version's n-grams are better than none.
            if not all(map(can_be_spelt, stores)):
                continue
            if self._mark(bundle, table, [*(file.parent for file in files), *stores]):
                self.db.execute(f"DELETE FROM {table} WHERE bundle = ?", [bundle])
                # The new rows can then take the old ones' blocks.
                self.db.execute("CHECKPOINT")
                self.insert_files(table, files, bundle=bundle)
                for shard in stores:
                    self._insert_ngrams(bundle, shard)

    def _insert_ngrams(self, bundle: str, shard: Path) -> None:
        self.db.begin()
        for rows in spell_ngrams(shard):
            self._insert_rows("ngrams", self.db.from_arrow(rows), bundle=bundle)
        self.db.commit()

    def _mark(self, bundle: str, part: str, origin: Any) -> bool:
        """Note where some of a bundle's rows come from, and say whether they came from elsewhere before."""
        mark = [bundle, part, fingerprint(origin)]
        if self.db.execute("FROM loaded WHERE (bundle, table_name, shards) = (?, ?, ?)", mark).fetchall():
            return False
        self.db.execute("DELETE FROM loaded WHERE bundle = ? AND table_name = ?", mark[:2])
        self.db.execute("INSERT INTO loaded VALUES (?, ?, ?)", mark)
        return True

    def insert_files(self, table: str, files: Sequence[Path], **constants: Any) -> None:
        """Add the files' columns that the table has, and the same `constants` on every row."""
        if files:
            self._insert_rows(table, self.db.read_parquet(paths(files), union_by_name=True), **constants)

    def _insert_rows(self, table: str, source: duckdb.DuckDBPyRelation, **constants: Any) -> None:
        self.db.register("incoming", source)
        columns = [f'"{name}"' for name in source.columns if name in self.db.table(table).columns]
        columns += [f"${name} AS {name}" for name in constants]
        self.db.execute(f"INSERT INTO {table} BY NAME SELECT {', '.join(columns)} FROM incoming", constants)
        self.db.unregister("incoming")

    def insert(self, table: str, row: Mapping[str, Any]) -> None:
        names, places = ", ".join(row), ", ".join("?" * len(row))
        self.db.execute(f"INSERT INTO {table} ({names}) VALUES ({places})", list(row.values()))

    def follow(self, registry: Registry) -> None:
        """Have the registry's versions with their rules, and no others, and mark the current ones."""
        registered = {
            (name, version): m for name in registry.names() for version, m in registry.manifests(name).items()
        }
        for name, version in (
            set(self.db.execute("SELECT bundle, version FROM versions").fetchall()) - registered.keys()
        ):
            self._forget(name, version)
            self.db.execute("DELETE FROM loaded WHERE bundle = ? AND table_name = ?", [name, f"version {version}"])
        for (name, version), manifest in registered.items():
            rules = registry.path(name, version) / RULES_FILE
            if not self._mark(name, f"version {version}", manifest):
                continue
            self._forget(name, version)
            place, scores = {"bundle": name, "version": version}, manifest["scores"]
            figures = {"rules": manifest["rules"], "dev_score": scores["dev"], "false_alarms": scores["false_alarms"]}
            self.insert("versions", place | figures | {"lang": manifest["lang"]})
            # A damaged old version must not stop every later run.
            if rules.is_file() and as_published(rules, manifest["files"].get(RULES_FILE)) is not None:
                self.db.execute(sql("warehouse", "load_rules"), place | {"files": paths([rules])})
        # This also reaches the rows that a release loaded, which lacked these columns.
        undescribed = self.db.execute("SELECT DISTINCT bundle, version FROM rule_versions WHERE live IS NULL")
        for name, version in undescribed.fetchall():
            with suppress(GecmineError):
                self._describe_rules(name, version, Bundle.open(registry.path(name, version)))
        for name in registry.names():
            mark = "UPDATE versions SET is_current = version IS NOT DISTINCT FROM ? WHERE bundle = ?"
            self.db.execute(mark, [registry.current(name), name])

    def _describe_rules(self, name: str, version: int, bundle: Bundle) -> None:
        """Fill in the columns that take the bundle's threshold or its lexicon."""
        rules, threshold = read_rules(bundle.folder / RULES_FILE), bundle.thresholds.get("rules", 0.0)
        edits = {(rule.changed, rule.replacement): rule for rule in rules}
        categories = {edit: of_rule(rule, bundle.knowledge).value for edit, rule in edits.items()}
        columns = {
            "rule_id": [rule.id for rule in rules],
            "category": [categories[rule.changed, rule.replacement] for rule in rules],
            "origin": [rule.origin for rule in rules],
            "reason": [rule.why_not_live(threshold) for rule in rules],
        }
        self.db.register("described", pa.table(columns))
        self.db.execute(sql("warehouse", "describe_rules"), {"bundle": name, "version": version})
        self.db.unregister("described")

    def _forget(self, name: str, version: int) -> None:
        for table in ("versions", "rule_versions", "evaluations"):
            self.db.execute(f"DELETE FROM {table} WHERE bundle = ? AND version = ?", [name, version])

    def mirror(self, workspace: Workspace) -> None:
        """Follow the registry, with each version's evaluations and the evidence behind each current version."""
        registry, ledger = workspace.registry, workspace.ledger
        self.follow(registry)
        evaluated = set(self.db.execute("SELECT DISTINCT bundle, version FROM evaluations").fetchall())
        for name, version in set(self.db.execute("SELECT bundle, version FROM versions").fetchall()) - evaluated:
            files = table_files("evaluations", ledger.read(name, version).shards)
            self.insert_files("evaluations", files, bundle=name, version=version)
        for name in registry.names():
            shards = ledger.read(name, registry.current(name) or registry.versions(name)[-1]).shards
            if shards and all(shard.is_dir() for shard in shards):
                self.load_shards(name, shards)


def update_snapshot(workspace: Workspace, limits: Limits, run: Callable[[], Mapping[str, Any]] | None = None) -> None:
    """Bring the snapshot in step with the registry and the reviews, and at last add what `run` gives to `runs`."""
    with next_snapshot(workspace, limits) as draft:
        draft.mirror(workspace)
        draft.db.execute("DROP TABLE IF EXISTS reviews")
        draft.db.from_arrow(as_table(ReviewStore.of(workspace).standing())).create("reviews")
        if run:
            draft.insert("runs", run())


def check_snapshot(workspace: Workspace) -> None:
    """Before any work, refuse a snapshot that a run could not update."""
    # One that cannot be opened now may only be in use. `next_snapshot` opens a copy, and will know.
    with suppress(duckdb.Error), duckdb.connect(workspace.snapshot, read_only=True, config=NO_DOWNLOADS) as db:
        format_of(db, workspace.snapshot)


@contextmanager
def next_snapshot(workspace: Workspace, limits: Limits) -> Iterator[Draft]:
    with workspace.lock("snapshot"), staging(workspace.scratch) as folder:
        path, exists = folder / workspace.snapshot.name, workspace.snapshot.exists()
        if exists:
            shutil.copyfile(workspace.snapshot, path)
        else:
            duckdb.connect(path, config={**NO_DOWNLOADS, "storage_compatibility_version": _STORAGE}).close()
        try:
            db = connect(folder, limits, path)
        except (duckdb.IOException, duckdb.SerializationException) as error:
            if not exists:
                raise
            raise InputError(f"DuckDB cannot open this file. {REBUILD}", workspace.snapshot) from error
        with db:
            if exists:
                migrate(db, workspace.snapshot)
            else:
                create_schema(db)
            db.execute("SET preserve_insertion_order = false")
            yield Draft(db)
            # Closing would do this too, but says nothing when the disk is full.
            db.execute("CHECKPOINT")
            path = _compacted(db, path)
        # A client that wrote to the old file may have left its log, which DuckDB would replay on the new one.
        Path(f"{workspace.snapshot}.wal").unlink(missing_ok=True)
        move_into_place(path, workspace.snapshot)


def _compacted(db: duckdb.DuckDBPyConnection, path: Path) -> Path:
    """The file, or a tight copy if much of it is empty: DuckDB reuses freed blocks, but seldom gives them back."""
    query = "SELECT free_blocks, total_blocks FROM pragma_database_size() WHERE database_name = current_database()"
    free, total = db.execute(query).fetchall()[0]
    if free <= max(total // 3, _SPARE_BLOCKS):
        return path
    tight = path.with_stem("tight")
    literal = str(tight).replace("'", "''")
    db.execute(f"ATTACH '{literal}' AS tight (STORAGE_VERSION '{_STORAGE}')")
    db.execute(f"COPY FROM DATABASE {path.stem} TO tight; CHECKPOINT tight")
    return tight
