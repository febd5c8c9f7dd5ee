"""The files of an export, the plain lists and tables, the command and the recipe's table."""

import csv
import importlib.util
import json
import re
import shutil
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import pyarrow.parquet as pq
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from crawlers.files import read_templates
from crawlers.settings import TemplatesSource
from flows.publishing.exports import ExportSettings, check_exports
from gecmine.bundle import Bundle
from gecmine.errors import InputError
from gecmine.exports import TARGETS, export
from gecmine.exports.base import yaml_string
from gecmine.exports.spreadsheet import plain_cell, safe_cell
from gecmine.rules import Rule


def exported_rules(bundle, report):
    rules = {rule.id: rule for rule in bundle.rules}
    return [rules[rule_id] for rule_id in report.exported]


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_codespell_fixes_each_example(demos, tmp_path):
    report = export(demos["en"], "codespell", tmp_path)
    examples = [rule.example for rule in exported_rules(demos["en"], report)]
    text = tmp_path / "text"
    text.write_text("\n".join(example.wrong for example in examples))
    subprocess.run([sys.executable, "-m", "codespell_lib", "-D", report.paths[0], "-w", text], capture_output=True)
    assert len(examples) > 5
    assert text.read_text().splitlines() == [example.correct for example in examples]


def test_pycorrector_fixes_each_example(demos, tool, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tool("pycorrector"))
    # The package itself would import torch, for its models.
    spec = importlib.util.spec_from_file_location(
        "confusion", tool("pycorrector") / "pycorrector/confusion_corrector.py"
    )
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    report = export(demos["zh"], "pycorrector", tmp_path)
    examples = [rule.example for rule in exported_rules(demos["zh"], report)]
    corrected = module.ConfusionCorrector(str(report.paths[0])).correct("".join(e.wrong for e in examples))
    assert len(examples) > 3
    assert corrected["target"] == "".join(example.correct for example in examples)


def test_the_note_warns_of_an_empty_confusion_set_which_crashes_pycorrector(demos, tmp_path):
    assert "Do not load" in export(demos["zh"], "pycorrector", tmp_path, min_confidence=1).note.read_text()
    assert "Do not load" not in export(demos["zh"], "pycorrector", tmp_path).note.read_text()


def test_templates_can_be_read_back(demos, tmp_path):
    report = export(demos["zh"], "templates", tmp_path)
    harvest = read_templates(TemplatesSource(kind="templates", path=report.paths[0]), lang="zh")
    rules = exported_rules(demos["zh"], report)
    assert rules and not harvest.bad_rows
    assert [(f"{t.left}…{t.right}", getattr(t, t.action)) for t in harvest.templates] == [
        (rule.wrong, "".join(rule.changed)) for rule in rules
    ]


def test_languagetool_rules_have_the_schema_s_shape(demos, tmp_path):
    report = export(demos["en"], "languagetool", tmp_path)
    root = ElementTree.parse(report.paths[0]).getroot()
    assert (root.tag, root.attrib, {child.tag for child in root}) == ("rules", {"lang": "en"}, {"category"})
    assert sorted(group.get("id") for group in root.iter("rulegroup")) == sorted(
        f"GECMINE_{i}" for i in report.exported
    )
    for rule in root.iter("rule"):
        assert [child.tag for child in rule] == ["regexp", "message", "suggestion", "example"]


def test_vale_gets_a_style_with_a_file_a_rule(demos, tmp_path):
    export(demos["en"], "vale", tmp_path)
    report = export(demos["en"], "vale", tmp_path, top=3)
    files = list(report.paths[0].glob("*.yml"))
    assert json.loads((report.paths[0] / "meta.json").read_text())["vale_version"] == ">=3.7.1"
    assert {file.stem for file in files} == {f"R{rule_id}" for rule_id in report.exported}
    for rule in (yaml.safe_load(file.read_bytes()) for file in files):
        assert (rule["extends"], rule["nonword"], rule["message"].count("%")) == ("substitution", True, 2)


def test_tables_hold_any_text_as_text(bundle_of, tmp_path):
    rules = [Rule.between("en", [mark, "cmd"], ["'", "x"]) for mark in '=+-@,"']
    bundle = bundle_of(rules)
    with export(bundle, "csv", tmp_path).paths[0].open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row.values())
    expected = {rule.id: (rule.wrong, list(rule.pattern)) for rule in rules}
    assert {row["rule_id"]: (plain_cell(row["wrong"]), json.loads(row["pattern"])) for row in rows} == expected
    table = pq.read_table(export(bundle, "parquet", tmp_path).paths[0]).to_pylist()
    assert {row["rule_id"]: (row["wrong"], row["pattern"]) for row in table} == expected


@given(st.text("'=+-@ \t\na") | st.text())
def test_guarded_cells_and_yaml_strings_come_back_whole(text):
    assert plain_cell(safe_cell(text)) == text
    assert not safe_cell(text).lstrip().startswith(tuple("=+-@"))
    assert yaml.safe_load(yaml_string(text)) == text


@pytest.mark.parametrize("target", TARGETS)
def test_an_export_is_repeatable_and_has_its_note(demos, tmp_path, target):
    bundle = demos["zh" if target in ("pycorrector", "templates") else "en"]
    report = export(bundle, target, tmp_path / "a")
    export(bundle.folder, target, str(tmp_path / "b"))
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    note = report.note.read_text(encoding="utf-8")
    assert f"{bundle.name}, version 1" in note and "as gecmine itself" in note and report.paths[0].name in note
    assert all(reason in note for reason, _ in report.reasons)


def test_top_counts_only_rules_that_the_target_can_express(demos, tmp_path):
    whole = export(demos["en"], "codespell", tmp_path)
    assert export(demos["en"], "codespell", tmp_path, top=4).exported == whole.exported[:4]
    confidences = [rule.confidence for rule in exported_rules(demos["en"], whole)]
    assert confidences == sorted(confidences, reverse=True)


def test_min_confidence_replaces_the_threshold(demos, tmp_path):
    for least in (None, 0, 0.8):
        report = export(demos["en"], "csv", tmp_path, min_confidence=least)
        threshold = demos["en"].thresholds["rules"] if least is None else least
        assert set(report.exported) == {rule.id for rule in demos["en"].rules if rule.confidence >= threshold}


def test_large_classes_go_to_the_best_supported_rules(bundle_of, tmp_path, monkeypatch):
    monkeypatch.setattr("gecmine.exports.classes.BUDGET", 5)
    rules = [Rule.between("en", ["<PRONOUN>", "zq" * n], ["<PRONOUN>", "go"], support=n) for n in (1, 9)]
    report = export(bundle_of(rules), "prh", tmp_path)
    assert (report.exported, list(report.left_out)) == ([rules[1].id], [rules[0].id])


def test_a_slow_tool_gets_the_rules_that_gain_most_for_their_size_unless_told_otherwise(
    bundle_of, tmp_path, monkeypatch
):
    monkeypatch.setattr("gecmine.exports.harper.Harper.usable", 2)
    rules = [Rule.between("en", [wrong], ["the"], gain=gain) for wrong, gain in (("teh", 9), ("hte", 5), ("thw", 1))]
    rules.append(Rule.between("en", ["<MODAL>", "<VERB-s>"], ["<MODAL>", "<VERB>"], gain=12))
    bundle, ids = bundle_of(rules), [rule.id for rule in rules]
    report = export(bundle, "harper", tmp_path)
    assert (set(report.exported), set(report.withheld)) == (set(ids[:2]), set(ids[2:]))
    assert "Another 2 would make the tool slow: `gecmine export --all`" in report.note.read_text()
    for target, options in (("harper", {"all_rules": True}), ("harper", {"top": 4}), ("csv", {})):
        report = export(bundle, target, tmp_path, **options)
        assert (set(report.exported), report.withheld) == (set(ids), ())
    with pytest.raises(InputError, match="Choose one"):
        export(bundle, "harper", tmp_path, all_rules=True, best=2)


def test_prh_gets_no_more_than_node_can_compile(demos, tmp_path, monkeypatch):
    whole = export(demos["en"], "prh", tmp_path).exported
    monkeypatch.setattr("gecmine.exports.prh.CAPACITY", 1)
    report = export(demos["en"], "prh", tmp_path)
    assert report.exported == whole[:1] and "Node" in report.reasons[0][0]


def test_a_bundle_s_name_leads_nowhere_else(bundle_of, tmp_path):
    report = export(bundle_of([Rule.between("en", ["teh"], ["the"])], name="../up"), "prh", tmp_path / "out")
    assert {path.parent for path in tmp_path.rglob("*") if path.is_file()} == {tmp_path / "out"}
    assert report.exported


def test_the_command(cli, demos, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    done = cli("export", "--bundle", demos["en"].folder.parent, "--to", "harper", "--out", tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert re.search(r"Exported \d+ rules", done.stdout) and "depends on capitals" in done.stdout
    assert {path.name for path in tmp_path.iterdir()} == {"README.md", "README.demo-en.harper.md", "demo-en.weirpack"}
    refused = cli("export", "--bundle", demos["zh"].folder, "--to", "harper", "--out", tmp_path / "zh")
    assert refused.returncode == 2 and "harper serves only English, not 'zh'" in refused.stderr
    assert not (tmp_path / "zh").exists()


def test_mistakes_are_named(demos, tmp_path):
    (tmp_path / "file").touch()
    for target, out, problem in [
        ("word", tmp_path, "no export target 'word'"),
        ("pycorrector", tmp_path, "only Chinese"),
        ("csv", tmp_path / "file" / "out", "a file is in the way"),
        ("csv", demos["en"].folder / "out", "inside the bundle"),
    ]:
        with pytest.raises(InputError, match=problem):
            export(demos["en"], target, out)
    with pytest.raises(InputError, match="only English"):
        check_exports([ExportSettings(to="harper")], "zh")
    with pytest.raises(InputError, match="overwrite each other"):
        check_exports([ExportSettings(to="prh"), ExportSettings(to="prh", top=5)], "en")
    with pytest.raises(ValueError, match="folder"):
        ExportSettings(to="prh", folder="../elsewhere")


def test_a_recipe_exports_and_quotes_no_private_sentence(mine, sample, tmp_path):
    shutil.copy(sample / "en-pairs.tsv", tmp_path)
    targets = [target for target in TARGETS if target not in ("pycorrector", "templates")]
    recipe = 'lang = "en"\nengines = ["rules"]\n[[pairs]]\npath = "en-pairs.tsv"\n'
    (tmp_path / "en.toml").write_text(recipe + "".join(f'[[exports]]\nto = "{target}"\n' for target in targets))
    mine(tmp_path / "en.toml", tmp_path / "ws")
    folder = tmp_path / "ws/exports/en"
    assert {path.name for path in folder.iterdir()} == set(targets)
    with zipfile.ZipFile(folder / "harper/en.weirpack") as pack:
        texts = [pack.read(name) for name in pack.namelist()]
    texts += [*contents(folder).values(), str(pq.read_table(folder / "parquet/en.parquet").to_pylist()).encode()]
    everything = b"\n".join(texts).decode(errors="replace")
    sentences = [cell for cell in re.split("[\t\n]", (tmp_path / "en-pairs.tsv").read_text()) if cell.count(" ") > 4]
    assert any(rule.id in everything for rule in Bundle.open(tmp_path / "ws/bundles/en").rules)
    assert [sentence for sentence in sentences if sentence in everything] == []


def test_categories_reach_the_targets_and_can_be_left_out(cli, demos, tmp_path):
    def categories(*options):
        done = cli("export", "--bundle", demos["en"].folder, "--to", "languagetool", "--out", tmp_path, *options)
        assert done.returncode == 0, done.stderr
        root = ElementTree.parse(tmp_path / "grammar_custom.xml").getroot()
        return {group.get("name"): category.get("id") for category in root for group in category}

    every, fewer = categories(), categories("--disable-category", "spelling")
    assert (every["recieve => receive"], every["depends of => depends on"]) == ("GECMINE_TYPOS", "GECMINE_GRAMMAR")
    assert fewer == {name: category for name, category in every.items() if category != "GECMINE_TYPOS"}
