import csv
import shutil
import subprocess
import sys

import pytest

from benchmarks.editor import editing
from gecmine import Bundle, export
from gecmine.bundle import VETOES_FILE, write_manifest
from gecmine.rules import Rule, write_rules
from warehouse.reviews import Review, ReviewStore

WITHOUT_THE_WAREHOUSE = """
import sys
sys.modules.update(duckdb=None, warehouse=None)
from gecmine import export
print(*export(sys.argv[1], "vale", sys.argv[2]).vetoed)
"""


@pytest.fixture
def judged(workspace):
    [rule] = (rule for rule in Bundle.open(workspace.registry.path("demo-en")).rules if rule.wrong == "depends of")
    foreign = Rule.between("zh", ["左", "右"], [])
    ReviewStore.of(workspace).add(Review(each, "Bea", "mostly wrong") for each in (rule, foreign))
    return rule


def test_the_command_exports_no_rule_that_was_just_judged_wrong(workspace, judged, cli, tmp_path):
    done = cli("export", "--bundle", workspace.registry.path("demo-en"), "--to", "csv", "--out", tmp_path / "out")
    assert "Left out 1 that reviewers have judged wrong." in done.stdout
    with (tmp_path / "out" / "demo-en.csv").open(encoding="utf-8-sig") as file:
        shipped = {row["rule_id"] for row in csv.DictReader(file)}

    ReviewStore.of(workspace).withdraw(judged.id, "bea")
    whole = export(workspace.registry.path("demo-en"), "csv", tmp_path / "out").exported
    assert shipped | {judged.id} == set(whole) != shipped


@pytest.mark.parametrize(
    "command", [["correct"], ["check", "--fix", "--audience=learner", "-"]], ids=["correct", "check"]
)
def test_the_commands_that_correct_obey_a_veto_at_once(workspace, judged, cli, command):
    text = "It depends of you. I need informations.\n"
    done = cli(*command, "--bundle", "demo-en", "--workspace", workspace.root, stdin=text)
    assert done.stdout == "It depends of you. I need information.\n", done.stderr


def test_a_comparison_on_documents_shows_what_a_veto_changes(workspace, judged, cli, tmp_path):
    (tmp_path / "a.md").write_text("It depends of you.\n")
    old, new = workspace.registry.path("demo-en", 1), tmp_path / "new"
    description = dict(Bundle.open(shutil.copytree(old, new)).manifest)
    write_rules(new / VETOES_FILE, [judged])
    write_manifest(new, **{key: value for key, value in description.items() if key != "files"})
    done = cli("bundle", "diff", old, new, "--on", tmp_path / "a.md", "--audience=learner")
    assert "0 appear, 1 vanish" in done.stderr


def test_the_language_server_notices_a_veto(workspace, tmp_path):
    bundle, uri = Bundle.open(workspace.registry.path("demo-en")), (tmp_path / "a.md").as_uri()
    with editing(tmp_path, "--bundle", bundle.folder) as editor:
        assert len(editor.open(uri, "We recieve it.")) == 1
        ReviewStore.of(workspace).add(Review(rule, "Bea", "wrong") for rule in bundle.rules if "recieve" in rule.wrong)
        assert editor.marks(uri) == []


def test_the_next_best_rule_takes_a_vetoed_rules_place(workspace, tmp_path):
    bundle = Bundle.open(workspace.registry.path("demo-en"))
    before = export(bundle, "vale", tmp_path, best=5).exported
    ReviewStore.of(workspace).add([Review(bundle.rule(before[0]), "Bea", "wrong")])
    after = export(bundle, "vale", tmp_path, best=5).exported
    assert (len(after), set(before) - set(after)) == (5, {before[0]})


def test_a_veto_holds_where_only_the_library_is_installed(workspace, judged, tmp_path):
    command = [sys.executable, "-c", WITHOUT_THE_WAREHOUSE, workspace.registry.path("demo-en"), tmp_path / "out"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.split() == [judged.id]
