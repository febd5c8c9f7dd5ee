"""The editor's tools, in a real browser."""

import pytest
from playwright.sync_api import expect

from gecmine import Corrector

TYPED = "It depends of you. I recieve letters, and you recieve parcels. We discuss about it."


@pytest.mark.parametrize(("bundle", "lang"), [("demo-en", "en"), ("zh", "zh")])
def test_examples_are_whole_sentences_that_the_bundle_puts_right(page, server, sample, press, bundle, lang):
    rows = [line.split("\t") for line in (sample / "examples.tsv").read_text(encoding="utf-8").splitlines()]
    pairs = {wrong: correct for code, wrong, *correct in rows if code == lang}
    pairs |= dict(server.library.named(bundle).pairs)
    page.goto(f"/#/editor?bundle={bundle}")
    press("Try examples")
    expect(page.locator(".chip").first).to_be_visible()
    lines = page.get_by_label("Your text").input_value().splitlines()
    corrected = Corrector.load(server.workspace.registry.path(bundle)).correct_many(lines)
    assert len(lines) >= 3
    assert all(new != old and new in pairs[old] for old, new in zip(lines, corrected, strict=True))


def test_a_dismissed_suggestion_stays_away_and_accept_all_is_one_undo(page, text, marks):
    text.fill(TYPED)
    expect(marks).to_have_text(["of", "recieve", "recieve", "about"])
    page.keyboard.press("Control+Home")
    page.keyboard.press("Control+.")
    page.keyboard.type("So. ")
    page.locator(".suggestions li").nth(1).get_by_role("button", name="Dismiss").click()
    expect(marks).to_have_text(["recieve", "about"])
    expect(text).to_be_focused()

    page.keyboard.press("Control+Shift+Enter")
    expect(text).to_have_value("So. It depends of you. I receive letters, and you recieve parcels. We discuss it.")
    expect(page.get_by_text("Nothing to correct.")).to_be_visible()
    page.keyboard.press("ControlOrMeta+z")
    expect(text).to_have_value(f"So. {TYPED}")


def test_ignored_words_and_rules_are_remembered_until_restored(page, text, marks, press):
    text.fill(TYPED)
    expect(marks).to_have_count(4)
    press("Turn this rule off")
    press("Ignore “recieve”")
    expect(marks).to_have_text(["about"])
    page.reload()
    expect(marks).to_have_text(["about"])
    press("Restore: The word “recieve”")
    expect(marks).to_have_text(["recieve", "recieve", "about"])


def test_pasted_markdown_keeps_its_code_and_is_copied_back_whole(page, text, marks, press):
    source = "# Notes\n\nIt **depends** of you.\n\n```\nrecieve it\n```\n\nWe recieve `recieve` here.\n"
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("(text) => navigator.clipboard.writeText(text)", source)
    text.press("ControlOrMeta+v")
    expect(page.get_by_label("Markdown")).to_be_checked()
    expect(marks).to_have_text(["of", "recieve"])
    press("Accept all")
    press("Copy")
    expect(page.get_by_text("Copied the text.")).to_be_visible()
    wanted = source.replace(" of ", " on ").replace("We recieve", "We receive")
    assert page.evaluate("navigator.clipboard.readText()") == wanted
