"""A workspace's files after a bad disk, a broken copy or a slip in an editor."""

import pytest

from flows.publishing.history import recorded_run
from flows.publishing.versions import promote
from gecmine.errors import GecmineError
from tests.flows.projects import DEV, new_pairs
from warehouse.lock import run_record
from warehouse.pruning import plan_pruning
from workbench.describing import describe_registry


def cut(file):
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])


def flip(file):
    content = bytearray(file.read_bytes() or b"?")
    content[len(content) // 2] ^= 0xFF
    file.write_bytes(content)


def scramble(file):
    """All but DuckDB's headers."""
    content = file.read_bytes()
    file.write_bytes(content[: 3 * 4096] + content[3 * 4096 :][::-1])


def empty(file):
    file.write_bytes(b"")


def remove(file):
    file.unlink()


def mined_shards(project):
    """Without the gate's, which a run that finds nothing new does not ask for."""
    return [one for one in project.workspace.ledger.read("en", 1).shards if not one.parent.name.startswith("check_")]


@pytest.fixture
def two_versions(project):
    project.write_pairs("more", new_pairs())
    assert project.run().version == 2
    return project


def test_damaged_shards_are_made_again(project, capsys):
    rules, shards = project.rules(), mined_shards(project)
    for half in (shards[::2], shards[1::2]):
        for number, shard in enumerate(half):
            largest = max(filter(lambda path: path.is_file(), shard.rglob("*")), key=lambda path: path.stat().st_size)
            (cut, flip, empty, remove)[number % 4](largest)
        report = project.run()
        assert (report.outcome, project.rules()) == ("unchanged", rules)
        # Some shards share a file by a hard link.
        assert len(half) <= report.shards_made < len(shards)
        assert capsys.readouterr().err.count("was damaged, and is made again") == report.shards_made
    assert not [name for name in project.current().manifest["files"] if "seal" in name]


def test_an_older_versions_damaged_shards_stop_neither_the_gate_nor_a_rollback(project, capsys):
    for file in project.workspace.shards.root.rglob("*.parquet"):
        cut(file)
    (project.folder / "pairs" / "main.tsv").rename(project.folder / "pairs" / "renamed.tsv")
    project.write_pairs("more", new_pairs())
    assert project.run().outcome == "published"
    promote(project.workspace, "en", 1)
    assert project.query("SELECT DISTINCT version FROM rules") == [(1,)]
    assert "is damaged, so the views lack the evidence for en" in capsys.readouterr().err


@pytest.mark.parametrize("damage", [scramble, empty])
def test_a_damaged_warehouse_is_named_by_a_query_and_built_again_by_a_run(project, cli, capsys, damage):
    counts = "SELECT (SELECT count(*) FROM rules), (SELECT count(*) FROM ngrams), (SELECT count(*) FROM pairs)"
    before = project.query(counts)
    damage(project.workspace.snapshot)
    refused = cli("query", counts, "--workspace", project.workspace.root)
    assert (refused.returncode, "Traceback" in refused.stderr) == (1, False)
    assert "the next run builds it again" in refused.stderr
    with recorded_run("en", project.workspace, wait=False):
        assert project.run().outcome == "unchanged"
    assert project.query(counts) == before
    assert "was damaged, and is built again" in capsys.readouterr().err


@pytest.mark.parametrize("content", [b'{"shards": ["a\xff', b"[]", b'{"shards": 3}'])
def test_the_current_versions_entry_and_a_runs_record_are_made_again(project, content):
    workspace = project.workspace
    shards = mined_shards(project)
    for file in (workspace.ledger.root / "en" / "1.json", run_record(workspace)):
        file.write_bytes(content)
    with recorded_run("en", workspace, wait=False):
        assert project.run().outcome == "unchanged"
    assert workspace.ledger.read("en", 1).shards == shards
    assert project.query("SELECT outcome FROM runs") == [("published",), ("failed",), ("unchanged",)]


def test_a_damaged_entry_neither_undoes_a_rollback_nor_loses_a_version(two_versions):
    project, entries = two_versions, two_versions.workspace.ledger.root / "en"
    cut(entries / "1.json")
    assert plan_pruning(project.workspace, keep=1).versions == []
    assert "1.json is damaged" in describe_registry(project.workspace)[0]
    promote(project.workspace, "en", 1)
    cut(entries / "2.json")
    report = project.run()
    assert (report.outcome, report.current) == ("withheld", 1)
    assert "2.json is damaged" in report.notes[-1]
    (entries / "2.json").unlink()
    assert project.run().current == 2


def test_a_damaged_destination_is_named_and_the_next_run_writes_it_again(project):
    project.write_recipe(DEV, '[publish]\nto = "site"\n')
    (project.workspace.ledger.root / "en" / "publish.json").write_text("{")
    with pytest.raises(GecmineError, match=r"publish\.json is damaged.*Run the recipe"):
        promote(project.workspace, "en", 1)
    assert not project.run().upload_failure
    assert (project.folder / "site" / "current").read_text() == "1\n"


@pytest.mark.parametrize("content", [b"\0\0", b"7\n"])
def test_a_damaged_pointer_costs_no_version_and_lets_none_pass_the_gate(two_versions, content):
    project = two_versions
    (project.workspace.registry.path("en") / "current").write_bytes(content)
    assert plan_pruning(project.workspace, keep=1).versions == []
    report = project.run()
    assert (report.outcome, "gecmine bundle promote" in report.reasons[0]) == ("refused", True)
    promote(project.workspace, "en", 2)
    assert project.run().outcome == "unchanged"


def test_an_old_manifest_that_lost_a_key_stops_no_run(two_versions):
    manifest = two_versions.workspace.registry.path("en", 1) / "manifest.json"
    manifest.write_bytes(manifest.read_bytes().replace(b'"scores"', b'"scoreS"'))
    assert two_versions.run().outcome == "unchanged"
    assert "unreadable" in describe_registry(two_versions.workspace)[0]
