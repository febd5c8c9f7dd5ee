import json
from dataclasses import replace

import pytest

from flows.publishing.versions import promote
from flows.running.runner import Runner
from gecmine.bundle import Bundle, write_manifest
from gecmine.corrector import Corrector
from gecmine.rules import Example, write_rules
from scoring.gate.settings import GateSettings
from scoring.gate.verdict import Gate
from tests.flows.projects import DEV, LENIENT, PAIRS, new_pairs
from warehouse.reviews import Review, ReviewStore

SWAPPED = [pair[::-1] for pair in PAIRS]


@pytest.mark.parametrize(
    ("tables", "spoiled"), [(DEV, SWAPPED), ("", SWAPPED), ("", SWAPPED[:25])], ids=["dev", "no dev", "few"]
)
def test_a_file_of_swapped_pairs_does_not_reach_the_current_bundle(project, tables, spoiled):
    before = project.rules()
    project.write_recipe(tables)
    project.write_pairs("spoiled", spoiled)
    report = project.run()
    assert (report.outcome, report.version, report.current) == ("refused", 2, 1)
    assert "spoiled.tsv seem to have source and target swapped" in report.summary()
    assert project.rules() == before


def test_swapped_rows_at_the_end_of_a_good_file_are_caught(project):
    project.write_pairs("main", PAIRS + SWAPPED[:25])
    assert "main.tsv seem to have source and target swapped" in project.run().summary()


def test_good_pairs_pass_without_a_dev_set_and_the_report_says_what_was_not_compared(project):
    project.write_recipe()
    project.write_pairs("more", [(f"Well, {a}", f"Well, {b}") for a, b in PAIRS[:100]])
    report = project.run()
    assert report.outcome == "published"
    assert any("compared no dev scores" in note for note in report.notes)


def test_a_refused_candidate_is_kept_once_and_the_evidence_stays_the_current_version_s(project):
    project.write_pairs("spoiled", SWAPPED)
    project.run()
    assert (project.run().outcome, project.done) == ("refused", [])
    assert project.query("SELECT version, is_current FROM versions ORDER BY 1") == [(1, True), (2, False)]
    assert project.query("SELECT DISTINCT file FROM pairs") == [("main.tsv",)]
    assert project.query("SELECT DISTINCT version FROM evaluations ORDER BY 1") == [(1,), (2,)]
    assert project.query("SELECT count(*) FROM runs WHERE outcome = 'refused' AND len(reasons) > 0") == [(2,)]


def test_a_fall_in_the_dev_score_is_refused_unless_the_recipe_tolerates_it(project):
    project.write_pairs("main", PAIRS[:100])
    assert project.run().reasons[0].startswith("the dev score fell from")
    project.write_recipe(DEV, LENIENT)
    report = project.run()
    assert (report.outcome, report.version) == ("published", 2)


def test_a_rise_in_false_alarms_is_refused(project):
    lines = "".join(f"We saw {number} grey herons.\n" for number in range(60))
    with (project.folder / "en-clean.txt").open("a") as clean:
        clean.write(lines)
    project.write_recipe("[ngrams]\nhold_back = 0.5\n[thresholds]\nrules = 0.01\n")
    project.write_pairs("taste", new_pairs("grey", "gray"))
    (reason,) = project.run().reasons
    assert reason.startswith("false alarms in 100 clean sentences rose")


def test_the_current_version_is_scored_on_today_s_dev_set(project):
    with (project.folder / "en-dev.tsv").open("a") as dev:
        dev.writelines(f"Zork {number} frobs.\tZork {number} frobbed.\n" for number in range(60))
    project.write_pairs("more", new_pairs())
    before = project.current().manifest["scores"]["dev"]
    report = project.run()
    assert report.manifest["scores"]["dev"] < before - 5
    assert report.outcome == "published"


def test_rules_that_reviewers_rejected_do_not_count_for_the_current_version(project):
    bundle = project.current()
    sources = [line.split("\t")[0] for line in (project.folder / "en-dev.tsv").read_text().splitlines()]
    useful = {found.rule_id for line in Corrector.load(bundle).check_many(sources) for found in line}
    ReviewStore.of(project.workspace).add(Review(r, "a test", "wrong") for r in bundle.rules if r.id in useful)
    report = project.run()
    assert report.manifest["scores"]["dev"] < bundle.manifest["scores"]["dev"] - 5
    assert report.outcome == "published"


def test_a_rule_that_does_not_fix_its_example_is_refused(project):
    bundle = project.current()
    first, *others = bundle.rules
    write_rules(bundle.folder / "rules.jsonl", [replace(first, example=Example("Fine.", "Finer.")), *others])
    write_manifest(bundle.folder, **{key: value for key, value in bundle.manifest.items() if key != "files"})
    gate = Gate(GateSettings(), Runner(project.workspace.shards), Bundle.open(bundle.folder))
    gate.check_examples()
    assert first.id in gate.reasons[0]


def test_a_run_does_not_undo_a_rollback(project):
    project.write_pairs("more", new_pairs())
    project.run()
    promote(project.workspace, "en", 1)
    assert project.query("SELECT DISTINCT version FROM rules") == [(1,)]
    report = project.run()
    assert (report.outcome, report.current, project.workspace.registry.versions("en")) == ("withheld", 1, [1, 2])
    assert project.query("SELECT DISTINCT file FROM pairs") == [("main.tsv",)]
    project.write_pairs("more", new_pairs()[:6])
    report = project.run()
    assert report.outcome == "published"
    assert any("version 2 was rolled back" in note for note in report.notes)


def test_a_damaged_current_version_is_replaced_only_by_its_equal(project):
    before = project.rules()
    (project.current().folder / "rules.jsonl").write_text("")
    project.write_pairs("more", new_pairs())
    assert "checksum" in project.run().reasons[0]
    (project.folder / "pairs" / "more.tsv").unlink()
    assert project.run().outcome == "published"
    assert project.rules() == before


def test_the_commands_list_compare_and_promote_versions(project, cli):
    def bundle(*arguments):
        return cli("bundle", *arguments, "--workspace", project.workspace.root)

    project.write_pairs("main", PAIRS[:100] + new_pairs())
    project.run()
    current, candidate = bundle("list").stdout.splitlines()
    assert current.endswith("current")
    assert "candidate: the dev score fell" in candidate

    old, new = ({rule.id for rule in project.workspace.registry.open("en", number).rules} for number in (1, 2))
    found = json.loads(bundle("diff", "en/1", "en/2", "--json").stdout)
    assert {row["rule_id"] for row in found["added"]} == new - old != set()
    assert {row["rule_id"] for row in found["removed"]} == old - new != set()
    assert any("support" in change["fields"] for change in found["changed"])
    text = bundle("diff", "en").stdout
    assert text == bundle("diff", "en", 1, 2).stdout
    assert all(part in text for part in ("en/1 -> en/2", "dev score", "lend", f"Rules removed: {len(old - new)}"))

    assert bundle("promote", "en", 2).stdout == "en version 2 is current, after 1.\n"
    assert project.run().outcome == "unchanged"
    assert "rolled back from 2" in cli("bundle", "promote", project.workspace.registry.path("en", 1)).stdout
    for mistake in (("promote", "en", 9), ("promote", "nothing", 1), ("diff", "en", 1, 9)):
        result = bundle(*mistake)
        assert (result.returncode, result.stderr.count("\n")) == (2, 1)

    (project.workspace.registry.path("en", 2) / "rules.jsonl").write_text("")
    assert "rules.jsonl: the checksum" in bundle("promote", "en/2").stderr
    assert project.current().version == 1
