import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from playwright.sync_api import expect

from gecmine import Corrector
from warehouse.reviews import ReviewStore


def test_typing_marks_errors_and_a_click_or_a_key_accepts_and_undo_works(page):
    page.goto("/")
    text, marks = page.get_by_label("Your text"), page.locator(".mirror mark")
    typed = "🙂🙂 It depends of you. We went to shopping."
    text.press_sequentially(typed)
    expect(marks).to_have_text(["of", "to"])

    page.locator(".chip", has_text="on").click()
    expect(text).to_have_value("🙂🙂 It depends on you. We went to shopping.")
    expect(marks).to_have_text(["to"])
    page.keyboard.press("Control+Enter")
    expect(text).to_have_value("🙂🙂 It depends on you. We went shopping.")
    expect(page.get_by_text("Nothing to correct.")).to_be_visible()

    page.keyboard.press("ControlOrMeta+z")
    expect(text).to_have_value("🙂🙂 It depends on you. We went to shopping.")
    page.keyboard.press("ControlOrMeta+z")
    expect(text).to_have_value(typed)
    expect(marks).to_have_text(["of", "to"])


def test_all_rules_adds_weak_suggestions_to_the_highly_ranked_ones(page):
    page.goto("/")
    page.get_by_label("Your text").fill("It depends of you. Tell me more.")
    strong, weak = page.locator(".mirror mark:not(.weak)"), page.locator(".mirror mark.weak")
    expect(strong).to_have_text(["of"])
    expect(weak).to_have_count(0)
    page.get_by_role("button", name="All rules").click()
    page.get_by_role("slider").fill("0")
    expect(weak.filter(has_text="more")).to_have_count(1)
    expect(strong).to_have_text(["of"])
    page.get_by_role("slider").fill("0.9")
    expect(weak).to_have_count(0)
    expect(strong).to_have_text(["of"])


def test_a_candidate_s_page_says_why_it_is_not_live(page):
    [rule] = page.request.get("/api/rules?bundle=demo-en&rank=weak&limit=1").json()["rules"]
    page.goto(f"/#/rules/{rule['rule_id']}?bundle=demo-en")
    expect(page.locator("dt:text('Why it is not live') + dd")).to_have_text(re.compile(r"^[A-Z].+\.$"))


def test_an_input_method_is_left_alone_until_it_commits(page):
    page.goto("/#/editor?bundle=zh")
    text, keyboard = page.get_by_label("Your text"), page.context.new_cdp_session(page)
    text.fill("他大约三十岁左右。我大约二十岁")
    expect(page.locator(".mirror mark")).to_have_text(["左右"])
    checked = []
    page.on("request", lambda request: checked.append(request.post_data_json["text"]))
    for spelt in ("zuo", "zuoyou"):
        keyboard.send(
            "Input.imeSetComposition", {"text": spelt, "selectionStart": len(spelt), "selectionEnd": len(spelt)}
        )
        page.wait_for_timeout(300)
    page.locator(".chip").click()
    keyboard.send("Input.insertText", {"text": "左右"})
    expect(text).to_have_value("他大约三十岁左右。我大约二十岁左右")
    expect(page.locator(".mirror mark")).to_have_text(["左右", "左右"])
    assert checked == ["他大约三十岁左右。我大约二十岁左右"]


def test_a_rule_is_found_and_judged_wrong_and_the_next_run_leaves_it_out(page, server, mine, sample):
    page.goto("/#/rules")
    page.get_by_label("Search rules").press_sequentially("depends of")
    expect(page.locator("tbody tr")).to_have_count(1)
    page.locator("tbody a").click()
    expect(page.locator(".card", has_text="Pairs it came from")).to_contain_text("en-pairs.tsv, line")

    page.get_by_label("Your name").fill("first")
    for step in ("Enter", "n"):
        page.keyboard.press(step)
    page.keyboard.type("1 note")
    for step in ("Enter", "4"):
        page.keyboard.press(step)
    expect(page.locator("#notice")).to_contain_text("Saved: depends of → depends on wrong")
    [review] = ReviewStore.of(server.workspace).standing()
    assert (str(review.rule), review.label, review.note) == ("depends of => depends on", "wrong", "1 note")

    assert mine(sample / "en.toml", server.workspace.root).outcome == "published"
    assert not Corrector.load(server.workspace.registry.path("demo-en")).check("It depends of you.")
    page.reload()
    expect(page.get_by_text("not in version 2")).to_be_visible()
    for search in ("review=wrong", "q=depends+of", f"q={review.rule.id[:6]}"):
        page.goto("about:blank")
        page.goto(f"/#/rules?{search}")
        expect(page.locator("tbody td:first-child")).to_have_text(["depends of → depends onremovedwrong"])
    page.get_by_role("link", name="Editor").click()
    page.get_by_label("Your text").fill("It depends of you. We went to shopping.")
    expect(page.locator(".mirror mark")).to_have_text(["to"])
    page.get_by_role("link", name="Runs").click()
    expect(page.locator("[data-change=removed] li")).to_have_text([re.compile("depends of → depends on")])
    expect(page.locator("svg.chart")).to_have_count(3)
    expect(page.locator(".card", has_text="Rejections by reason")).to_contain_text("judged wrong")


def test_the_queue_is_worked_from_the_keyboard_and_shows_agreement(page, server):
    first, second, third = (
        r["rule_id"] for r in server.get("/api/rules", bundle="demo-en", rank="high", limit=3)["rules"]
    )
    for rule_id, label in ((first, "correct"), (third, "mostly wrong")):
        server.ask("POST", f"/api/rules/{rule_id}/reviews", json={"reviewer": "other", "label": label, "note": "hush"})
    page.goto("/#/review?sort=support")
    expect(page.get_by_text(first)).to_be_visible()
    expect(page.get_by_text("hush")).to_have_count(0)
    page.keyboard.press("1")
    expect(page.get_by_label("Your name")).to_be_focused()
    page.keyboard.type("me\n")
    for key, following in (("1", second), ("ArrowRight", third), ("ArrowLeft", second), ("5", third)):
        page.keyboard.press(key)
        expect(page.get_by_text(following)).to_be_visible()
    page.keyboard.press("3")
    expect(page.locator(".card", has_text="Agreement").locator("td")).to_have_text(["me, other", "2 of 2", "1.00"])
    own = [(r.rule.id, r.label) for r in ReviewStore.of(server.workspace).standing() if r.reviewer == "me"]
    assert own == [(first, "correct"), (second, "depends on context"), (third, "mostly wrong")]


def test_markup_is_shown_as_text(page, server, markup):
    [rule] = [r for r in server.get("/api/rules", bundle="zh", q="大约…左右")["rules"] if r["correct"] == "大约…"]
    verdict = {"reviewer": markup, "label": "correct", "note": markup}
    server.ask("POST", f"/api/rules/{rule['rule_id']}/reviews", json=verdict)
    page.goto(f"/#/rules/{rule['rule_id']}?bundle=zh")
    for title in ("Pairs it came from", "Source questions", "Reviews"):
        expect(page.locator(".card", has=page.get_by_role("heading", name=title))).to_contain_text(markup)
    expect(page.get_by_role("heading", name="Perplexity")).to_be_visible()
    expect(page.locator("main img, main b")).to_have_count(0)

    page.goto("/#/rules?bundle=demo-en&q=<s>")
    expect(page.locator("tbody tr").first).to_contain_text("<s>")
    page.get_by_role("link", name="Editor").click()
    page.get_by_label("Your text").fill(f"{markup} It depends of you.")
    expect(page.locator(".mirror mark")).to_have_text(["of"])
    expect(page.locator("main img")).to_have_count(0)


def test_another_site_in_the_browser_can_neither_review_nor_read(browser, server, tmp_path):
    rule_id = server.get("/api/rules", bundle="demo-en")["rules"][0]["rule_id"]
    (tmp_path / "index.html").write_text("<p>Another site")
    attempts = """async (url) => {
        const body = JSON.stringify({ reviewer: "stranger", label: "wrong" });
        const headers = { "Content-Type": "application/json" };
        const outcome = (request) => request.then((response) => response.text(), () => "");
        return [
            await outcome(fetch(`${url}/reviews`, { method: "POST", body: new Blob([body]), mode: "no-cors" })),
            await outcome(fetch(`${url}/reviews`, { method: "POST", body, headers })),
            await outcome(fetch(`${url}?bundle=demo-en`)),
        ];
    }"""
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as site, browser.new_context() as context:
        threading.Thread(target=site.serve_forever, args=[0.05], daemon=True).start()
        page = context.new_page()
        page.goto(f"http://127.0.0.1:{site.server_port}/")
        assert page.evaluate(attempts, f"{server.url}/api/rules/{rule_id}") == ["", "", ""]
        site.shutdown()
    assert ReviewStore.of(server.workspace).standing() == []


def test_the_page_works_with_the_token_as_a_password(browser, start):
    server = start(token="a-token-for-this-test")
    with browser.new_context(http_credentials={"username": "", "password": "a-token-for-this-test"}) as context:
        page = context.new_page()
        page.goto(server.url)
        page.get_by_role("button", name="Try examples").click()
        expect(page.locator(".chip").first).to_be_visible()
