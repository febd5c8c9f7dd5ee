"""A rule in words, the queue of reviews, the SQL box and the downloads, in a real browser."""

import csv
import re
import zipfile
from collections import Counter

from playwright.sync_api import expect

from gecmine import Corrector, export
from warehouse.querying import QueryLimits
from warehouse.reviews import ReviewStore


def test_a_rules_page_opens_in_words(page, server, sample):
    [rule] = server.get("/api/rules", bundle="demo-en", q="depends of => depends on")["rules"]
    page.goto(f"/#/rules/{rule['rule_id']}")
    expect(page.get_by_role("heading", level=1)).to_have_text("Replaces “of” with “on” after “depends”.")
    expect(page.locator(".account dt")).to_have_text(["For example", "How often it was right", "Where it misfires"])
    example, record, misfires = page.locator(".account dd").all()
    assert example.text_content().replace("depends ofon", "depends of") in (sample / "en-pairs.tsv").read_text()
    expect(example.locator("del, ins")).to_have_text(["of", "on"])
    expect(record).to_contain_text(f"in all {rule['support']} places")
    expect(misfires).to_contain_text("Nowhere")

    page.goto(f"/#/rules/{server.get('/api/rules', bundle='demo-en', sort='clean_count')['rules'][0]['rule_id']}")
    expect(page.locator(".account dd").last).to_contain_text(re.compile(r"It fires \d+ times in clean text"))


def test_the_queue_starts_where_most_is_at_stake_and_shows_its_coverage(page, server, sample):
    sources = [line.split("\t")[0] for line in (sample / "en-pairs.tsv").read_text(encoding="utf-8").splitlines()[1:]]
    checked = Corrector.load(server.workspace.registry.path("demo-en")).check_many(sources)
    fired = Counter(found.rule_id for each in checked for found in each)
    doubt = {rule.id: rule.confidence * (1 - rule.confidence) for rule in server.library.named("demo-en").bundle.rules}
    first = max(fired, key=lambda rule_id: fired[rule_id] * doubt[rule_id])
    page.goto("/#/review")
    expect(page.locator(".summary")).to_contain_text(first)
    expect(page.locator(".coverage")).to_contain_text("Reviewed rules make 0% of all suggestions")
    page.keyboard.press("1")
    page.keyboard.type("me\n1")
    expect(page.locator(".coverage")).to_contain_text(f"{fired[first]} of the {fired.total()} that live rules make")


def test_one_verdict_settles_a_family_and_is_withdrawn_with_it(page, server, press):
    served = server.library.named("demo-en")
    rule = max(served.bundle.rules, key=lambda rule: len(served.families.of(rule)))
    family = {rule.id, *(other.id for other in served.families.of(rule))}
    assert len(family) > 1
    page.goto(f"/#/rules/{rule.id}")
    page.get_by_label("Your name").fill("me")
    page.keyboard.type("\nf4")
    expect(page.get_by_text("The next run leaves this rule out.")).to_be_visible()
    store = ReviewStore.of(server.workspace)
    assert {review.rule.id: review.label for review in store.standing()} == dict.fromkeys(family, "wrong")
    press("Withdraw your review")
    expect(page.get_by_text("The next run leaves this rule out.")).to_have_count(0)
    assert store.standing() == []


def test_every_example_query_gives_rows(page):
    page.goto("/#/query")
    picker = page.get_by_label("Example queries")
    picker.focus()
    for option in picker.locator("option").all()[1:]:
        with page.expect_response("**/api/query?*") as answer:
            page.keyboard.press("ArrowDown")
        expect(page.get_by_label("SQL")).to_have_value(option.get_attribute("value"))
        found = answer.value.json()
        assert found["rows"], option.text_content()
        expect(page.locator(".result th")).to_have_text(found["columns"])


def test_a_query_shows_text_as_text_and_downloads_all_its_rows(page, press, markup):
    page.goto("/#/query")
    page.get_by_label("SQL").fill(f"SELECT range AS n, '{markup}' AS tag, '=1+1' AS sum FROM range(300)")
    page.keyboard.press("Control+Enter")
    expect(page.locator(".result tbody tr").first.locator("td")).to_have_text(["0", markup, "=1+1"])
    expect(page.get_by_text("The first 200 rows.")).to_be_visible()
    with page.expect_download() as download:
        press("Download CSV")
    rows = list(csv.reader(download.value.path().read_text(encoding="utf-8-sig").splitlines()))
    assert (len(rows), rows[0], rows[-1]) == (301, ["n", "tag", "sum"], ["299", markup, "'=1+1"])


def test_a_query_can_neither_write_nor_read_files_nor_run_for_ever(page, server, monkeypatch):
    page.goto("/#/query")

    def refused(sql, message):
        page.get_by_label("SQL").fill(sql)
        page.keyboard.press("Control+Enter")
        expect(page.locator(".failure")).to_contain_text(message)

    refused("DELETE FROM warehouse.pairs", "a query only reads")
    refused(f"FROM read_text('{server.workspace.root}/bundles/demo-en/current')", "disabled")
    monkeypatch.setattr("workbench.server.queries.LIMITS", QueryLimits(seconds=0.2, memory="1GB"))
    refused("SELECT sum(hash(range)) FROM range(1000000000000000)", "stopped after 0.2 seconds")


def test_a_download_holds_the_files_of_the_command(page, server, press, tmp_path):
    page.goto("/#/export")
    expect(page.locator("main li strong")).to_have_text(
        ["languagetool", "vale", "harper", "prh", "codespell", "csv", "parquet"]
    )
    with page.expect_download() as download:
        press("Download for vale")
    out = tmp_path / "vale"
    report = export(server.workspace.registry.path("demo-en"), "vale", out)
    expect(page.get_by_text(f"Saved {len(report.exported)} rules.")).to_be_visible()
    assert download.value.suggested_filename == "demo-en-1-vale.zip"
    with zipfile.ZipFile(download.value.path()) as archive:
        packed = {entry.filename: archive.read(entry) for entry in archive.infolist() if not entry.is_dir()}
    assert packed == {str(path.relative_to(out)): path.read_bytes() for path in out.rglob("*") if path.is_file()}
