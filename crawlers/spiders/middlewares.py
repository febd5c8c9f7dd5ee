"""Downloader middlewares: where a crawl may go, and how fast."""

import asyncio
import math
import re
import time
from typing import Self, cast
from urllib.parse import urlsplit

from protego import Protego
from scrapy import Request
from scrapy.crawler import Crawler
from scrapy.http import Response

from crawlers.spiders.base import QuestionSpider, Skip, Stop, host_of
from crawlers.state import timestamp
from gecmine.web import PASSING_FAULTS, retry_after

_VERIFICATION_ADDRESS = re.compile(r"(?:^|/)(?:wappass|(?:no)?captcha)(?:[./]|$)", re.IGNORECASE)


def _is_robots(request: Request) -> bool:
    return bool(request.meta.get("dont_obey_robotstxt"))


class _Middleware:
    def __init__(self, crawler: Crawler) -> None:
        self._crawler = crawler

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        return cls(crawler)

    @property
    def spider(self) -> QuestionSpider:
        return cast(QuestionSpider, self._crawler.spider)


class Fence(_Middleware):
    """Keeps requests, redirected ones too, on the site's hosts. Scrapy's own filter ignores ports."""

    def process_request(self, request: Request) -> None:
        host, parts = host_of(request.url), urlsplit(request.url)
        if "redirect_urls" in request.meta and _VERIFICATION_ADDRESS.search(parts.netloc + parts.path):
            raise Stop(f"the site sent the crawler to a verification page on {host}")
        if host not in self.spider.hosts:
            raise Skip(f"led off the site, to {host or parts.scheme}; add it to hosts if it belongs to the site")
        if parts.hostname in ("127.0.0.1", "localhost", "::1"):
            # A proxy from the environment cannot reach this machine's loopback.
            request.meta["proxy"] = None


class RobotsFaults(_Middleware):
    """Scrapy takes an unreadable robots.txt as leave to crawl. RFC 9309 takes it as a ban, and so do we."""

    def process_request(self, request: Request) -> None:
        if self.spider.stop_reason:
            raise Stop(self.spider.stop_reason)

    def process_response(self, request: Request, response: Response) -> Response:
        if _is_robots(request) and (response.status >= 500 or response.status == 429):
            self._stop(request, f"HTTP {response.status}")
        return response

    def process_exception(self, request: Request, exception: Exception) -> None:
        if _is_robots(request) and isinstance(exception, Stop):
            self.spider.stop_reason = str(exception)
        elif _is_robots(request):
            self._stop(request, f"it {exception}" if isinstance(exception, Skip) else type(exception).__name__)

    def _stop(self, request: Request, cause: str) -> None:
        address = request.meta.get("redirect_urls", [request.url])[0]
        self.spider.stop_reason = f"could not read {address} ({cause}), so nothing more may be fetched"


class Throttle(_Middleware):
    """Waits the longest of: the recipe's delay, the site's Crawl-delay, its last response time, and what it asked."""

    _crawl_delay = 0.0
    _not_before = 0.0

    async def process_request(self, request: Request) -> None:
        source = self.spider.source
        asked = self.spider.crawl_state.mark("not before", 0)
        if asked - time.time() > source.max_wait:
            raise Stop(f"the site asked for no requests until {timestamp(math.ceil(asked))}, longer than max_wait")
        if self._crawl_delay > source.max_wait:
            raise Stop(f"the site's robots.txt asks for {self._crawl_delay:g} s between requests, more than max_wait")
        await asyncio.sleep(max(asked, self._not_before) - time.time())
        self._pause(request)

    def process_response(self, request: Request, response: Response) -> Response:
        if _is_robots(request) and response.status == 200:
            robots = Protego.parse(response.body.decode("utf-8-sig", "ignore"))
            self._crawl_delay = max(self._crawl_delay, robots.crawl_delay(self.spider.source.user_agent) or 0)
        self._pause(request, failed=response.status in PASSING_FAULTS)
        if response.status >= 400:
            with self.spider.crawl_state:
                self.spider.wait(retry_after((response.headers.get("Retry-After") or b"").decode("latin-1")))
        return response if _is_robots(request) else self.spider.inspect(response)

    def process_exception(self, request: Request, exception: Exception) -> None:
        self._pause(request, failed=not isinstance(exception, Skip | Stop))

    def _pause(self, request: Request, *, failed: bool = False) -> None:
        source = self.spider.source
        pause = max(source.delay, self._crawl_delay, request.meta.get("download_latency", 0))
        if failed:
            pause = max(pause, min(pause * 2 ** (request.meta.get("retry_times", 0) + 1), source.max_wait))
        self._not_before = time.time() + pause
