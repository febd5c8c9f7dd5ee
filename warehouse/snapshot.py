"""The snapshot, `warehouse.duckdb`: changed in a copy and swapped in whole, so that readers are never locked out."""

import shutil
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from gecmine.bundle import Bundle, as_published
from gecmine.categories import of_rule
from gecmine.engines.rules import RULES_FILE
from gecmine.errors import GecmineError
from gecmine.rules import read_rules
from warehouse.database import NO_DOWNLOADS, Limits, connect, paths, sql
from warehouse.failures import is_damage
from warehouse.migrations import create_schema, format_of, migrate
from warehouse.registry import Registry
from warehouse.reviews import ReviewStore, as_table
from warehouse.seals import checksum, is_readable
from warehouse.shards import fingerprint
from warehouse.spelling import STORES, can_be_spelt, spell_ngrams
from warehouse.staging import move_into_place, staging
from warehouse.workspace import Workspace

SHARD_TABLES = ("pairs", "edits", "ngrams", "rejections", "rule_examples", "questions", "template_scores")
"""A stage adds rows to one of these by leaving `TABLE.parquet` in its shard."""
_SEAL = "warehouse.seal"
"""The snapshot's checksum as it was written, which saves reading all its tables."""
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
            self.insert_rows("ngrams", self.db.from_arrow(rows), bundle=bundle)
        self.db.commit()

    def _is_marked(self, bundle: str, part: str, origin: Any) -> bool:
        mark = [bundle, part, fingerprint(origin)]
        return bool(self.db.execute("FROM loaded WHERE (bundle, table_name, shards) = (?, ?, ?)", mark).fetchall())

    def _mark(self, bundle: str, part: str, origin: Any) -> bool:
        """Note where some of a bundle's rows come from, and say whether they came from elsewhere before."""
        if self._is_marked(bundle, part, origin):
            return False
        self.db.execute("DELETE FROM loaded WHERE bundle = ? AND table_name = ?", [bundle, part])
        self.db.execute("INSERT INTO loaded VALUES (?, ?, ?)", [bundle, part, fingerprint(origin)])
        return True

    def insert_files(self, table: str, files: Sequence[Path], **constants: Any) -> None:
        """Add the files' columns that the table has, and the same `constants` on every row."""
        if files:
            self.insert_rows(table, self.db.read_parquet(paths(files), union_by_name=True), **constants)

    def insert_rows(self, table: str, source: duckdb.DuckDBPyRelation, **constants: Any) -> None:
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
            self.insert_files(
                "evaluations", [file for file in files if is_readable(file.parent)], bundle=name, version=version
            )
        for name in registry.names():
            shards = ledger.read(name, registry.current(name) or registry.versions(name)[-1]).shards
            if not shards or not all(map(Path.is_dir, shards)) or self._is_marked(name, "shards", shards):
                continue
            if damaged := next((shard for shard in shards if not is_readable(shard)), None):
                _note(f"{damaged} is damaged, so the views lack the evidence for {name}. Run its recipe again.")
            else:
                self.load_shards(name, shards)
                self._mark(name, "shards", shards)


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
        path, damaged, seal = folder / workspace.snapshot.name, folder / "damaged.duckdb", workspace.cache / _SEAL
        if workspace.snapshot.exists():
            shutil.copyfile(workspace.snapshot, path)
            as_written = seal.is_file() and seal.read_bytes() == checksum(path).encode()
            if not (as_written or _reads_whole(path, limits)):
                path.rename(damaged)
        if new := not path.exists():
            duckdb.connect(path, config={**NO_DOWNLOADS, "storage_compatibility_version": _STORAGE}).close()
        with connect(folder, limits, path) as db:
            if new:
                create_schema(db)
            else:
                migrate(db, workspace.snapshot)
            runs_saved = damaged.exists() and _copy_runs(damaged, db)
            db.execute("SET preserve_insertion_order = false")
            yield Draft(db)
            # Closing would do this too, but says nothing when the disk is full.
            db.execute("CHECKPOINT")
            path = _compacted(db, path)
        # A client that wrote to the old file may have left its log, which DuckDB would replay on the new one.
        Path(f"{workspace.snapshot}.wal").unlink(missing_ok=True)
        if damaged.exists():
            move_into_place(damaged, aside := workspace.snapshot.with_suffix(".damaged"))
            history = "" if runs_saved else ", without the history of runs"
            _note(f"{workspace.snapshot} was damaged, and is built again{history}. The old file is {aside.name}.")
        seal.parent.mkdir(exist_ok=True)
        seal.write_text(checksum(path))
        move_into_place(path, workspace.snapshot)


def _reads_whole(path: Path, limits: Limits) -> bool:
    """DuckDB checks a block only as it reads it, and a run reads few of them."""
    try:
        with connect(path.parent, limits, path) as db:
            for (table,) in db.execute("SELECT table_name FROM duckdb_tables() WHERE schema_name = 'main'").fetchall():
                db.execute("SELECT max(hash(COLUMNS(*))) FROM query_table(?)", ['"' + table.replace('"', '""') + '"'])
    except duckdb.Error as error:
        if not is_damage(error):
            raise
        return False
    return True


def _copy_runs(damaged: Path, db: duckdb.DuckDBPyConnection) -> bool:
    """The one table that nothing else can give back."""
    try:
        with duckdb.connect(damaged, read_only=True, config=NO_DOWNLOADS) as old:
            runs = old.table("runs").to_arrow_table()
    except duckdb.Error:
        return False
    Draft(db).insert_rows("runs", db.from_arrow(runs))
    return True


def _note(message: str) -> None:
    print(f"note: {message}", file=sys.stderr)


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
