"""The editor at a writer's pace, with slow replies: it loses nothing, and acts only on what was meant."""

import pytest
from playwright.sync_api import expect

TYPED = "It depends of you. I recieve letters, and you recieve parcels. We discuss about it."
PARAGRAPH = (
    "In part {} it depends of you, and <b> &amp; all  that is the same as it was in the part before this one.\n\n"
)
LONG = "".join(map(PARAGRAPH.format, range(100, 560)))


@pytest.fixture
def entries(page):
    return page.locator(".suggestions li")


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def another_tab(page, address="/"):
    other = page.context.new_page()
    other.goto(address)
    expect(other.get_by_label("Your text")).to_be_focused()
    return other


def test_a_dismissal_outlasts_a_reload_another_screen_typing_and_undo(page, text, marks, entries, slow):
    text.fill(TYPED)
    button(entries.nth(1), "Dismiss").click()
    rest = ["of", "recieve", "about"]
    page.reload()
    expect(marks).to_have_text(rest)
    page.get_by_role("link", name="Query").click()
    page.get_by_role("link", name="Editor").click()
    expect(marks).to_have_text(rest)

    word = TYPED.index("recieve")
    detours = [
        (word + 7, [" ", "Backspace"]),
        (word, ["x", "Backspace"]),
        (word + 3, ["Backspace", "ControlOrMeta+z"]),
        (0, ["ControlOrMeta+a", "Delete", "ControlOrMeta+z"]),
        (0, ["ControlOrMeta+a", "ControlOrMeta+x", "ControlOrMeta+v"]),
        (0, ["Control+Shift+Enter", "ControlOrMeta+z"]),
    ]
    for cursor, keys in detours:
        # A new mark shows that the answer has been drawn, and not only that the old marks are still there.
        with slow():
            text.evaluate("(text, at) => text.setSelectionRange(at, at)", cursor)
            for key in (*keys, "Control+End"):
                page.keyboard.press(key)
            page.keyboard.insert_text(" It depends of me.")
        rest.append("of")
        expect(marks).to_have_text(rest)

    button(page, "Accept all").click()
    mended = "It depends on you. I recieve letters, and you receive parcels. We discuss it."
    expect(text).to_have_value(mended + " It depends on me." * len(detours))
    button(page, "Restore: 1 dismissed").click()
    expect(marks).to_have_text(["recieve"])


def test_of_equal_sentences_the_dismissed_one_is_spared_after_an_undo(page, text, marks, entries):
    wrong, right = "We discuss about it. ", "We discuss it. "
    text.fill(wrong * 12)
    button(entries.nth(8), "Dismiss").click()
    for key in ("Control+Shift+Enter", "ControlOrMeta+z", "ControlOrMeta+Shift+z", "ControlOrMeta+z", "Control+Home"):
        page.keyboard.press(key)
    page.keyboard.insert_text(wrong)
    expect(marks).to_have_count(12)
    page.keyboard.press("Control+Shift+Enter")
    expect(text).to_have_value(right * 9 + wrong + right * 3)


def test_the_text_is_the_same_for_every_bundle_and_outlasts_its_tab(page, text):
    text.fill("The first text.")
    page.get_by_label("Bundle").select_option("zh")
    expect(page.locator(".sheet[lang=zh] textarea")).to_have_value("The first text.")

    other = another_tab(page)
    expect(other.get_by_label("Your text")).to_have_value("The first text.")
    other.get_by_label("Your text").fill("The second text.")
    page.reload()
    expect(text).to_have_value("The first text.")
    other.close()
    page.wait_for_function("() => localStorage.getItem('earlier texts').includes('second')")

    third = another_tab(page)
    for title in ("The second text.", "The first text."):
        third.get_by_label("Earlier texts").select_option(label=title)
        expect(third.get_by_label("Your text")).to_have_value(title)


def test_a_text_that_the_browser_cannot_keep_gets_a_warning(page, text, marks):
    text.click()
    page.evaluate("() => { Storage.prototype.setItem = () => { throw new DOMException('', 'QuotaExceededError') } }")
    text.fill(TYPED)
    expect(marks).to_have_count(4)
    with page.expect_event("dialog") as asked:
        page.close(run_before_unload=True)
    assert asked.value.type == "beforeunload"
    asked.value.dismiss()


def test_two_tabs_share_ignored_words_and_keep_their_own_bundles(page, text, marks):
    text.fill(TYPED)
    other = another_tab(page)
    button(page, "Ignore “recieve”").first.click()
    button(other, "Ignore “about”").click()
    for tab in (page, other):
        expect(tab.locator(".mirror mark")).to_have_text(["of"])

    other.get_by_label("Bundle").select_option("zh")
    expect(other.locator(".sheet[lang=zh]")).to_be_visible()
    page.reload()
    expect(page.get_by_label("Bundle")).to_have_value("demo-en")
    expect(marks).to_have_text(["of"])


@pytest.mark.parametrize("way", ["key", "chip", "entry", "all"])
def test_typing_goes_on_where_it_was_after_accepting_and_after_undo(page, text, marks, slow, way):
    accept = {
        "key": lambda: page.keyboard.press("Control+Enter"),
        "chip": page.locator(".chip").click,
        "entry": button(page, "Accept").click,
        "all": button(page, "Accept all").click,
    }[way]
    text.press_sequentially("We discuss about the weather and")
    expect(marks).to_have_text(["about"])
    with slow():
        accept()
        expect(text).to_have_value("We discuss the weather and")
        page.keyboard.press("ControlOrMeta+z")
        page.keyboard.type(" the")
        expect(text).to_have_value("We discuss about the weather and the")
    expect(marks).to_have_text(["about"])
    with slow():
        accept()
        page.keyboard.type(" time.")
        expect(text).to_have_value("We discuss the weather and the time.")


def test_a_key_acts_on_the_word_just_typed_and_on_no_other_while_it_is_held(page, text, marks, slow):
    text.fill("It depends of you. I recieve")
    expect(marks).to_have_count(2)
    with slow():
        page.keyboard.type(" ")
        for key in ("Control", "Enter", "Enter"):
            page.keyboard.down(key)
        for key in ("Enter", "Control"):
            page.keyboard.up(key)
        page.keyboard.type("it.")
        expect(text).to_have_value("It depends of you. I receive it.")


@pytest.mark.parametrize("name", ["Accept", "Dismiss", "Turn this rule off", "Ignore “of”", "on"])
def test_a_double_click_acts_once_and_can_be_undone(page, text, marks, slow, name):
    text.fill(TYPED)
    expect(marks).to_have_count(4)
    with slow():
        button(page, name).first.dblclick()
        expect(marks).to_have_text(["recieve", "recieve", "about"])
        expect(text).to_be_focused()
        assert text.evaluate("(text) => text.selectionStart") == len(TYPED)
        button(page, "Undo").click()
    expect(text).to_have_value(TYPED)
    expect(marks).to_have_text(["of", "recieve", "recieve", "about"])


def test_an_answer_that_comes_in_the_middle_of_a_click_does_not_lose_it(page, text, marks, entries, slow):
    text.fill(TYPED)
    expect(marks).to_have_count(4)
    with slow():
        page.keyboard.type(" It depends of me.")
        button(entries.first, "Accept").hover()
        page.mouse.down()
    expect(marks).to_have_count(5)
    page.mouse.up()
    expect(text).to_have_value(TYPED.replace(" of ", " on ") + " It depends of me.")


def test_examples_that_come_late_stay_out_of_another_screen(page, text, slow):
    with slow("**/api/examples*") as held:
        button(page, "Try examples").click()
        page.get_by_role("link", name="Query").click()
        box = page.locator("textarea:not([aria-label='Your text'])")
        box.fill("select 1")
    held[0].request.response().finished()
    button(page, "Run").click()
    expect(page.locator(".result td")).to_have_text(["1"])
    expect(box).to_have_value("select 1")


def paste(page, text, source):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("(text) => navigator.clipboard.writeText(text)", source)
    text.press("ControlOrMeta+v")


def test_accept_all_in_a_long_text_is_one_change_and_one_undo(page, text, marks, slow):
    paste(page, text, LONG)
    expect(marks).to_have_count(460)
    text.evaluate("(text) => { window.changes = 0; text.addEventListener('input', () => changes++) }")
    with slow():
        page.keyboard.press("Control+Shift+Enter")
        assert text.input_value() == LONG.replace(" of ", " on ")
        assert page.evaluate("changes") == 1
        page.keyboard.press("ControlOrMeta+z")
        page.keyboard.type("End")
        assert text.input_value() == f"{LONG}End"
    expect(marks).to_have_count(460)
    assert text.evaluate("(text) => text.scrollHeight") == page.locator(".mirror").evaluate("(e) => e.clientHeight")


@pytest.mark.parametrize("width", [1280, 375])
def test_in_a_long_text_entries_show_their_context_and_lead_to_their_marks(page, text, marks, entries, slow, width):
    page.set_viewport_size({"width": width, "height": 720})
    paste(page, text, LONG)
    expect(entries.last).to_contain_text("In part 559 it depends of you")
    page.keyboard.press("Control+Home")
    expect(entries.first).to_contain_text("In part 100 it depends of you")
    button(page, "410 later in the text").click()
    entries.get_by_text("In part 170 it depends of you").click()
    expect(marks.nth(70)).to_be_in_viewport()
    expect(page.locator(".chip.active")).to_be_in_viewport()
    expect(page.locator(".suggestions li.active")).to_contain_text("In part 170")

    with slow():
        button(entries.filter(has_text="In part 190"), "Accept").click()
        expect(page.locator(".mirror > div", has_text="In part 190 it depends on you")).to_be_in_viewport()
        expect(entries.filter(has_text="In part 191")).to_be_in_viewport()

    page.get_by_role("link", name="Query").click()
    page.get_by_role("link", name="Editor").click()
    expect(marks.nth(70)).to_be_in_viewport()


def test_a_check_that_fails_says_why_and_can_be_tried_again(page, text, marks):
    suggestions = page.get_by_label("Suggestions")
    text.fill("word " * 10_001)
    expect(suggestions).to_contain_text("the limit is 50,000")
    page.route("**/api/check*", lambda route: route.abort())
    text.fill(TYPED)
    expect(suggestions).to_contain_text("The server does not answer.")
    expect(suggestions).not_to_contain_text("Checking…")
    page.unroute("**/api/check*")
    page.get_by_role("button", name="Try again").click()
    expect(marks).to_have_count(4)
    expect(suggestions).not_to_contain_text("The server does not answer.")
