"""The Stack Exchange API, version 2.3."""

import html
import os
import re
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

from pydantic import BaseModel, Field, ValidationError
from scrapy.http import Response
from w3lib.url import add_or_replace_parameter, url_query_parameter

from crawlers.pages import plain_text
from crawlers.settings import StackExchangeSource
from crawlers.spiders.base import QuestionSpider, Skip, Stop, host_of
from crawlers.state import Task
from gecmine.web import LONGEST_PAUSE

LAST_PAGE_WITHOUT_KEY = 25
_PAGE_SIZE = 100
"""The API's limit, for the ids in one request too."""
_THROTTLE_WAIT = re.compile(r"available in (\d+) seconds?")


class _Post(BaseModel):
    question_id: int
    title: str = ""
    body: str = ""
    link: str = ""
    creation_date: int = Field(0, ge=0, lt=2**35)
    answer_count: int = 0
    score: int = Field(0, gt=-(2**31), lt=2**31)
    is_accepted: bool = False


class _Reply(BaseModel):
    items: list[_Post] | None = None
    has_more: bool = False
    backoff: float = 0
    quota_remaining: int | None = None
    error_name: str | None = None
    error_message: str = ""


def _reply(response: Response) -> _Reply:
    try:
        return _Reply.model_validate_json(response.body)
    except ValidationError:
        return _Reply()


class StackExchangeSpider(QuestionSpider):
    """Searches oldest first, so that the newest date seen is where the next run starts."""

    source: StackExchangeSource

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.hosts = {host_of(self.source.api)}
        self._key = os.environ[self.source.key_variable] if self.source.key_variable else None
        self._found_now: set[str] = set()

    def searches(self) -> Iterable[str]:
        tagged = {"tagged": ";".join(self.source.tagged)} if self.source.tagged else {}
        for query in self.queries:
            since = self.crawl_state.mark(self._newest_mark(query), 0)
            yield self._address("search/advanced", q=query, sort="creation", order="asc", fromdate=since, **tagged)

    def address_of(self, task: Task) -> str:
        return add_or_replace_parameter(task.address, "key", self._key) if self._key else task.address

    def inspect(self, response: Response) -> Response:
        reply = _reply(response)
        # The throttle gives its wait in words alone.
        throttled = _THROTTLE_WAIT.search(reply.error_message)
        seconds = max(reply.backoff, float(throttled[1]) if throttled else 0)
        with self.crawl_state:
            self.wait(min(seconds, LONGEST_PAUSE))
        # The API sends every error as 400, which is not tried again.
        if reply.error_name in ("internal_error", "temporarily_unavailable"):
            return response.replace(status=503)
        if reply.error_name == "throttle_violation" and 0 < seconds <= self.source.max_wait:
            return response.replace(status=429)
        if reply.error_name is None:
            return response
        detail = html.unescape(reply.error_message)[:200]
        detail = detail.replace(self._key, "…") if self._key else detail
        if reply.error_name == "throttle_violation":
            raise Stop(f"the API's quota is spent ({detail})")
        raise Stop(f"the API refused the request with {reply.error_name} ({detail})")

    def read(self, task: Task, response: Response) -> None:
        reply = _reply(response)
        if reply.items is None:
            raise Skip("gave a reply that is not the API's: check api")
        if task.kind == "search":
            self._keep_questions(task, reply.items)
        else:
            for post in reply.items:
                key, answer = str(post.question_id), plain_text(post.body)
                self.crawl_state.keep_answer(key, answer, votes=post.score, accepted=post.is_accepted)
        page = int(url_query_parameter(task.address, "page") or 1)
        if reply.has_more and page >= LAST_PAGE_WITHOUT_KEY and not self._key:
            self.remark(f"the API gives {page} pages of a search without a key; set key_variable for more in one run")
        elif reply.has_more:
            self.crawl_state.add(Task(add_or_replace_parameter(task.address, "page", str(page + 1)), task.kind))
        if reply.quota_remaining == 0:
            self.stop_reason = "the API's quota is spent for today"

    def revisit(self) -> None:
        """A question is often found before its answers are written."""
        asked = (re.search(r"/questions/([\d;]+)/answers", address) for address in self.crawl_state.tried)
        fresh = self._found_now.union(*(ids[1].split(";") for ids in asked if ids))
        self.crawl_state.forget("answers")
        self._ask_for_answers([key for key in self.crawl_state.open_questions() if key not in fresh])

    def _ask_for_answers(self, keys: list[str]) -> None:
        for at in range(0, len(keys), _PAGE_SIZE):
            ids = ";".join(keys[at : at + _PAGE_SIZE])
            self.crawl_state.add(Task(self._address(f"questions/{ids}/answers", sort="votes", order="desc"), "answers"))

    def _keep_questions(self, task: Task, posts: list[_Post]) -> None:
        answered = []
        for post in posts:
            key, title, body = str(post.question_id), html.unescape(post.title), plain_text(post.body)
            if self.crawl_state.keep(key, title=title, body=body, address=post.link, time=post.creation_date):
                self._found_now.add(key)
                answered += [key] * bool(post.answer_count)
        self._ask_for_answers(answered)
        if posts:
            query = url_query_parameter(task.address, "q") or ""
            self.crawl_state.set_mark(self._newest_mark(query), max(post.creation_date for post in posts))

    def _newest_mark(self, query: str) -> str:
        return f"newest {self.source.tagged} {query}"

    def _address(self, method: str, **parameters: str | int) -> str:
        shared = {"site": self.source.site, "filter": "withbody", "pagesize": _PAGE_SIZE, "page": 1}
        return f"{self.source.api.rstrip('/')}/{method}?{urlencode(parameters | shared)}"
