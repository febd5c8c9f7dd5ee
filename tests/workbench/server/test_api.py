import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor


def search(server, **parameters):
    return server.get("/api/rules", bundle="demo-en", **{"limit": 500, **parameters})["rules"]


def test_rules_are_searched_filtered_sorted_and_paged(server):
    everything, threshold = search(server), server.get("/api/bundles")[0]["threshold"]
    [found] = search(server, q="DEPENDS of => depends on")
    assert search(server, q=found["rule_id"])[0]["wrong"] == "depends of"
    assert search(server, q="%") == search(server, q="' OR 1=1 --") == search(server, q="\0") == []
    high = [rule for rule in everything if rule["confidence"] >= threshold]
    assert search(server, rank="high") == [rule | {"total": len(high)} for rule in high]
    assert {rule["high"] for rule in search(server, rank="weak")} == {False}
    assert {rule["kind"] for rule in search(server, kind="general")} == {"general"}
    for column in ("wrong", "confidence", "clean_count"):
        for ascending in (True, False):
            values = [rule[column] for rule in search(server, sort=column, ascending=ascending)]
            assert values == sorted((rule[column] for rule in everything), reverse=not ascending)
    assert search(server, offset=10, limit=5) == everything[10:15]


def test_reviews_show_at_once_and_can_be_withdrawn(server):
    everything = search(server)
    first, second = (rule["rule_id"] for rule in everything[:2])
    for rule_id, label in ((first, "wrong"), (second, "correct")):
        server.ask("POST", f"/api/rules/{rule_id}/reviews", json={"reviewer": "me", "label": label, "note": "=1+1"})
    assert [(r["rule_id"], r["labels"]) for r in search(server, review="wrong")] == [(first, ["wrong"])]
    assert len(search(server, review="none")) == len(everything) - 2
    assert len(search(server, review="pending", reviewer="you")) == len(everything)
    assert ",me,wrong,'=1+1," in server.ask("GET", "/api/reviews.csv").text
    server.ask("DELETE", f"/api/rules/{first}/reviews", params={"reviewer": "me"})
    assert [rule["rule_id"] for rule in search(server, review="any")] == [second]


def test_mistakes_get_a_message_and_store_nothing(server):
    path = f"/api/rules/{search(server)[0]['rule_id']}/reviews"
    for address, body, status in (
        (path, {"reviewer": "me", "label": "fine"}, 400),
        (path, {"reviewer": " ", "label": "wrong"}, 400),
        (path, {"reviewer": "me", "label": "\ud83d"}, 400),
        (path, [], 400),
        ("/api/rules/0123/reviews", {"reviewer": "me", "label": "wrong"}, 404),
        ("/api/check", {"bundle": "..", "text": "a"}, 400),
    ):
        response = server.ask("POST", address, json=body)
        assert (response.status_code, response.text[:7]) == (status, "Error: ")
    assert server.ask("GET", "/api/rules?bundle=demo-en&sort=1").status_code == 400
    assert search(server, review="any") == []


def test_half_an_emoji_keeps_offsets_right(server):
    answer = server.ask("POST", "/api/check", json={"bundle": "demo-en", "text": "\ud83d It depends of you."})
    assert [(found["start"], found["end"]) for found in answer.json()["suggestions"]] == [(13, 15)]


def test_requests_run_side_by_side_and_leave_the_snapshot_unlocked(server):
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda _: search(server), range(18)))
    assert answers == [answers[0]] * 18
    client = "import duckdb, sys; duckdb.connect(sys.argv[1]).sql('FROM rules')"
    subprocess.run([sys.executable, "-c", client, server.workspace.snapshot], check=True)


def test_a_search_takes_part_of_an_id_quotes_and_a_curly_apostrophe(server):
    [rule] = search(server, q="depends of")
    rule_id = rule["rule_id"]
    for typed in (rule_id[:4], rule_id[5:11].upper(), f"GECMINE_{rule_id}", f"gecmine-demo-en.R{rule_id}_Opening"):
        assert search(server, q=typed) == [rule], typed
    for typed in ('"depends of"', "“depends of", "‘depends of’ -> 'depends on'", "`depends of`"):
        assert search(server, q=typed) == [rule], typed
    assert search(server, q="don’t") == search(server, q="‘don’t’") == search(server, q="don't") != []
    assert all("a" in (found["wrong"] + found["correct"]).lower() for found in search(server, q="a"))


def test_a_veto_holds_at_the_next_check_and_so_does_its_withdrawal(server):
    def suggested():
        draft = {"bundle": "demo-en", "text": "It depends of you. I need informations."}
        return [found["replacement"] for found in server.ask("POST", "/api/check", json=draft).json()["suggestions"]]

    [rule] = search(server, q="depends of")
    for label, expected in (("wrong", ["information"]), (None, ["on", "information"]), (None, ["on", "information"])):
        changes = {"reviewer": "me", "changes": [{"rule_id": rule["rule_id"], "label": label}]}
        assert server.ask("POST", "/api/reviews", json=changes).ok
        assert suggested() == expected


def test_the_pairs_of_each_rule_are_those_that_the_run_counted(server):
    for rule in search(server, sort="matches", rank="high", limit=12):
        path = f"/api/rules/{rule['rule_id']}/pairs"
        found = [len(server.get(path, bundle="demo-en", kind=kind)["pairs"]) for kind in ("support", "misfire")]
        assert found == [min(rule["support"], 20), min(rule["matches"] - rule["support"], 20)], rule
