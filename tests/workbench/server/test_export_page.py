"""The downloads, in a real browser and in the real Vale."""

import zipfile

from playwright.sync_api import expect

from benchmarks.vale import vale_changes
from gecmine import export


def unpacked(page, target, folder):
    with page.expect_download() as download:
        page.get_by_label(f"Download for {target}").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        archive.extractall(folder)
    return folder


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


def test_vale_does_not_get_a_rule_that_was_just_judged_wrong(page, server, slow, tool, tmp_path):
    tool("vale")

    def suggested(folder):
        style = unpacked(page, "vale", tmp_path / folder) / "gecmine-demo-en"
        return [change.replacement for change in vale_changes(style, ["It depends of you. I need informations."])[0]]

    page.goto("/#/export")
    assert suggested("before") == ["depends on", "information"]
    [rule] = server.get("/api/rules", bundle="demo-en", q="depends of")["rules"]
    page.goto(f"/#/rules/{rule['rule_id']}")
    page.get_by_label("Your name").fill("Bea")
    with slow("**/api/**reviews*"):
        page.keyboard.type("\n4")
        page.get_by_role("link", name="Export").click()
    assert suggested("after") == ["information"]
    page.get_by_text("1 left out: judged wrong").click()
    expect(page.locator(".omitted[open] a")).to_have_text(["depends of → depends on"])


def test_the_best_rules_can_be_asked_for_and_those_left_out_are_named(page, server, tmp_path):
    bundle = server.library.named("demo-en").bundle
    page.goto("/#/export")
    unpacked(page, "codespell", tmp_path / "all")
    left_out = export(bundle, "codespell", tmp_path / "command").left_out
    expect(page.get_by_text(f"It cannot express {len(left_out)}.")).to_be_visible()
    for reason in page.locator(".omitted summary").all():
        reason.click()
    expect(page.locator(".omitted a")).to_have_count(len(left_out))
    links = page.locator(".omitted a").evaluate_all("(links) => links.map((link) => link.hash)")
    assert sorted(links) == sorted(f"#/rules/{rule_id}?bundle=demo-en" for rule_id in left_out)

    page.get_by_label("Every rule").check()
    page.get_by_label("Only the best").fill("3")
    page.reload()
    [theirs] = export(bundle, "codespell", tmp_path / "command", best=3).paths
    ours = (unpacked(page, "codespell", tmp_path / "best") / theirs.name).read_text()
    assert (ours, ours.count("\n")) == (theirs.read_text(), 3)
    for wrong in ("best=0", "best=few", "best=3&all_rules=true"):
        assert server.ask("GET", f"/api/exports/vale?bundle=demo-en&{wrong}").status_code == 400
