"""A rule in words, its sentences, the queue of reviews and the runs, in a real browser."""

import re
import shutil
from collections import Counter

from playwright.sync_api import expect

from gecmine import Corrector
from warehouse.reviews import Review, ReviewStore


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
    expect(page.locator("#notice")).to_contain_text("Saved:")
    store = ReviewStore.of(server.workspace)
    assert {review.rule.id: review.label for review in store.standing()} == dict.fromkeys(family, "wrong")
    press("Withdraw your review")
    expect(page.get_by_text("The next run leaves this rule out.")).to_have_count(0)
    expect(page.locator("#notice")).to_contain_text(re.compile("Saved:.* has no review of yours"))
    assert store.standing() == []


def test_a_rules_sentences_say_how_many_there_are_and_lead_to_the_rest(page, server, slow, sample):
    [rule] = server.get("/api/rules", bundle="demo-en", kind="phrase", rank="high", limit=1)["rules"]
    assert rule["support"] > 5
    page.goto(f"/#/rules/{rule['rule_id']}")
    card = page.locator(".card", has_text="Pairs it came from")
    expect(card.get_by_role("status")).to_have_text(re.compile(rf"^[1-5] of {rule['support']} places\.$"))
    with slow():
        card.get_by_role("button").dblclick()
    expect(card.get_by_role("status")).to_have_text("These are all.")
    assert len(set(card.locator("li .hint").all_text_contents())) == card.locator("li").count() == rule["support"]


def test_runs_mark_a_refused_version_and_a_rule_that_a_review_removed(page, server, slow, mine, sample, tmp_path):
    [rule] = (rule for rule in server.library.named("demo-en").bundle.rules if rule.wrong == "depends of")
    ReviewStore.of(server.workspace).add([Review(rule, "Bea", "wrong", "Too bold")])
    folder = shutil.copytree(sample, tmp_path / "sample")
    pairs = (folder / "en-pairs.tsv").read_text(encoding="utf-8").splitlines(keepends=True)
    (folder / "en-pairs.tsv").write_text("".join(pairs[:60]), encoding="utf-8")
    report = mine(folder / "en.toml", server.workspace.root)
    assert report.outcome == "refused"

    with slow("**/api/difference*"):
        page.goto("/#/runs")
        expect(page.get_by_label("To version").locator(":checked")).to_have_text("Version 2, refused")
        expect(page.locator(".setback")).to_contain_text(f"refused version 2. It is not in use.{report.reasons[0]}")
    removed = page.locator("[data-change=removed] li")
    expect(removed.first).to_contain_text(re.compile("depends of.*Removed by a review: wrong by Bea Too bold"))
    expect(removed.nth(1)).not_to_contain_text("review")
    page.get_by_label("To version").select_option("1")
    expect(page.locator(".setback")).to_have_count(0)
