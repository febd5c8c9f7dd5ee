"""Reviewing faster than the server answers, in a real browser."""

import re
from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect

from warehouse.reviews import LABELS, Review, ReviewStore

START = datetime(2030, 1, 1)


@pytest.fixture
def queue(page, server):
    """The ids of the waiting rules. Bea has the first on screen, and the page's clock stands still."""
    ids = [rule["rule_id"] for rule in server.get("/api/rules", bundle="demo-en", rank="high")["rules"]]
    page.clock.set_fixed_time(START)
    page.add_init_script("localStorage.reviewer ??= 'Bea'")
    page.goto("/#/review?sort=support")
    expect(page.locator(".summary")).to_contain_text(ids[0])
    return ids


@pytest.fixture
def stored(page, server):
    def read():
        """Each rule's label and note, once the page says that its last change has arrived."""
        expect(page.locator("#notice")).to_contain_text(re.compile("^(Saved|Undone):"))
        return {review.rule.id: (review.label, review.note) for review in ReviewStore.of(server.workspace).standing()}

    return read


def test_each_key_acts_on_the_rule_that_the_keys_before_it_led_to(page, queue, slow, stored):
    with slow():
        page.keyboard.type("123451")
        for key in ("ArrowRight", "ArrowLeft", "ArrowLeft", "4"):
            page.keyboard.press(key)
        expect(page.locator(".summary")).to_contain_text(queue[6])
        expect(page.locator("#notice")).to_contain_text("Saving…")
    assert stored() == {rule_id: (label, "") for rule_id, label in zip(queue, [*LABELS, "wrong"], strict=False)}


def test_a_double_click_and_the_space_bar_label_one_rule(page, server, queue, stored):
    page.get_by_label("Note").press_sequentially("Why")
    page.get_by_label("Your name").fill("Cy")
    page.get_by_role("button", name="mostly wrong").dblclick()
    expect(page.locator(".summary")).to_contain_text(queue[1])
    page.keyboard.press("Space")
    assert stored() == {queue[0]: ("mostly wrong", "Why")}
    assert list(ReviewStore.of(server.workspace).by("Cy")) == [queue[0]]


def test_a_note_lands_on_the_rule_that_it_is_about(page, queue, slow, stored):
    with slow():
        page.keyboard.type("4n1 after the label\n")
        expect(page.locator(".summary")).to_contain_text(queue[1])
        page.keyboard.type("1")
        page.clock.set_fixed_time(START + timedelta(seconds=10))
        page.keyboard.type("n2 before the label\n2")
        page.clock.set_fixed_time(START + timedelta(seconds=20))
        page.keyboard.type("n3 late\n")
        page.get_by_role("button", name="Move it to").click()
        page.keyboard.type("3")
    assert stored() == {
        queue[0]: ("wrong", "1 after the label"),
        queue[1]: ("correct", ""),
        queue[2]: ("mostly correct", "2 before the label 3 late"),
        queue[3]: ("mostly wrong", ""),
    }


def test_a_note_outlasts_a_reload_and_enter_adds_it_to_a_review(page, queue, slow, stored):
    page.keyboard.type("nHalf a")
    page.goto(f"/#/rules/{queue[0]}")
    page.reload()
    expect(page.get_by_label("Note")).to_have_value("Half a")
    with slow():
        page.keyboard.type("5n")
        page.keyboard.press("End")
        page.keyboard.type(" thou")
    expect(page.locator("#notice")).to_contain_text("Saved:")
    page.keyboard.type("ght\n")
    assert stored() == {queue[0]: ("depends on context", "Half a thought")}


def test_undo_takes_back_one_verdict_after_another(page, queue, slow, stored):
    with slow():
        page.keyboard.type("1nWhy\n2")
        page.keyboard.press("ArrowLeft")
        page.keyboard.type("4u")
    assert stored() == {queue[0]: ("correct", "Why"), queue[1]: ("mostly correct", "")}
    expect(page.locator(".summary")).to_contain_text(queue[1])
    page.get_by_role("button", name="Undo").dblclick()
    assert stored() == {queue[0]: ("correct", "Why")}
    page.keyboard.type("uuu")
    assert stored() == {}
    expect(page.locator(".summary")).to_contain_text(queue[0])


def test_a_family_that_is_settled_is_passed_over_before_the_server_knows(page, server, slow, stored):
    served = server.library.named("demo-en")
    waiting = server.get("/api/rules", bundle="demo-en", rank="high", limit=20)["rules"]
    rules = [served.bundle.rule(row["rule_id"]) for row in waiting]
    at, rule = next((at, rule) for at, rule in enumerate(rules) if set(served.families.of(rule)) & set(rules[at:]))
    family = {rule.id, *(other.id for other in served.families.of(rule))}
    page.add_init_script("localStorage.reviewer = 'Bea'")
    page.goto("/#/review?sort=support")
    expect(page.locator(".summary")).to_contain_text(rules[0].id)
    others = [other.id for other in rules[at:] if other.id not in family]
    with slow():
        for _ in range(at):
            page.keyboard.press("ArrowRight")
        page.keyboard.type("f4" + "1" * len(others))
    assert stored() == dict.fromkeys(family, ("wrong", "")) | dict.fromkeys(others, ("correct", ""))


def test_verdicts_wait_out_a_server_that_does_not_answer_and_a_reload(page, server, queue):
    page.route("**/api/reviews?", lambda route: route.abort())
    page.keyboard.type("14")
    expect(page.locator("#unsent")).to_contain_text("2 changes not saved yet")
    warnings = []
    page.on("dialog", lambda dialog: (warnings.append(dialog.type), dialog.accept()))
    page.reload()
    expect(page.locator("#unsent")).to_contain_text("2 changes not saved yet")
    page.unroute_all()
    expect(page.locator("#unsent")).to_be_hidden()
    assert warnings == ["beforeunload"]
    labels = {review.rule.id: review.label for review in ReviewStore.of(server.workspace).standing()}
    assert labels == {queue[0]: "correct", queue[1]: "wrong"}


def test_a_name_entered_in_a_new_browser_wipes_out_none_of_its_reviews(page, server, queue, slow, stored):
    rules = map(server.library.named("demo-en").bundle.rule, queue[:2])
    ReviewStore.of(server.workspace).add(Review(rule, "Cy", "wrong", "Why") for rule in rules)
    with slow():
        page.get_by_label("Your name").fill("Cy")
        page.keyboard.type("\n31")
        expect(page.get_by_text("Fetching the next rules…")).to_be_visible()
    expect(page.locator(".summary")).to_contain_text(queue[2])
    assert stored() == {queue[0]: ("mostly wrong", "Why"), queue[1]: ("wrong", "Why")}


def test_on_a_phone_the_labels_stay_in_place_and_the_next_rule_comes_into_view(page, queue, slow):
    page.set_viewport_size({"width": 375, "height": 600})
    label = page.get_by_role("button", name="mostly wrong")
    expect(page.locator(".account")).to_be_visible()
    place = label.bounding_box()
    page.get_by_text("Your latest").scroll_into_view_if_needed()
    with slow():
        label.click()
        expect(page.get_by_role("heading", level=1)).to_be_in_viewport()
        assert label.bounding_box() == place


def test_a_changed_mind_under_another_spelling_of_the_name_lifts_the_veto(page, server, queue, slow, stored):
    page.keyboard.type("4")
    assert stored() == {queue[0]: ("wrong", "")}
    page.goto(f"/#/rules/{queue[0]}")
    expect(page.get_by_text("The next run leaves this rule out.")).to_be_visible()
    with slow():
        page.get_by_label("Your name").fill("bea")
        page.keyboard.type("\n1")
    assert stored() == {queue[0]: ("correct", "")}
    assert [review.reviewer for review in ReviewStore.of(server.workspace).standing()] == ["Bea"]
    expect(page.locator(".card", has_text="Reviews").locator("li")).to_have_count(1)
    expect(page.get_by_text("The next run leaves this rule out.")).to_have_count(0)
