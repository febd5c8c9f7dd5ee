"""What the releases stored still opens and gives the same results, and what programs imported from them still does."""

import importlib
import io
import json
import os
import random
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import NamedTuple

import pytest

from gecmine import Bundle, Corrector, export
from gecmine.moved import MOVED

ROOT = Path(__file__).parents[1]
RELEASES = {
    "7e383c1a6c841deb63098b87450419d80ab379f6": "flows.runner",
    "4fa48dd0db8afe4446464b71b83612b8051e71e9": "flows.running.runner",
}
"""Each one's commit, and where it has its `Runner`. The last is the latest."""
OPTIONS = [{"min_confidence": 0.05}, {}, {"engines": ["rules"]}, {"engines": ["lattice"], "min_confidence": 0.05}]
MAKE_WORKSPACES = """
import sys
from pathlib import Path
from {runner} import Runner
from flows.pipeline import run_pipeline
from flows.recipe import load_recipe
from warehouse.workspace import Workspace
for recipe, folder in zip(sys.argv[1::2], sys.argv[2::2]):
    workspace = Workspace(Path(folder))
    run_pipeline(load_recipe(Path(recipe)), workspace, Runner(workspace.shards))
"""
SUGGEST = f"""
import dataclasses, json, sys
from gecmine import Corrector
lines = open(sys.argv[2]).read().splitlines()
checked = [Corrector.load(sys.argv[1], **options).check_many(lines) for options in {OPTIONS}]
print(json.dumps(checked, default=dataclasses.astuple))
"""
SLIPS = {"the": ["", "teh", "a"], "a": ["", "the"], "on": ["of", "in"], "to": ["", "for"], "in": ["at"], "is": ["are"]}


@pytest.fixture(scope="module")
def full(sample, tmp_path_factory):
    """A recipe with just enough text for a lattice engine and an arbiter: the model-written sample, with errors."""
    folder, draw = tmp_path_factory.mktemp("full"), random.Random(0)
    clean = (sample / "en-clean.txt").read_text().splitlines()

    def spoilt(line):
        words = (draw.choice(SLIPS[word]) if word in SLIPS and draw.random() < 0.5 else word for word in line.split())
        return " ".join(filter(None, words))

    targets = [" ".join(draw.sample(clean[40:], 2)) for _ in range(900)]
    (folder / "pairs.tsv").write_text("\n".join(["source\ttarget", *(f"{spoilt(line)}\t{line}" for line in targets)]))
    (folder / "unseen.txt").write_text("\n".join(map(spoilt, clean[:80])))
    (folder / "clean.txt").write_text("\n".join(" ".join(draw.sample(clean[40:], 2)) for _ in range(11_000)))
    tables = (
        "[[pairs]]\npath = 'pairs.tsv'\n[[clean]]\npath = 'clean.txt'\n[arbiter]\ntrees = 30\nclean_tokens = 2000\n"
    )
    (folder / "en.toml").write_text(f"lang = 'en'\nengines = ['rules', 'lattice']\n{tables}")
    return folder


def python(code, *arguments):
    """What Python prints when it runs with the packages in the folder `code`."""
    env = os.environ | {"PYTHONPATH": str(code)}
    return subprocess.run([sys.executable, *arguments], cwd=code, env=env, check=True, stdout=subprocess.PIPE).stdout


@pytest.fixture(scope="module")
def code(tmp_path_factory):
    """Each release's files."""
    folders = {}
    for commit in RELEASES:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=False)
        if archive.returncode:
            pytest.skip("this checkout lacks a release's commit")
        folders[commit] = tmp_path_factory.mktemp("release")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folders[commit], filter="data")
    return folders


class Stored(NamedTuple):
    workspace: Path
    """Made from the model-written sample, with one rule judged wrong."""
    rules: int
    full: Path
    """A bundle with a lattice engine and an arbiter."""


@pytest.fixture(scope="module", params=RELEASES, ids=lambda commit: commit[:7])
def stored(request, code, full, tmp_path_factory):
    """What the release's own code makes."""
    own, workspace, other = code[request.param], tmp_path_factory.mktemp("stored"), tmp_path_factory.mktemp("stored")
    script = MAKE_WORKSPACES.format(runner=RELEASES[request.param])
    python(own, "-c", script, "workbench/sample/en.toml", workspace, full / "en.toml", other)
    rules = Bundle.open(workspace / "bundles/demo-en").rules
    [judged] = [rule.id for rule in rules if str(rule) == "informations => information"]
    python(own, "-m", "workbench", "review", "add", judged, "wrong", "--reviewer", "ann", "--workspace", workspace)
    return Stored(workspace, len(rules), other / "bundles/en/1")


def test_its_bundle_corrects_and_exports(stored, tmp_path):
    bundle = Bundle.open(stored.workspace / "bundles/demo-en")
    for options in ({}, {"engines": ["rules"], "best": 30}):
        assert Corrector.load(bundle, **options).correct("It depends of you.") == "It depends on you."
    assert len(export(bundle, "vale", tmp_path, best=10).exported) == 10


def test_its_bundle_survives_a_checkout_that_changes_line_ends(stored, full, through_git, tmp_path):
    line = "It depends of you, and teh weather.\n" + (full / "unseen.txt").read_text()
    for original in (stored.workspace / "bundles/demo-en/1", stored.full):
        copy = through_git(original)
        assert b"\r\n" in (copy / "rules.jsonl").read_bytes()
        then, now = (Corrector.load(folder, min_confidence=0.05).check(line) for folder in (original, copy))
        assert now == then != []
        assert Bundle.open(copy).pack(tmp_path / "a.zip") == Bundle.open(original).pack(tmp_path / "b.zip")


def test_its_stored_models_make_the_suggestions_that_they_make_in_the_latest_release(stored, code, full):
    """The first release had no guard on meaning, so its own suggestions are not those to keep."""
    assert Bundle.open(stored.full).manifest["arbiter"]
    then, now = (
        json.loads(python(folder, "-c", SUGGEST, stored.full, full / "unseen.txt"))
        for folder in ([*code.values()][-1], ROOT)
    )
    for options, old, new in zip(OPTIONS, then, now, strict=True):
        assert sum(map(len, old)) >= 10, options
        assert new == old, options


def query(cli, workspace, sql):
    return json.loads(cli("query", sql, "--format", "json", "--workspace", workspace).stdout)


def test_its_warehouse_and_reviews_open_without_a_run(stored, cli):
    sql = "SELECT (SELECT count(*) FROM rules) AS rules, (SELECT count(*) FROM pairs) AS pairs, label FROM reviews"
    assert query(cli, stored.workspace, sql) == [{"rules": stored.rules, "pairs": 320, "label": "wrong"}]
    assert f"{stored.rules} rules" in cli("bundle", "show", "demo-en", "--workspace", stored.workspace).stdout


def test_a_new_run_publishes_over_it_and_its_shards_serve_until_they_are_pruned(stored, mine, sample, cli, tmp_path):
    workspace = shutil.copytree(stored.workspace, tmp_path / "workspace")
    old_shards = set(workspace.glob("shards/*/*"))
    report = mine(sample / "en.toml", workspace)
    assert (report.outcome, report.version) == ("published", 2)
    assert Corrector.load(report.path).correct("It depends of informations.") == "It depends on informations."
    assert len(Bundle.open(workspace / "bundles/demo-en/1").rules) == stored.rules

    sql = "SELECT DISTINCT live, category, origin FROM rule_versions WHERE wrong = 'depends of' AND version = 1"
    assert query(cli, workspace, sql) == [{"live": True, "category": "grammar", "origin": None}]

    sql = "SELECT (SELECT count(*) FROM pairs) AS pairs, wrong_count FROM ngrams WHERE ngram = 'depends of'"
    rows = query(cli, stored.workspace, sql)
    assert rows[0]["wrong_count"] > 1
    # Rolling back fills the warehouse from the old shards again.
    for command in ("bundle promote demo-en 1", "bundle promote demo-en 2", "prune --keep 1"):
        done = cli(*command.split(), "--workspace", workspace)
        assert done.returncode == 0, done.stderr
        assert query(cli, workspace, sql) == rows
    assert not any(shard.exists() for shard in old_shards)


@pytest.fixture(scope="module")
def slices(data, tmp_path_factory):
    """By language, a recipe for a small part of a real corpus."""
    folder = tmp_path_factory.mktemp("slices")
    essays = (data / "en/train/wi.A.m2").read_text("utf-8").split("\n\n")
    # From "its", the first release mined rules that write "its's".
    texts = {"en.m2": "\n\n".join([*essays[:1000], *(one for one in essays[1000:] if " its " in one)]) + "\n"}
    for name, file in (("zh.jsonl", "zh/train/nacgec.jsonl"), ("ja.tsv", "ja/train/teacher.tsv")):
        texts[name] = "".join((data / file).read_text("utf-8").splitlines(keepends=True)[:1000])
    for name, text in texts.items():
        (folder / name).write_text(text, "utf-8")
        recipe = f"lang = '{name[:2]}'\nengines = ['rules']\narbiter.enabled = false\n[[pairs]]\npath = '{name}'\n"
        (folder / name).with_suffix(".toml").write_text(recipe)
    return {name[:2]: (folder / name).with_suffix(".toml") for name in texts}


@pytest.mark.parametrize("commit", RELEASES, ids=lambda commit: commit[:7])
def test_what_it_mined_from_real_corpora_is_sound_and_corrects(commit, code, slices, cli, tmp_path):
    arguments = [part for recipe in slices.values() for part in (recipe, tmp_path)]
    python(code[commit], "-c", MAKE_WORKSPACES.format(runner=RELEASES[commit]), *arguments)
    counts = query(cli, tmp_path, "SELECT bundle, count(*) AS rules FROM rule_versions GROUP BY ALL ORDER BY ALL")
    assert [row["bundle"] for row in counts] == sorted(slices)
    for lang, rules in (row.values() for row in counts):
        done = cli("bundle", "verify", f"{lang}/1", "--workspace", tmp_path)
        assert (done.returncode, f"{rules:,} rules" in done.stdout) == (0, True), done.stderr
        assert ("guards hold back" in done.stderr) == ((commit[:7], lang) == ("7e383c1", "en"))
        bundle = Bundle.open(tmp_path / "bundles" / lang / "1")
        texts = [rule.example.wrong for rule in bundle.rules]
        corrector = Corrector.load(bundle, engines=["rules"], min_confidence=0)
        corrected = corrector.correct_many(texts)
        # The guard on meaning stops the others.
        assert sum(map(str.__ne__, corrected, texts)) > 0.8 * rules
        assert not any("its's" in text for text in corrected)


@pytest.mark.parametrize(
    "name",
    [
        *("arbiter.Arbiter", "batch.Batch", "edits.Edits", "engines.Engine", "engines.Knowledge", "engines.Reason"),
        *("engines.base.Knowledge", "exports.ExportReport", "languages.Language", "languages.en.English"),
        *("lexicon.Lexicon", "ngrams.NgramModel", "rules.Example", "rules.Gap", "rules.Kind", "suggestions.Suggestion"),
        *("knowledge.Knowledge", "matcher.Matcher", "meaning.harm_of", "spelling.is_slip"),
    ],
)
def test_what_the_public_classes_take_or_return_imports_from_where_it_did(name):
    module, _, attribute = f"gecmine.{name}".rpartition(".")
    assert hasattr(importlib.import_module(module), attribute)


def test_a_moved_module_is_one_module_under_both_names():
    """In a process of its own, where an old name is the first to be imported."""
    checks = [f"import {old}, {new}; assert {old} is {new} and {old}.__name__ == {new!r}" for old, new in MOVED.items()]
    python(ROOT, "-c", "\n".join(checks))
