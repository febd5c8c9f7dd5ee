import duckdb
import numpy as np
import pytest

from gecmine.errors import GecmineError, InputError
from warehouse import migrations
from warehouse.database import Limits, write_table
from warehouse.migrations import check_format
from warehouse.querying import run_query
from warehouse.snapshot import check_snapshot, next_snapshot
from warehouse.staging import staging, sweep
from warehouse.workspace import Workspace


@pytest.fixture
def workspace(tmp_path):
    workspace = Workspace(tmp_path / "it's here")
    change(workspace, "INSERT INTO runs (run_id) VALUES ('first')")
    return workspace


def change(workspace, statement):
    with next_snapshot(workspace, Limits()) as draft:
        draft.db.execute(statement)


def read(workspace, query):
    with duckdb.connect(workspace.snapshot, read_only=True) as db:
        check_format(db, workspace.snapshot)
        return db.execute(query).fetchall()


def test_a_newer_format_is_refused_by_name_and_left_as_it_is(workspace):
    change(workspace, "UPDATE warehouse_format SET version = 99")
    before = workspace.snapshot.read_bytes()
    for attempt in (check_snapshot, lambda w: change(w, "SELECT 1"), lambda w: read(w, "SELECT 1")):
        with pytest.raises(InputError, match=r"warehouse\.duckdb: this warehouse has format 99"):
            attempt(workspace)
    assert workspace.snapshot.read_bytes() == before


def test_an_older_format_is_migrated_by_the_next_change(workspace, monkeypatch):
    old = migrations.FORMAT_VERSION
    monkeypatch.setattr(migrations, "FORMAT_VERSION", old + 1)
    monkeypatch.setitem(migrations.MIGRATIONS, old, lambda db: db.execute("ALTER TABLE runs ADD cost INT DEFAULT 7"))
    with pytest.raises(InputError, match="older format"):
        read(workspace, "SELECT 1")
    change(workspace, "SELECT 1")
    assert read(workspace, "SELECT run_id, cost FROM runs") == [("first", 7)]


def test_damage_that_no_change_would_meet_is_found_and_the_runs_are_saved(workspace, capsys):
    change(workspace, "INSERT INTO ngrams (clean_count) SELECT hash(range) // 4 FROM range(200000)")
    [(block,)] = read(workspace, "SELECT median(block_id)::INT FROM pragma_storage_info('ngrams') WHERE block_id > 0")
    with workspace.snapshot.open("r+b") as file:
        file.seek(3 * 4096 + block * 2**18 + 100)
        file.write(b"damage")
    with pytest.raises(GecmineError, match="builds it again"), run_query(workspace, "FROM ngrams") as rows:
        rows.read_all()
    before = workspace.snapshot.read_bytes()
    change(workspace, "INSERT INTO runs (run_id) VALUES ('second')")
    assert read(workspace, "SELECT run_id, (SELECT count(*) FROM ngrams) FROM runs") == [("first", 0), ("second", 0)]
    assert "was damaged, and is built again. The old file is warehouse.damaged" in capsys.readouterr().err
    assert (workspace.root / "warehouse.damaged").read_bytes() == before


def test_what_an_analyst_has_added_is_no_damage(workspace):
    with duckdb.connect(workspace.snapshot) as db:
        db.execute("""CREATE TABLE "my ""own"".notes" AS SELECT [1] AS list""")
    change(workspace, "SELECT 1")
    assert read(workspace, '''FROM "my ""own"".notes"''') == [([1],)]


def test_a_failed_change_leaves_no_trace(workspace):
    with pytest.raises(duckdb.Error):
        change(workspace, "DELETE FROM runs; SELECT nonsense")
    assert read(workspace, "SELECT run_id FROM runs") == [("first",)]
    assert not any(workspace.scratch.iterdir())


def test_reloading_does_not_grow_the_file_and_fewer_rows_shrink_it(workspace, tmp_path):
    sizes, random = [], np.random.default_rng(0)
    for number, rows in enumerate([900_000] * 4 + [10]):
        (shard := tmp_path / f"shard-{number}").mkdir()
        counts = {name: random.integers(2**62, size=rows) for name in ("wrong_count", "clean_count")}
        write_table(shard / "ngrams.parquet", counts, use_dictionary=False)
        with next_snapshot(workspace, Limits()) as draft:
            draft.load_shards("en", [shard])
        sizes.append(workspace.snapshot.stat().st_size)
        assert read(workspace, "SELECT count(*), (SELECT count(*) FROM rules) FROM ngrams") == [(rows, 0)]
    assert max(sizes) < 1.6 * sizes[0]
    assert sizes[-1] < sizes[0] / 3


def test_the_file_is_in_a_format_that_older_clients_open(workspace):
    ((tags,),) = read(workspace, "SELECT tags FROM duckdb_databases() WHERE database_name = 'warehouse'")
    assert tags["storage_version"].startswith("v1.0.0")


def test_sweeping_spares_work_that_is_under_way(workspace):
    (dead := workspace.scratch / ("a" * 32)).mkdir()
    (dead / "half.parquet").touch()
    with staging(workspace.scratch) as living:
        sweep(workspace.scratch)
        assert (living.exists(), dead.exists()) == (True, False)
    assert not any(workspace.scratch.iterdir())
