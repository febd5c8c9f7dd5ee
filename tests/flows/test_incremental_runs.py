import os
import shutil
from collections import Counter

import pytest

from corpora import records
from flows.publishing.versions import promote
from flows.steps import reading
from gecmine.errors import InputError
from gecmine.text.batch import Batch
from mining.text.tokenizer import Tokenizer
from tests.flows.projects import DEV, LENIENT, PAIRS, Project, new_pairs
from warehouse.lock import run_lock
from warehouse.pruning import plan_pruning, prune


def test_a_run_with_nothing_new_does_nothing_and_publishes_nothing(project):
    report = project.run()
    assert (report.outcome, report.version, project.done) == ("unchanged", 1, [])
    assert project.workspace.registry.versions("en") == [1]
    assert project.query("SELECT outcome FROM runs ORDER BY started") == [("published",), ("unchanged",)]


def test_other_code_that_gives_the_same_bundle_publishes_nothing(project, monkeypatch):
    monkeypatch.setattr("warehouse.shards.code_version", lambda _: "another installation")
    report = project.run()
    assert (report.outcome, report.version, "read_pair_file" in project.done) == ("unchanged", 1, True)
    assert prune(project.workspace, keep=1).shards
    project.run()
    assert project.done == []


def test_settings_that_change_no_result_publish_nothing(project):
    project.write_recipe(DEV, LENIENT, top='memory_limit = "2GB"')
    assert project.run().outcome == "unchanged"
    assert project.done == ["assemble_bundle", "try_on_folds"]


def test_more_pairs_count_no_clean_text_again_and_equal_a_run_from_scratch(project):
    project.write_pairs("more", new_pairs())
    assert project.run().outcome == "published"
    assert project.done.count("read_pair_file") == project.done.count("align_pairs") == 1
    assert not {"read_clean_file", "tokenize_part", "count_clean", "build_knowledge"} & set(project.done)
    assert b"borrow" in project.rules()
    assert project.rules() == project.rules_from_scratch()


def test_more_clean_text_reads_and_tokenises_only_what_is_new(project):
    (project.folder / "more.txt").write_text("Would you lend me a hand?\n")
    project.write_recipe(DEV, '[[clean]]\npath = "more.txt"\n')
    project.run()
    assert [project.done.count(stage) for stage in ("read_clean_file", "tokenize_part", "align_pairs")] == [1, 1, 0]
    assert project.query("SELECT clean_count FROM ngrams WHERE ngram = 'lend me a hand'") == [(1,)]


def test_the_shards_that_are_only_summed_up_are_not_kept(project):
    project.write_pairs("more", new_pairs())
    project.run()
    kept = {shard.parent.name for shard in project.workspace.shards.all()}
    assert {"match_in_pairs", "count_patterns", "observe_clean"} <= set(project.done) - kept
    assert "count_range" not in kept


def test_text_is_tokenised_once(project, monkeypatch):
    # Rules are tried again on their examples, and measured on the dev set and the held-back text.
    for module in ("mining.rules.examples", "mining.rules.conflicts", "scoring.thresholds", "scoring.budget"):
        monkeypatch.setattr(f"{module}.batch_of", Batch)
    tokenised, number = Counter(), Tokenizer.number
    monkeypatch.setattr(Tokenizer, "number", lambda self, lines: tokenised.update(lines) or number(self, lines))
    project.write_pairs("more", new_pairs())
    (project.folder / "more.txt").write_text("Would you lend me a hand?\n")
    project.write_recipe(DEV, '[[clean]]\npath = "more.txt"\n')
    project.run()
    assert tokenised == Counter(["Would you lend me a hand?", *(text for pair in new_pairs() for text in pair)])


def test_a_large_file_has_several_readers_and_gives_the_same_pairs(project, monkeypatch):
    queries = "SELECT line, source, targets FROM pairs ORDER BY line", "SELECT * FROM ngrams ORDER BY ALL"
    expected, rows = list(map(project.query, queries)), project.run().pairs_read
    for limit in ("_LARGE", "_BYTES_A_READER"):
        monkeypatch.setattr(reading, limit, (project.folder / "pairs" / "main.tsv").stat().st_size)
    monkeypatch.setattr(records, "_LINES_A_BLOCK", len(PAIRS) // 7)
    project.write_recipe(DEV, LENIENT)
    report = project.run()
    names = [job.name for job in project.runner.made]
    assert {"read main.tsv 3/3", "align main.tsv 8/8"} <= set(names)
    assert (report.version, report.pairs_read) == (report.current, rows)
    assert list(map(project.query, queries)) == expected


def test_editing_only_a_dev_set_s_corrections_gives_new_scores(project):
    rows = [line.split("\t") for line in (project.folder / "en-dev.tsv").read_text().splitlines()[1:]]
    (project.folder / "dev.src").write_text("".join(f"{row[0]}\n" for row in rows))
    (project.folder / "dev.tgt").write_text("".join(f"{row[1]}\n" for row in rows))
    project.write_recipe(DEV.replace("en-dev.tsv", "dev.src"), LENIENT)
    assert project.run().manifest["scores"]["dev"] > 0
    (project.folder / "dev.tgt").write_text("".join(f"{row[1]} Indeed.\n" for row in rows))
    assert project.run().manifest["scores"]["dev"] == 0


def test_two_dev_sets_with_one_file_name_keep_their_own_scores(project):
    (project.folder / "hard").mkdir()
    (project.folder / "hard" / "en-dev.tsv").write_text("source\ttarget\nZorp blik it.\tZorp bliks it.\n")
    project.write_recipe(DEV, DEV.replace("en-dev", "hard/en-dev"), LENIENT)
    easy, hard = project.run().manifest["scores"]["by_engine"]["rules"].values()
    assert easy["f"] > hard["f"] == 0
    assert project.query("SELECT count(DISTINCT dataset) FROM evaluations WHERE version = 2") == [(2,)]


def test_a_file_that_changes_during_a_run_is_not_stored_under_its_old_hash(project, monkeypatch):
    project.write_pairs("more", new_pairs())
    files = reading.pair_files

    def hash_then_edit(*arguments):
        found = files(*arguments)
        project.write_pairs("more", new_pairs("learn me", "teach me"))
        return found

    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"more\.tsv: the file changed during the run"):
        patch.setattr(reading, "pair_files", hash_then_edit)
        project.run()
    project.write_pairs("more", new_pairs())
    project.run()
    assert project.query("SELECT count(*) FROM pairs WHERE source LIKE '%borrow me%' AND file = 'more.tsv'") == [(8,)]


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
    assert project.workspace.registry.versions("en") == [1, 2, 3]


def test_versions_share_the_files_that_did_not_change(project):
    project.write_pairs("more", new_pairs())
    project.run()
    old, new = (project.workspace.registry.open("en", version) for version in (1, 2))
    same = [file for file, checksum in new.manifest["files"].items() if old.manifest["files"].get(file) == checksum]
    assert same
    assert all((new.folder / file).stat().st_nlink > 1 for file in same)


def test_a_version_shares_large_arrays_with_the_shards_and_damage_to_one_spoils_no_later_run(tmp_path, monkeypatch):
    monkeypatch.setattr("warehouse.registry._LARGE", 1000)
    project = Project.create(tmp_path)
    project.run()
    first = project.current()
    array = max(first.folder.glob("ngrams/*.npy"), key=lambda file: file.stat().st_size)
    assert any(map(array.samefile, project.workspace.shards.root.rglob(array.name)))
    assert (first.folder / "rules.jsonl").stat().st_nlink == 1
    array.write_bytes(array.read_bytes()[:-500] + bytes(500))
    with run_lock(project.workspace, wait=False):
        report = project.run()
    assert (report.outcome, report.version) == ("published", 2)
    assert project.current().manifest["files"] == first.manifest["files"]
    assert {"build_knowledge", "assemble_bundle"} <= set(project.done)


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


def test_the_warehouse_follows_a_registry_that_was_cleared(project):
    shutil.rmtree(project.workspace.registry.root)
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
    assert workspace.registry.versions("en") == [2, 3, 4]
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
