"""What the last release stored still opens, and what programs imported from it still imports."""

import importlib
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from gecmine import Bundle, Corrector, export

RELEASE = "7e383c1a6c841deb63098b87450419d80ab379f6"
MAKE_WORKSPACE = """
import sys
from pathlib import Path
from flows.pipeline import run_pipeline
from flows.recipe import load_recipe
from flows.runner import Runner
from warehouse.workspace import Workspace
workspace = Workspace(Path(sys.argv[1]))
run_pipeline(load_recipe(Path("workbench/sample/en.toml")), workspace, Runner(workspace.shards))
"""


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A workspace that the release's own code made from the model-written sample, with one rule judged wrong."""
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=Path(__file__).parents[1], capture_output=True, check=False
    )
    if archive.returncode:
        pytest.skip("this checkout lacks the release's commit")
    code, workspace = tmp_path_factory.mktemp("release"), tmp_path_factory.mktemp("stored")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(code, filter="data")

    def run(*arguments):
        subprocess.run([sys.executable, *arguments], cwd=code, env=os.environ | {"PYTHONPATH": str(code)}, check=True)

    run("-c", MAKE_WORKSPACE, workspace)
    rules = Bundle.open(workspace / "bundles/demo-en").rules
    [judged] = [rule.id for rule in rules if str(rule) == "informations => information"]
    run("-m", "workbench", "review", "add", judged, "wrong", "--reviewer", "ann", "--workspace", workspace)
    return workspace


def test_its_bundle_corrects_and_exports(stored, tmp_path):
    bundle = Bundle.open(stored / "bundles/demo-en")
    for options in ({}, {"engines": ["rules"], "best": 30}):
        assert Corrector.load(bundle, **options).correct("It depends of you.") == "It depends on you."
    assert len(export(bundle, "vale", tmp_path, best=10).exported) == 10


def test_its_warehouse_and_reviews_open_without_a_run(stored, cli):
    query = "SELECT (SELECT count(*) FROM rules) AS rules, (SELECT count(*) FROM pairs) AS pairs, label FROM reviews"
    done = cli("query", query, "--format", "json", "--workspace", stored)
    assert json.loads(done.stdout) == [{"rules": 107, "pairs": 320, "label": "wrong"}]
    assert "107 rules" in cli("bundle", "show", "demo-en", "--workspace", stored).stdout


def test_a_new_run_publishes_over_it_and_keeps_its_reviews(stored, mine, sample, tmp_path):
    workspace = shutil.copytree(stored, tmp_path / "workspace")
    report = mine(sample / "en.toml", workspace)
    assert (report.outcome, report.version) == ("published", 2)
    assert Corrector.load(report.path).correct("It depends of informations.") == "It depends on informations."
    assert len(Bundle.open(workspace / "bundles/demo-en/1").rules) == 107


@pytest.mark.parametrize(
    "name",
    [
        *("arbiter.Arbiter", "batch.Batch", "edits.Edits", "engines.Engine", "engines.Knowledge", "engines.Reason"),
        *("engines.base.Knowledge", "exports.ExportReport", "languages.Language", "languages.en.English"),
        *("lexicon.Lexicon", "ngrams.NgramModel", "rules.Example", "rules.Gap", "rules.Kind", "suggestions.Suggestion"),
    ],
)
def test_what_the_public_classes_take_or_return_imports_from_where_it_did(name):
    module, _, attribute = f"gecmine.{name}".rpartition(".")
    assert hasattr(importlib.import_module(module), attribute)
