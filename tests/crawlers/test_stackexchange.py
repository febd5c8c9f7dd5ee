"""A stand-in for the API on loopback, written from its documentation."""

import gzip
import json
from urllib.parse import parse_qsl, urlsplit

from crawlers.collect import collect
from crawlers.settings import StackExchangeSource


def reply(status=200, **fields):
    headers = {"Content-Type": "application/json", "Content-Encoding": "gzip"}
    return status, gzip.compress(json.dumps(fields).encode()), headers


def post(number, **fields):
    return {
        "question_id": number,
        "title": "Is &quot;also ... too&quot; redundant &amp;amp; wrong?",
        "body": "<p>He <b>also</b> came too.</p>",
        "link": f"https://english.example/q/{number}",
        "creation_date": 86400 * number,
        **fields,
    }


def searches(site):
    return [dict(parse_qsl(urlsplit(path).query)) for path in site.requests if "/search/" in path]


def source_of(site, **settings):
    return StackExchangeSource(api=site.address + "/2.3", site="english", queries=["redundant"], delay=0, **settings)


def test_paging_backoff_answers_and_a_later_run(site, tmp_path):
    site.routes["/2.3/search/advanced"] = [
        reply(items=[post(1, answer_count=2)], has_more=True, backoff=1),
        reply(items=[post(2)], has_more=False),
        reply(items=[post(2), post(3)], has_more=False),
    ]
    site.routes["/2.3/questions/1/answers"] = reply(
        items=[
            {"question_id": 1, "body": "<p>Most votes.</p>"},
            {"question_id": 1, "body": "Yes.", "is_accepted": True},
        ]
    )
    first = collect(source_of(site), tmp_path, lang="en")
    assert site.times[2] - site.times[1] >= 1
    question = first.questions[0]
    assert question.title == 'Is "also ... too" redundant &amp; wrong?'
    assert (question.body, question.answer) == ("He also came too.", "Yes.")
    assert (question.address, question.time) == ("https://english.example/q/1", "1970-01-02T00:00:00+00:00")

    second = collect(source_of(site), tmp_path, lang="en")
    assert (len(second.questions), second.new, second.notices) == (3, 1, [])
    assert [(asked["page"], asked["fromdate"]) for asked in searches(site)] == [("1", "0"), ("2", "0"), ("1", "172800")]


def test_a_spent_quota_stops_the_source_and_the_key_is_never_stored(site, tmp_path, monkeypatch):
    monkeypatch.setenv("SAMPLE_KEY", "made-up-key")
    site.routes["/2.3/search/advanced"] = [
        reply(items=[post(1)], has_more=True),
        reply(400, error_id=502, error_name="throttle_violation", error_message="too many requests for made-up-key"),
    ]
    harvest = collect(source_of(site, key_variable="SAMPLE_KEY"), tmp_path, lang="en")
    assert harvest.stopped and len(harvest.questions) == 1
    assert "quota is spent" in harvest.notices[0] and "made-up-key" not in harvest.notices[0]
    assert [asked["key"] for asked in searches(site)] == ["made-up-key"] * 2
    assert not any(b"made-up-key" in path.read_bytes() for path in tmp_path.iterdir())


def test_without_a_key_paging_ends_at_the_apis_limit(site, tmp_path):
    site.routes["/2.3/search/advanced"] = [reply(items=[post(number)], has_more=True) for number in range(1, 30)]
    harvest = collect(source_of(site), tmp_path, lang="en")
    assert len(harvest.questions) == len(searches(site)) == 25
    assert "without a key" in harvest.notices[0]


def test_the_last_request_of_the_quota_is_the_last_made(site, tmp_path):
    site.routes["/2.3/search/advanced"] = reply(items=[post(1)], has_more=True, quota_remaining=0)
    harvest = collect(source_of(site), tmp_path, lang="en")
    assert harvest.stopped and len(harvest.questions) == len(searches(site)) == 1


def test_later_runs_return_for_answers_until_one_is_accepted(site, tmp_path):
    written = []
    site.routes["/2.3/search/advanced"] = [reply(items=[post(1), post(2)]), reply(items=[])]
    for ids in ("2;1", "1"):
        site.routes[f"/2.3/questions/{ids}/answers"] = lambda _: reply(items=written)

    def answers():
        harvest = collect(source_of(site), tmp_path, lang="en")
        assert harvest.notices == []
        return [question.answer for question in harvest.questions]

    assert answers() == ["", ""]
    written += [post(1, body="Early.", score=1), post(2, body="Yes.", is_accepted=True)]
    assert answers() == ["Early.", "Yes."]
    written[:] = [post(1, body="Better.", score=5), written[0]]
    assert answers() == ["Better.", "Yes."]
    assert [path.split("/")[3] for path in site.requests if "/answers" in path] == ["2;1", "1"]


def throttled(seconds):
    message = f"too many requests from this IP, more requests available in {seconds} seconds"
    return reply(400, error_id=502, error_name="throttle_violation", error_message=message)


def test_a_short_throttle_is_sat_out_and_a_long_one_binds_the_next_run(site, tmp_path):
    down = reply(400, error_id=503, error_name="temporarily_unavailable")
    site.routes["/2.3/search/advanced"] = [throttled(1), down, reply(items=[post(1)], has_more=True), throttled(80000)]
    first = collect(source_of(site), tmp_path, lang="en")
    assert site.times[2] - site.times[1] >= 1
    assert (first.stopped, len(first.questions), len(searches(site))) == (True, 1, 4)
    site.requests.clear()
    second = collect(source_of(site), tmp_path, lang="en")
    assert (second.stopped, site.requests) == (True, [])
    assert "no requests until" in second.notices[0]
