"""Real crawls, each in its own process, of servers on loopback."""

import gzip
import subprocess
import sys
import threading
import time
from datetime import datetime
from email.utils import formatdate

import pytest

from crawlers.collect import collect
from crawlers.extraction import merge_templates
from crawlers.settings import SiteSource, ZhidaoSource
from gecmine.errors import GecmineError
from gecmine.web import LONGEST_PAUSE, retry_after
from workbench.sample_site import serve_sample_site

SELECTORS = {"results": "a.hit", "next_page": "a.next", "title": "h1", "body": ".body", "answer": ".answer"}
CHALLENGE = "<title>百度安全验证</title><h1>百度安全验证</h1>"


def results(*numbers, then=None):
    links = "".join(f'<a class="hit" href="/q/{number}">问题{number}</a>' for number in numbers)
    return links + (f'<a class="next" href="{then}">next</a>' if then else "")


def question(number):
    return f'<h1>问题{number}</h1><p class="body">这是第{number}个问题的正文。</p><p class="answer">回答</p>'


def source_of(site, *numbers, **settings):
    site.routes = {"/search": results(*numbers), **{f"/q/{n}": question(n) for n in numbers}, **site.routes}
    defaults = {"search": site.address + "/search?q={query}", "queries": ["x"], "selectors": SELECTORS, "delay": 0}
    return SiteSource(**defaults | settings)


def numbers_in(harvest):
    return [int(question.title.removeprefix("问题")) for question in harvest.questions]


def has_notice(harvest, *words):
    return any(all(word in notice for word in words) for notice in harvest.notices)


def test_paging_then_a_later_run_fetches_only_new_questions(site, tmp_path):
    source = source_of(site, 1, 2, 3, 4)
    site.routes["/search"] = results(1, 2, then="?page=2")
    site.routes["/search?page=2"] = results(2, 3, then="/search?q=x#again")
    first = collect(source, tmp_path, lang="zh")
    assert (numbers_in(first), first.new, first.notices, first.stopped) == ([1, 2, 3], 3, [], False)
    assert site.requests == ["/robots.txt", "/search?q=x", "/q/1", "/q/2", "/search?page=2", "/q/3"]
    assert site.agents == {"gecmine"}
    kept = first.questions[0]
    assert (kept.address, kept.body, kept.answer) == (site.address + "/q/1", "这是第1个问题的正文。", "回答")
    assert datetime.fromisoformat(kept.time).tzinfo

    site.requests.clear()
    site.routes["/search?page=2"] = results(3, 4)
    second = collect(source, tmp_path, lang="zh")
    assert (second.questions[:3], second.new) == (first.questions, 1)
    assert [path for path in site.requests if path.startswith("/q/")] == ["/q/4"]


def test_zhidao_in_gbk_and_with_wrong_charsets(site, tmp_path):
    def page(title):
        return (
            f'<meta charset="gbk"><span class="ask-title">{title}</span><span class="conReal">他大约五岁左右。</span>'
            '<div class="best-text"><div class="wgt-best-mask">展开全部</div>是病句，删去一个。</div>'
        )

    listing = "".join(
        f'<dl class="dl"><dt><a class="ti" href="/question/{n}.html?fr=iks&word={word}"><em>病句</em></a></dt></dl>'
        for n, word in [(1, "a"), (1, "b"), (2, "a"), (3, "a"), (4, "a"), (5, "a")]
    )
    site.routes = {
        "/search": (200, listing.encode("gbk"), {"Content-Type": "text/html; charset=gbk"}),
        "/question/1.html": page("“大约…左右”是病句吗").encode("gbk"),
        "/question/2.html": page("“至少…以上”是病句吗").encode(),
        "/question/3.html": (
            200,
            page("“将近…多”是病句吗").encode("gbk"),
            {"Content-Type": "text/html; charset=utf-8"},
        ),
        "/question/4.html": (200, page("朱镕基").encode("gbk"), {"Content-Type": "text/html; charset=iso-8859-1"}),
        "/question/5.html": "<title>百度知道 - 信息提示</title>",
    }
    source = ZhidaoSource(search=site.address + "/search?word={query}", queries=["病句"], query_encoding="gbk", delay=0)
    harvest = collect(source, tmp_path, lang="zh")
    assert site.requests[1] == "/search?word=%B2%A1%BE%E4"
    titles = ["“大约…左右”是病句吗", "“至少…以上”是病句吗", "“将近…多”是病句吗", "朱镕基"]
    assert [question.title for question in harvest.questions] == titles
    assert {question.answer for question in harvest.questions} == {"是病句，删去一个。"}
    assert harvest.notices == []


def test_passing_faults_are_retried_no_sooner_than_the_site_asks(site, tmp_path):
    source = source_of(site, 1, 2, 3, 4, 5, retries=2)
    site.routes["/q/1"] = [(429, "", {"Retry-After": "1"}), question(1)]
    site.routes["/q/2"] = [(500, "", {}), None, question(2)]
    site.routes["/q/3"] = [(500, "", {})] * 3 + [question(3)]
    del site.routes["/q/4"]
    harvest = collect(source, tmp_path, lang="zh")
    refused, retried = site.arrivals("/q/1")
    assert retried - refused >= 1
    assert (numbers_in(harvest), harvest.stopped) == ([1, 2, 5], False)
    assert len(harvest.notices) == 1 and has_notice(harvest, "HTTP 500", "/q/3")
    assert numbers_in(collect(source, tmp_path, lang="zh")) == [1, 2, 3, 5]
    assert site.requests.count("/q/4") == 1


def test_a_long_retry_after_stops_this_run_and_binds_the_next(site, tmp_path):
    source = source_of(site, 1, 2, 3)
    site.routes["/q/2"] = (429, "", {"Retry-After": formatdate(time.time() + 7200, usegmt=True)})
    assert numbers_in(collect(source, tmp_path, lang="zh")) == [1]
    site.requests.clear()
    again = collect(source, tmp_path, lang="zh")
    assert again.stopped and has_notice(again, "no requests until")
    assert (numbers_in(again), site.requests) == ([1], [])


@pytest.mark.parametrize(
    ("header", "seconds"), [("7", 7), (None, 0), ("soon", 0), ("-3", 0), ("1.2.3", 0), ("9" * 400, LONGEST_PAUSE)]
)
def test_retry_after_values(header, seconds):
    assert retry_after(header) == seconds


def test_the_crawl_stays_on_the_site_and_within_its_page_size(site, other_site, tmp_path):
    source = source_of(site, 1, 2, 3, 4, 5, 6, 7, max_page_bytes=5000)
    (tmp_path / "local.html").write_text(question(9), encoding="utf-8")
    site.routes["/search"] += (
        f'<a class="hit" href="{other_site.address}/q/8">x</a><a class="hit" href="http://[">x</a>'
    )
    site.routes["/q/1"] = (302, "", {"Location": other_site.address + "/q/1"})
    site.routes["/q/2"] = (301, "", {"Location": "/moved"})
    site.routes["/moved"] = question(2)
    site.routes["/q/3"] = question(3) + " " * 10_000
    site.routes["/q/4"] = (200, gzip.compress((question(4) + " " * 500_000).encode()), {"Content-Encoding": "gzip"})
    site.routes["/q/5"] = (302, "", {"Location": "/q/5"})
    site.routes["/q/6"] = (302, "", {"Location": (tmp_path / "local.html").as_uri()})
    harvest = collect(source, tmp_path, lang="zh")
    assert (numbers_in(harvest), other_site.requests) == ([2, 7], [])
    assert has_notice(harvest, "led off the site", "/q/1")
    assert has_notice(harvest, "2 pages exceeded max_page_bytes")
    assert has_notice(harvest, "redirected without end")
    assert has_notice(harvest, f"links to 127.0.0.1:{other_site.server_port}")


def test_a_robots_ban_stops_the_source(site, tmp_path):
    site.routes["/robots.txt"] = "User-agent: Googlebot\nAllow: /\n\nUser-agent: *\nDisallow: /\n"
    harvest = collect(source_of(site, 1, queries=["a", "b"]), tmp_path, lang="zh")
    assert harvest.stopped and has_notice(harvest, "robots.txt forbids")
    assert site.requests == ["/robots.txt"]


def test_robots_rules_for_single_pages_and_crawl_delay(site, tmp_path):
    site.routes["/robots.txt"] = "User-agent: gecmine\nDisallow: /q/2\nCrawl-delay: 0.3\n"
    harvest = collect(source_of(site, 1, 2, 3), tmp_path, lang="zh")
    assert numbers_in(harvest) == [1, 3] and has_notice(harvest, "robots.txt", "/q/2")
    assert "/q/2" not in site.requests
    assert site.arrivals("/q/3")[0] - site.arrivals("/q/1")[0] >= 0.3


def test_an_unreadable_robots_file_is_no_leave_to_crawl(site, tmp_path):
    site.routes["/robots.txt"] = (503, "", {})
    harvest = collect(source_of(site, 1, retries=1), tmp_path, lang="zh")
    assert harvest.stopped and has_notice(harvest, "could not read", "robots.txt", "503")
    assert site.requests == ["/robots.txt"] * 2


@pytest.mark.parametrize(
    "reply",
    [CHALLENGE, (503, CHALLENGE, {}), (302, "", {"Location": "/static/captcha/tuxing.html"})],
    ids=["200", "503", "302"],
)
def test_a_verification_page_stops_the_source_and_keeps_what_was_fetched(site, tmp_path, reply):
    site.routes["/q/2"] = reply
    harvest = collect(source_of(site, 1, 2, 3), tmp_path, lang="zh")
    assert harvest.stopped and has_notice(harvest, "verification page")
    assert numbers_in(harvest) == [1]
    assert site.requests[-2:] == ["/q/1", "/q/2"]


def test_a_redesigned_site_is_not_mistaken_for_an_empty_one(site, tmp_path):
    selectors = SELECTORS | {"no_results": ".none", "answer": ".renamed"}
    source = source_of(site, *range(1, 7), queries=["x", "empty", "redesigned"], selectors=selectors)
    site.routes["/search?q=empty"] = '<p class="none">没有结果</p>'
    site.routes["/search?q=redesigned"] = '<a class="new" href="/q/1">问题1</a>'
    site.routes["/q/6"] = b"\x89PNG\r\n\x1a\n\0\0\0"
    harvest = collect(source, tmp_path, lang="zh")
    assert len(harvest.notices) == 3
    assert has_notice(harvest, "1 page", "selectors.results", "q=redesigned")
    assert has_notice(harvest, "1 page", "selectors.title", "/q/6")
    assert has_notice(harvest, "selectors.answer")


def test_endless_paging_ends_at_max_pages_and_goes_on_next_time(site, tmp_path):
    def page(path):
        number = 1 if "q=" in path else int(path.rpartition("=")[2])
        return results(number, then=f"/search?page={number + 1}")

    site.routes["/search"] = page
    source = source_of(site, max_pages=2, selectors={"results": "a.hit", "next_page": "a.next"})
    first = collect(source, tmp_path, lang="zh")
    assert numbers_in(first) == [1, 2] and has_notice(first, "max_pages")
    assert numbers_in(collect(source, tmp_path, lang="zh")) == [1, 2, 3, 4]


def test_a_killed_crawl_resumes_where_it_was(site, tmp_path):
    source = source_of(site, 1, 2, 3, 4)
    site.routes["/search"] = results(1, 2, 3, then="/search?page=2")
    site.routes["/search?page=2"] = results(4)
    reached, released = threading.Event(), threading.Event()

    def hang(_):
        reached.set()
        released.wait(120)

    site.routes["/q/3"] = hang
    script = (
        "import sys, pathlib, crawlers.collect as c, crawlers.settings as s;"
        "c.collect(s.SiteSource.model_validate_json(sys.argv[1]), pathlib.Path(sys.argv[2]), lang='zh')"
    )
    with subprocess.Popen([sys.executable, "-c", script, source.model_dump_json(), tmp_path]) as run:
        try:
            assert reached.wait(120)
            with pytest.raises(GecmineError, match="another run"):
                collect(source, tmp_path, lang="zh")
        finally:
            run.kill()
    site.routes["/q/3"] = question(3)
    site.requests.clear()
    harvest = collect(source, tmp_path, lang="zh")
    released.set()
    assert (numbers_in(harvest), harvest.new) == ([1, 2, 3, 4], 2)
    assert site.requests == ["/robots.txt", "/q/3", "/search?page=2", "/q/4"]


def test_the_sample_site_yields_templates_even_behind_a_proxy(other_site, tmp_path, monkeypatch):
    monkeypatch.setenv("http_proxy", other_site.address)
    monkeypatch.setenv("no_proxy", "")
    with serve_sample_site() as source:
        harvest = collect(source, tmp_path, lang="zh")
    templates = {(template.left, template.right): template for template in merge_templates([harvest], lang="zh")}
    assert (harvest.notices, other_site.requests) == ([], [])
    assert len(harvest.questions) > len(templates) > 10
    assert all(template.examples for template in templates.values())
    assert {parts for parts, template in templates.items() if template.said_fine} == {
        ("不但", "而且"),
        ("一边", "一边"),
    }
