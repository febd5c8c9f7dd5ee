"""Sites with search pages and question pages in HTML."""

import re
import time
from collections.abc import Iterable
from typing import Any
from urllib.parse import quote_plus, urldefrag, urljoin, urlsplit

from scrapy.http import Response
from w3lib.url import safe_url_string

from crawlers.pages import Page, decode
from crawlers.settings import SiteSource, ZhidaoSource
from crawlers.spiders.base import MAX_ADDRESS, QuestionSpider, Skip, Stop, host_of
from crawlers.state import Task

# One question may lack a body or an answer; this many in one run, and none with it, points at the selector.
ENOUGH_TO_JUDGE = 5


class SiteSpider(QuestionSpider):
    source: SiteSource | ZhidaoSource

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.hosts = {host_of(self.source.search), *(host.lower() for host in self.source.hosts)}
        self._questions_read = 0
        self._never_found = {name for name in ("body", "answer") if getattr(self.source.selectors, name)}

    def searches(self) -> Iterable[str]:
        for query in self.queries or [""]:
            yield self.source.search.replace("{query}", quote_plus(query, encoding=self.source.query_encoding))

    def inspect(self, response: Response) -> Response:
        if self._page(response).is_verification:
            raise Stop(f"the site answered {response.url} with a verification page")
        return response

    def read(self, task: Task, response: Response) -> None:
        if task.kind == "search":
            self._read_results(response)
        else:
            self._read_question(task, self._page(response))

    def notices(self) -> list[str]:
        missing = sorted(self._never_found) if self._questions_read >= ENOUGH_TO_JUDGE else []
        return super().notices() + [
            f"selectors.{name} found nothing on any of {self._questions_read} question pages" for name in missing
        ]

    def question_address(self, address: str) -> str:
        """One spelling for all the addresses of a question."""
        return address

    def _page(self, response: Response) -> Page:
        content_type = (response.headers.get("Content-Type") or b"").decode("latin-1")
        return Page(decode(response.body, content_type=content_type, lang=self.lang), self.source.selectors)

    def _read_results(self, response: Response) -> None:
        page = self._page(response)
        if not page.results and not page.says_no_results:
            raise Skip("gave nothing for selectors.results: the search is empty, or the site has been redesigned")
        for link, title in page.results:
            if not (address := self._on_site(response, link)):
                continue
            address = self.question_address(address)
            if self.source.selectors.title:
                self.crawl_state.add(Task(address, "question"))
            elif title:
                self.crawl_state.keep(address, title=title, address=address, time=time.time())
        if page.next_page and (address := self._on_site(response, page.next_page)):
            self.crawl_state.add(Task(address, "search"))

    def _read_question(self, task: Task, page: Page) -> None:
        if page.is_removed:
            return
        if not page.title:
            raise Skip("gave nothing for selectors.title: the site may have been redesigned")
        self._questions_read += 1
        self._never_found -= {name for name in self._never_found if getattr(page, name)}
        self.crawl_state.keep(
            task.address, title=page.title, body=page.body, answer=page.answer, address=task.address, time=time.time()
        )

    def _on_site(self, response: Response, link: str) -> str | None:
        try:
            address = safe_url_string(urldefrag(urljoin(response.url, link)).url, self.source.query_encoding)
        except ValueError:
            return None
        host = host_of(address)
        if host and host not in self.hosts:
            self.remark(f"links to {host} were not followed; add it to hosts if it belongs to the site")
        return address if host in self.hosts and len(address) <= MAX_ADDRESS else None


class ZhidaoSpider(SiteSpider):
    def question_address(self, address: str) -> str:
        # Links carry the query that found them, and an older scheme.
        parts, search = urlsplit(address), urlsplit(self.source.search)
        if parts.netloc == search.netloc and re.fullmatch(r"/question/\d+\.html", parts.path):
            return f"{search.scheme}://{parts.netloc}{parts.path}"
        return address
