"""What all spiders share: one request at a time from the stored queue, and faults turned into plain notices."""

import time
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from typing import Any
from urllib.parse import urlsplit

from scrapy import Request, Spider
from scrapy.exceptions import DownloadCancelledError, IgnoreRequest
from scrapy.http import Response
from twisted.python.failure import Failure

from crawlers.settings import WebSource
from crawlers.state import CrawlState, Task

# After this many faults in a row the site is taken to be down or unwilling.
MAX_FAULTS = 5
MAX_ADDRESS = 2000


class Skip(IgnoreRequest):
    """This page is given up for this run. The message follows "N pages" in a notice."""


class Stop(IgnoreRequest):
    """The crawl must end; the message says why. The page in hand stays in the queue."""


def host_of(address: str) -> str:
    """The host, with its port unless that is the scheme's own. Empty for anything but a web address."""
    try:
        parts = urlsplit(address)
        usual = {"http": 80, "https": 443}[parts.scheme]
        return (parts.hostname or "") + ("" if parts.port in (None, usual) else f":{parts.port}")
    except (KeyError, ValueError):
        return ""


class QuestionSpider(Spider):
    name = "questions"

    def __init__(
        self, *, source: WebSource, queries: list[str], lang: str, state: CrawlState, on_page: Callable[[], None]
    ) -> None:
        super().__init__()
        self.source, self.queries, self.lang, self.crawl_state = source, queries, lang, state
        self.hosts: set[str] = set()
        self.stop_reason: str | None = None
        self.finished = self._revisited = False
        self._on_page = on_page
        self._pages = self._faults = 0
        self._skipped: defaultdict[str, list[str]] = defaultdict(list)
        self._remarks: list[str] = []

    def searches(self) -> Iterable[str]:
        """The first search page of each query."""
        raise NotImplementedError

    def read(self, task: Task, response: Response) -> None:
        """Store what the response holds and queue what it leads to, or raise Skip or Stop."""
        raise NotImplementedError

    def inspect(self, response: Response) -> Response:
        """Raise Stop if the site is turning robots away. This sees each response before it could be retried."""
        return response

    def revisit(self) -> None:
        """Queue what may have changed since an earlier run. This comes last, so that it cannot starve the searches."""

    def address_of(self, task: Task) -> str:
        return task.address

    def wait(self, seconds: float) -> None:
        """Honour a pause that the site asked for, in this run or the next."""
        state = self.crawl_state
        state.set_mark("not before", max(state.mark("not before", 0), time.time() + seconds))

    def remark(self, notice: str) -> None:
        if notice not in self._remarks:
            self._remarks.append(notice)

    def notices(self) -> list[str]:
        notices = [
            f"{len(addresses)} page{'s' * (len(addresses) > 1)} {problem} (first: {addresses[0]})"
            for problem, addresses in self._skipped.items()
        ]
        stop = [f"stopped: {self.stop_reason}. What was fetched is kept"] if self.stop_reason else []
        return stop + notices + self._remarks

    async def start(self) -> AsyncIterator[Request]:
        plan = self.source.model_dump_json(include={"search", "selectors", "tagged", "query_encoding"})
        with self.crawl_state:
            self.crawl_state.begin(self.searches(), plan=f"{plan} {self.queries}")
        for request in self._next():
            yield request

    def _take(self) -> Task | None:
        if (task := self.crawl_state.take()) or self._revisited:
            return task
        self._revisited = True
        with self.crawl_state:
            self.revisit()
        return self.crawl_state.take()

    def _next(self) -> Iterator[Request]:
        task = None if self.stop_reason else self._take()
        if task and self._pages >= self.source.max_pages:
            self.remark(f"reached max_pages = {self.source.max_pages}; the next run goes on from here")
            task = None
        if task is None:
            self.finished = True
            return
        self._pages += 1
        meta: dict[str, Any] = {"task": task, "handle_httpstatus_list": range(400, 600)}
        yield Request(self.address_of(task), self._received, errback=self._failed, meta=meta, dont_filter=True)

    def _received(self, response: Response) -> Iterator[Request]:
        task = response.meta["task"]
        with self.crawl_state:
            try:
                self._read_or_refuse(task, response)
                self.crawl_state.finish(task)
            except (Skip, Stop) as problem:
                self._give_up(task, problem)
        self._on_page()
        yield from self._next()

    def _read_or_refuse(self, task: Task, response: Response) -> None:
        status = response.status
        if status == 429:
            raise Stop("the site keeps answering 429, too many requests. Raise delay, or run again later")
        if status in (401, 403) and task.kind == "search":
            raise Stop(f"the site refuses access (HTTP {status}) to {task.address}")
        if status in (404, 410) and task.kind != "search":
            return
        if status >= 400:
            raise self._fault(f"failed with HTTP {status}")
        self._faults = 0
        self.read(task, response)

    def _failed(self, failure: Failure) -> Iterator[Request]:
        task, error = failure.request.meta["task"], failure.value  # type: ignore[attr-defined]
        problem: Skip | Stop
        if isinstance(error, Skip | Stop):
            problem = error
        elif isinstance(error, DownloadCancelledError) or "DOWNLOAD_MAXSIZE" in str(error):
            problem = Skip(f"exceeded max_page_bytes = {self.source.max_page_bytes}")
        elif "robots.txt" in str(error) and task.kind == "search":
            problem = Stop(f"the site's robots.txt forbids {task.address}. Use saved pages instead, or ask the site")
        elif "robots.txt" in str(error):
            problem = Skip("left out, as the site's robots.txt demands")
        elif "redirections" in str(error):
            problem = Skip("redirected without end")
        else:
            # The error's own text may repeat the address, and with it an API key.
            problem = self._fault(f"could not be fetched: {type(error).__name__}")
        with self.crawl_state:
            self._give_up(task, problem)
        yield from self._next()

    def _fault(self, problem: str) -> Skip:
        self._faults += 1
        if self._faults >= MAX_FAULTS:
            self.stop_reason = f"{MAX_FAULTS} pages in a row failed"
        return Skip(f"{problem}; the next run tries again")

    def _give_up(self, task: Task, problem: Skip | Stop) -> None:
        if isinstance(problem, Stop):
            self.stop_reason = self.stop_reason or str(problem)
        else:
            self._skipped[str(problem)].append(task.address)
        # A search that was merely stopped keeps its place, for the next run to resume from.
        if isinstance(problem, Skip) or task.kind != "search":
            self.crawl_state.fail(task)
