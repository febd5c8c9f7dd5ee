import os
import shutil

import pytest

from flows.pruning import plan_pruning, prune
from flows.publishing import promote
from tests.flows.projects import DEV, LENIENT, PAIRS, new_pairs


def test_a_run_with_nothing_new_does_nothing_and_publishes_nothing(project):
    report = project.run()
    assert (report.outcome, report.version, project.done) == ("unchanged", 1, [])
    assert project.workspace.shelf.versions("en") == [1]
    assert project.query("SELECT outcome FROM runs ORDER BY started") == [("published",), ("unchanged",)]


def test_settings_that_change_no_result_publish_nothing(project):
    project.write_recipe(DEV, LENIENT, top='memory_limit = "2GB"')
    assert project.run().outcome == "unchanged"
    assert project.done == ["evaluate", "try the rules on folds"]


def test_more_pairs_count_no_clean_text_again_and_equal_a_run_from_scratch(project):
    project.write_pairs("more", new_pairs())
    assert project.run().outcome == "published"
    assert project.done.count("read pairs") == project.done.count("align pairs") == 1
    assert not {"read clean text", "count clean text", "sum clean counts"} & set(project.done)
    assert b"borrow" in project.rules()
    assert project.rules() == project.rules_from_scratch()


def test_an_edited_or_removed_source_takes_its_counts_with_it(project):
    first, count = project.rules(), "SELECT sum(wrong_count) FROM ngrams WHERE ngram = 'borrow me'"
    project.write_pairs("more", new_pairs())
    project.run()
    assert project.query(count) == [(8,)]
    project.write_pairs("more", new_pairs()[:5])
    project.run()
    assert project.query(count) == [(5,)]
    assert project.rules() == project.rules_from_scratch()
    (project.folder / "pairs" / "more.tsv").unlink()
    assert project.run().outcome == "published"
    assert project.query(count) == [(None,)]
    assert project.rules() == first
    assert project.workspace.shelf.versions("en") == [1, 2, 3]


def test_versions_share_the_files_that_did_not_change(project):
    project.write_pairs("more", new_pairs())
    project.run()
    old, new = (project.workspace.shelf.open("en", version) for version in (1, 2))
    same = [file for file, checksum in new.manifest["files"].items() if old.manifest["files"].get(file) == checksum]
    assert same
    assert all((new.folder / file).stat().st_nlink > 1 for file in same)


def test_without_hard_links_files_are_copied(project, monkeypatch):
    def refuse(*_):
        raise OSError("Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)
    project.write_pairs("more", new_pairs())
    assert project.run().outcome == "published"
    assert {file.stat().st_nlink for file in project.current().folder.rglob("*.npy")} == {1}


def test_a_deleted_warehouse_is_built_again(project):
    counts = "SELECT (SELECT count(*) FROM rules), (SELECT count(*) FROM pairs), (SELECT count(*) FROM evaluations)"
    before = project.query(counts)
    project.workspace.snapshot.unlink()
    assert project.run().outcome == "unchanged"
    assert project.query(counts) == before


def test_the_warehouse_follows_a_shelf_that_was_cleared(project):
    shutil.rmtree(project.workspace.shelf.root)
    project.write_pairs("more", new_pairs())
    assert project.run().version == 1
    assert project.query("SELECT count(*) FROM rules") == [(len(project.current().rules),)]


@pytest.fixture
def four_versions(project):
    """Versions 1 to 3 were published, and 4 refused."""
    for count in (5, 8):
        project.write_pairs("more", new_pairs()[:count])
        project.run()
    project.write_pairs("spoiled", [pair[::-1] for pair in PAIRS])
    assert project.run().outcome == "refused"
    return project


def test_pruning_keeps_what_the_next_run_and_a_rollback_need(four_versions):
    project, workspace = four_versions, four_versions.workspace
    shards = len(workspace.shards.all())
    plan = plan_pruning(workspace, keep=2)
    assert len(workspace.shards.all()) == shards
    assert prune(workspace, keep=2) == plan
    assert plan.freed > 0
    assert len(workspace.shards.all()) == shards - len(plan.shards) < shards
    assert workspace.shelf.versions("en") == [2, 3, 4]
    assert project.query("SELECT DISTINCT version FROM rule_versions ORDER BY 1") == [(2,), (3,), (4,)]
    assert (project.run().outcome, project.done) == ("refused", [])
    promote(workspace, "en", 2)
    assert project.query("SELECT count(*) FROM pairs WHERE file = 'more.tsv'") == [(5,)]


def test_pruning_never_undoes_a_rollback(four_versions, cli):
    project = four_versions
    promote(project.workspace, "en", 1)
    result = cli("prune", "--keep", 1, "--workspace", project.workspace.root)
    assert result.returncode == 0
    assert "(en/2)" in result.stdout
    (project.folder / "pairs" / "spoiled.tsv").unlink()
    assert project.run().outcome == "withheld"
    assert project.current().version == 1
