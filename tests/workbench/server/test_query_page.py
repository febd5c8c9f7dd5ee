"""The SQL box, in a real browser."""

import csv
import json

import psutil
from playwright.sync_api import expect

from warehouse.querying import QueryLimits


def saved_rows(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    return list(csv.reader(download.value.path().read_text(encoding="utf-8-sig").splitlines()))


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


def test_a_draft_outlasts_the_screen_an_example_and_the_tab(page, slow):
    own = "SELECT 'not run yet' AS draft"
    page.goto("/#/query")
    page.get_by_label("SQL").fill(own)
    page.get_by_role("link", name="Export").click()
    expect(page.get_by_label("Download for vale")).to_be_visible()
    page.get_by_role("link", name="Query").click()
    expect(page.get_by_label("SQL")).to_have_value(own)

    with slow():
        page.get_by_label("Example queries").select_option(label="The surest rules")
        page.get_by_label("SQL").fill("SELECT 2")
        page.get_by_role("button", name="Bring it back").click()
    expect(page.locator(".result td")).to_have_text(["not run yet"])

    other = page.context.new_page()
    other.goto("/#/query?bundle=zh")
    expect(other.get_by_label("SQL")).to_have_value(own)
    expect(other.locator("optgroup option")).to_have_text(["SELECT 2", own])


def test_the_download_has_the_very_rows_of_the_table(page, slow):
    page.goto("/#/query")
    with slow():
        page.get_by_label("SQL").fill("SELECT 0.25 + random() / 2 AS n, uuid() AS n FROM range(3)")
        page.keyboard.press("Control+Enter")
        page.get_by_label("SQL").fill("SELECT 'another query'")
    expect(page.locator(".result td")).to_have_count(6)
    expect(page.get_by_text("the query as it was last run")).to_be_visible()
    assert saved_rows(page) == [row.locator("th, td").all_text_contents() for row in page.locator(".result tr").all()]


def test_a_value_that_python_has_no_type_for_is_shown_as_duckdb_writes_it(page, server, cli):
    sql = "SELECT unnest(['infinity', '2024-02-29', '12000-01-01', NULL]::DATE[]) AS day, ['-infinity'::TIMESTAMP]"
    days = ["infinity", "2024-02-29", "12000-01-01", ""]
    page.goto("/#/query")
    page.get_by_label("SQL").fill(sql)
    assert saved_rows(page)[1:] == [[day, "[-infinity]"] for day in days]
    expect(page.locator(".result td:first-child")).to_have_text(days)
    printed = cli("query", sql, "--format", "json", "--workspace", server.workspace.root).stdout
    assert [row["day"] or "" for row in json.loads(printed)] == days


def test_one_huge_value_is_stopped_and_the_server_does_not_grow(server, monkeypatch):
    monkeypatch.setattr("workbench.server.queries.LIMITS", QueryLimits(seconds=100, memory="400MB"))
    before, children = psutil.Process().memory_info().rss, psutil.Process().children()
    refused = server.ask("POST", "/api/query", json={"sql": "SELECT length(repeat('x', 1500000000))"})
    assert (refused.status_code, "needs more than 400MB of memory" in refused.text) == (400, True)
    assert psutil.Process().memory_info().rss - before < 200_000_000
    assert psutil.Process().children() == children
    assert server.ask("POST", "/api/query.csv", json={"sql": "SELECT 1 AS n"}).content.endswith(b"n\r\n1\r\n")


def test_a_result_too_large_to_download_still_shows_its_first_rows(server):
    question = {"sql": "SELECT range, repeat('x', 100) FROM range(1000000000)"}
    shown = server.ask("POST", "/api/query", json=question).json()
    assert (len(shown["rows"]), shown["more"], "result" in shown) == (200, True, False)
    assert "larger than 50 MB" in server.ask("POST", "/api/query.csv", json=question).text
    assert "Run the query again" in server.ask("POST", "/api/query.csv", json=question | {"result": "gone"}).text
