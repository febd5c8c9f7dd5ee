import json
import shutil

import pytest

from gecmine.bundle import STARTER, Bundle, write_manifest
from gecmine.rules import Example, write_rules


def test_list_show_and_verify(cli, demo_workspace):
    where = ("--workspace", demo_workspace)
    assert cli("bundle", "list", *where).stdout.startswith("demo-en/1  en")
    assert "depends of => depends on" in cli("bundle", "show", "demo-en", *where).stdout
    assert json.loads(cli("bundle", "show", "demo-en/1", "--json", *where).stdout)["version"] == 1
    assert "is sound" in cli("bundle", "verify", demo_workspace / "bundles" / "demo-en").stdout


def test_show_lists_a_respelling_without_its_capitalised_twin(cli, demo_workspace):
    shown = cli("bundle", "show", "demo-en", "--workspace", demo_workspace).stdout
    assert "becouse => because" in shown and "Becouse" not in shown


def test_the_view_and_show_agree_on_why_a_rule_is_not_live(cli, demo_workspace):
    where = ("--workspace", demo_workspace)
    sql = "SELECT rule_id, live, category, reason FROM rules ORDER BY confidence"
    weakest, *_, best = rows = json.loads(cli("query", sql, "--format", "json", *where).stdout)
    manifest = json.loads((demo_workspace / "bundles/demo-en/1/manifest.json").read_text())
    assert sum(row["live"] for row in rows) == manifest["live_rules"]
    assert all(row["category"] and row["live"] == (row["reason"] is None) for row in rows)
    for row, status in ((weakest, f"Not live: {weakest['reason']}."), (best, "Live.")):
        assert status in cli("bundle", "show", "demo-en", "--rule", row["rule_id"], *where).stdout.splitlines()


def test_verify_fails_on_a_changed_file(cli, demo_workspace, tmp_path):
    folder = shutil.copytree(demo_workspace / "bundles" / "demo-en" / "1", tmp_path / "copy")
    (folder / "rules.jsonl").write_text("")
    done = cli("bundle", "verify", folder)
    assert done.returncode == 1
    assert "rules.jsonl: the checksum" in done.stderr


@pytest.mark.parametrize("key", ["scores", "sources"])
def test_a_manifest_that_has_lost_a_record_is_named(cli, tmp_path, key):
    folder = shutil.copytree(STARTER, tmp_path / "copy")
    manifest = {name: value for name, value in Bundle.open(folder).manifest.items() if name != key}
    (folder / "manifest.json").write_text(json.dumps(manifest))
    for command in (("show", folder), ("diff", STARTER, folder)):
        done = cli("bundle", *command)
        assert done.returncode and f"manifest.json: the manifest has lost its '{key}'. Copy" in done.stderr


@pytest.mark.parametrize(
    ("wrong", "correct", "status", "words"),
    [
        ("It depends of {name}", "It depends on {name}", 0, "guards hold back"),
        ("It depends of you", "It depends at you", 1, "do not fix their examples"),
        ("It does not match", "It does match", 1, "do not fix their examples"),
    ],
)
def test_verify_tells_a_guarded_rule_from_a_broken_one(cli, demo_workspace, tmp_path, wrong, correct, status, words):
    folder = shutil.copytree(demo_workspace / "bundles" / "demo-en" / "1", tmp_path / "copy")
    bundle, example = Bundle.open(folder), Example(wrong, correct, False)
    rules = [
        one.with_evidence(example=example) if str(one) == "depends of => depends on" else one for one in bundle.rules
    ]
    write_rules(folder / "rules.jsonl", rules)
    write_manifest(folder, **{key: value for key, value in bundle.manifest.items() if key != "files"})
    done = cli("bundle", "verify", folder)
    assert (done.returncode, words in done.stderr) == (status, True), done.stderr


def test_mine_needs_no_recipe(cli, sample, tmp_path):
    done = cli("mine", sample / "en-pairs.tsv", "--lang", "en", "--clean", sample / "en-clean.txt", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Read 320 pairs" in done.stdout
    assert cli("correct", "--bundle", "en", stdin="It depends of you.\n", cwd=tmp_path).stdout == "It depends on you.\n"


@pytest.mark.parametrize(("name", "cause"), [("absent.tsv", "no such file"), ("pairs.src", "pairs.tgt")])
def test_a_bad_file_stops_mine_before_any_work(cli, tmp_path, name, cause):
    (tmp_path / "pairs.src").write_text("one\ntwo\n")
    (tmp_path / "pairs.tgt").write_text("one\n")
    done = cli("mine", name, "--lang", "en", cwd=tmp_path)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert cause in done.stderr
    assert not (tmp_path / "gecmine-workspace").exists()
