"""`bundle diff --on`."""

import json
import shutil

import pytest

TEXT = "# 🙂\n\nWe recieve it, becouse it depends of you.\n\nWe met at the statoin.\n"


@pytest.fixture(scope="module")
def workspace(demo_workspace, mine, sample, tmp_path_factory):
    """`other` has learned from pairs that differ in three ways."""
    folder = tmp_path_factory.mktemp("other")
    pairs = (sample / "en-pairs.tsv").read_text(encoding="utf-8").replace("depends on", "depends upon")
    lines = [line for line in pairs.splitlines() if "recieve" not in line]
    places = ("We waited at", "I ran to", "They live near", "She works at", "He left", "You can see")
    lines += [f"{place} the statoin today.\t{place} the station today." for place in places]
    (folder / "pairs.tsv").write_text("\n".join(lines), encoding="utf-8")
    (folder / "en.toml").write_text(
        f"""name = "other"
        lang = "en"
        engines = ["rules"]
        pairs = [{{ path = "pairs.tsv" }}]
        clean = [{{ path = '{sample / "en-clean.txt"}' }}]"""
    )
    mine(folder / "en.toml", folder / "workspace")
    shutil.copytree(demo_workspace / "bundles/demo-en", folder / "workspace/bundles/demo-en")
    return folder / "workspace"


@pytest.fixture
def diff(cli, workspace, tmp_path):
    (tmp_path / "docs").mkdir()
    for name in ("docs/a.md", "b.md", "skipped.md"):
        (tmp_path / name).write_text(TEXT, encoding="utf-8")
    return lambda *words: cli("bundle", "diff", "demo-en", *words, "--workspace", workspace, cwd=tmp_path)


def test_alerts_appear_vanish_and_change(diff, tmp_path):
    (tmp_path / "gecmine.toml").write_text('exclude = ["skipped.md"]\nbundle = "gone"\nbaseline = "gone.jsonl"\n')
    done = diff("other", "--on", "docs", "b.md", "skipped.md", "--json")
    found = [
        (c["path"], c["change"], c["replacement"], (c["was"] or {}).get("replacement")) for c in json.loads(done.stdout)
    ]
    expected = [("vanishes", "receive", None), ("changes", "upon", "on"), ("appears", "station", None)]
    assert found == [(path, *change) for path in ("docs/a.md", "b.md") for change in expected]
    assert (done.returncode, done.stderr) == (0, "gecmine: of the alerts in 2 files, 2 appear, 2 vanish and 2 change\n")


def test_the_report_shows_each_in_its_line(diff):
    lines = diff("other", "--on", "b.md").stdout.splitlines()
    assert lines[0].startswith("b.md:3:4: vanishes: spelling: Write “receive”")
    assert "It was: Write “on”" in lines[3]
    assert lines[7:] == ["    We met at the statoin.", "                  ^^^^^^^ station"]


def test_a_bundle_does_not_differ_from_itself_and_a_wrong_path_is_named(diff):
    done = diff("demo-en/1", "--on", ".", "--json")
    assert (json.loads(done.stdout), done.returncode) == ([], 0)
    done = diff("other", "--on", "b.md", "absent.md")
    assert (done.returncode, done.stderr) == (2, "gecmine: absent.md: there is no such file or folder.\n")
