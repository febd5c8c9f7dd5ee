"""A small model-written Q&A site, served on loopback so that the demo can make a real crawl."""

import threading
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from string import Template
from urllib.parse import parse_qs, urlencode, urlsplit

from crawlers.settings import Selectors, SiteSource

SITE = Path(__file__).parent / "sample" / "site"
RESULTS_A_PAGE = 8


@contextmanager
def serve_sample_site() -> Iterator[SiteSource]:
    """Serve the site on a free port, and give the source that crawls it."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield SiteSource(
                name="sample-site",
                licence="model-written sample",
                quote=True,
                search=f"http://127.0.0.1:{server.server_port}/search?q={{query}}",
                queries=["病句", "语病", "句式"],
                selectors=Selectors(
                    results="li.result a",
                    next_page="a.next",
                    no_results=".no-results",
                    title="h1.question",
                    body=".body",
                    answer=".answer",
                ),
                delay=0.01,
            )
        finally:
            server.shutdown()


def _read(name: str) -> str:
    return (SITE / name).read_text(encoding="utf-8")


def _questions() -> dict[str, dict[str, str]]:
    questions = tomllib.loads(_read("questions.toml"))["questions"]
    return {f"/question/{number}": question for number, question in enumerate(questions, 1)}


def _search_page(query: str, start: int) -> str:
    found = [
        f'<li class="result"><a href="{path}">{escape(question["title"])}</a></li>'
        for path, question in _questions().items()
        if any(query in text for text in question.values())
    ]
    end = start + RESULTS_A_PAGE
    content = (
        f"<ul>{''.join(found[start:end])}</ul>" if found[start:] else '<p class="no-results">没有找到相关问题。</p>'
    )
    if found[end:]:
        content += f'<a class="next" href="/search?{escape(urlencode({"q": query, "start": end}))}">下一页</a>'
    return _page(f"搜索：{query}", content)


def _question_page(*, title: str, body: str, answer: str) -> str:
    return _page(
        title,
        f'<h1 class="question">{escape(title)}</h1>\n<p class="body">{escape(body)}</p>\n'
        f'<p class="answer">{escape(answer)}</p>',
    )


def _page(title: str, content: str) -> str:
    return Template(_read("page.html")).substitute(title=escape(title), content=content)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        address = urlsplit(self.path)
        fields = {name: values[0] for name, values in parse_qs(address.query).items()}
        if address.path == "/robots.txt":
            self._send(_read("robots.txt"), "text/plain")
        elif address.path == "/search" and fields.get("start", "0").isdecimal():
            self._send(_search_page(fields.get("q", ""), int(fields.get("start", "0"))), "text/html")
        elif question := _questions().get(address.path):
            self._send(_question_page(**question), "text/html")
        else:
            self.send_error(404)

    def _send(self, text: str, media_type: str) -> None:
        self.send_response(200)
        self.send_header("Content-Type", f"{media_type}; charset=utf-8")
        self.send_header("Content-Length", str(len(text.encode())))
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, format: str, *args: object) -> None:
        """The demo's output is about mining, not about requests."""
