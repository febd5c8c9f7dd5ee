import csv
import shutil
import subprocess
import sys

import pytest

from gecmine import Bundle, export
from gecmine.rules import Rule
from warehouse.reviews import Review, ReviewStore
from warehouse.workspace import Workspace

WITHOUT_THE_WAREHOUSE = """
import sys
sys.modules.update(duckdb=None, warehouse=None)
from gecmine import export
print(*export(sys.argv[1], "vale", sys.argv[2]).vetoed)
"""


@pytest.fixture
def workspace(demo_workspace, tmp_path):
    shutil.copytree(demo_workspace / "bundles", tmp_path / "workspace" / "bundles")
    return Workspace(tmp_path / "workspace")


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


def test_the_next_best_rule_takes_a_vetoed_rules_place(workspace, tmp_path):
    bundle = Bundle.open(workspace.registry.path("demo-en"))
    before = export(bundle, "vale", tmp_path, best=5).exported
    ReviewStore.of(workspace).add([Review(bundle.rule(before[0]), "Bea", "wrong")])
    after = export(bundle, "vale", tmp_path, best=5).exported
    assert (len(after), set(before) - set(after)) == (5, {before[0]})


def test_a_veto_holds_where_only_the_library_is_installed(workspace, judged, tmp_path):
    command = [sys.executable, "-c", WITHOUT_THE_WAREHOUSE, workspace.registry.path("demo-en"), tmp_path / "out"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.split() == [judged.id]
