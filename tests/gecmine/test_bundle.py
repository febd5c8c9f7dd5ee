import json
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from gecmine import Bundle, BundleError, Corrector, Rule
from gecmine.rules import Example, Gap, RuleFile, write_rules


@pytest.fixture
def folder(demo_workspace, tmp_path):
    return shutil.copytree(demo_workspace / "bundles" / "demo-en" / "1", tmp_path / "copy")


def change_manifest(folder, change):
    manifest = json.loads((folder / "manifest.json").read_text())
    change(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))


def test_a_copied_version_works_and_says_where_it_came_from(folder):
    assert Corrector.load(folder).correct("I went to shopping.") == "I went shopping."
    bundle = Bundle.open(folder)
    ids = [rule.id for rule in bundle.rules]
    assert ids == sorted(ids)
    assert all(len(source["sha256"]) == 64 and source["licence"] for source in bundle.manifest["sources"])


def test_a_changed_file_is_refused_by_name(folder):
    with (folder / "rules.jsonl").open("a") as file:
        file.write("\n")
    with pytest.raises(BundleError, match=r"rules\.jsonl: the checksum"):
        Corrector.load(folder)


def test_git_changes_no_byte_of_a_version(folder, through_git):
    copy = through_git(folder)
    assert (copy / "rules.jsonl").read_bytes() == (folder / "rules.jsonl").read_bytes()
    assert Corrector.load(copy).correct("I went to shopping.") == "I went shopping."


def test_changed_line_ends_are_forgiven_and_hide_no_other_change(folder, through_git):
    (folder / ".gitattributes").unlink()
    rules = through_git(folder) / "rules.jsonl"
    assert b"\r\n" in rules.read_bytes()
    assert Corrector.load(rules.parent).correct("I went to shopping.") == "I went shopping."
    rules.write_bytes(rules.read_bytes().replace(b"shopping", b"shipping"))
    with pytest.raises(BundleError, match=r"rules\.jsonl: the checksum"):
        Bundle.open(rules.parent)


def test_opening_a_folder_loads_nothing_that_fetches(folder):
    script = "import sys, gecmine; gecmine.Corrector.load(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, folder], text=True).split()
    assert "gecmine.bundle" in loaded
    assert not {"fsspec", "platformdirs", "aiohttp", "gecmine.fetching", "gecmine.packing"} & set(loaded)


def test_a_newer_format_is_refused(folder):
    change_manifest(folder, lambda manifest: manifest.update(format_version=99))
    with pytest.raises(BundleError, match=r"format 99.*Upgrade"):
        Bundle.open(folder)


@pytest.mark.parametrize("name", ["../secret", "{parent}/secret", "link"])
def test_a_path_outside_the_bundle_is_refused(folder, name):
    (folder.parent / "secret").write_text("x")
    (folder / "link").symlink_to(folder.parent / "secret")
    change_manifest(folder, lambda manifest: manifest["files"].update({name.format(parent=folder.parent): "0"}))
    with pytest.raises(BundleError, match="outside the bundle"):
        Bundle.open(folder)


def test_a_file_without_a_checksum_is_refused(folder):
    change_manifest(folder, lambda manifest: manifest["files"].pop("ngrams/values.npy"))
    with pytest.raises(BundleError, match="no checksum"):
        Bundle.open(folder)


@pytest.mark.parametrize("content", [b"", b"[]", b"{}", b"\xff\x00", b"[" * 100_000])
def test_a_damaged_manifest_is_refused(folder, content):
    (folder / "manifest.json").write_bytes(content)
    with pytest.raises(BundleError, match=r"manifest\.json"):
        Bundle.open(folder)


def test_a_missing_bundle_says_where_to_look(tmp_path):
    with pytest.raises(BundleError, match="gecmine bundle list"):
        Corrector.load(tmp_path / "nothing")


def test_a_rule_survives_json_and_keeps_its_id():
    rule = Rule("zh", tuple("大约左右"), (2, 4), (), gap=Gap(2), not_across=("到",), example=Example("a", "b"))
    assert Rule.from_json(json.loads(json.dumps(rule.to_json()))) == rule
    assert (rule.kind, str(rule)) == ("template", "大约…左右 => 大约…")
    assert replace(rule, support=9, not_across=(), gap=Gap(2, 5)).id == rule.id == "effc4b9a9b17eb16"
    assert replace(rule, span=(0, 2)).id != rule.id


@pytest.mark.parametrize("count", [0, 1, 400])
@pytest.mark.parametrize("rewrite", [bytes, bytes.rstrip, lambda text: text.replace(b"\n", b"\r\n")])
def test_a_file_of_rules_gives_each_line_however_it_ends(tmp_path, count, rewrite):
    rules = sorted((Rule.between("en", [f"wórd{n}"], ["word"]) for n in range(count)), key=lambda rule: rule.id)
    write_rules(path := tmp_path / "rules.jsonl", rules)
    path.write_bytes(rewrite(path.read_bytes()))
    assert list(RuleFile(path)) == rules
    assert RuleFile(path)[-1:] == rules[-1:]
