"""The recipe's `[[questions]]` tables and its `[extraction]` table."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from corpora.locations import Location

SLOT = re.compile(r"\bA\s*(?:\.{2,}|…+)\s*B\b", re.ASCII)


def _address(value: str) -> str:
    parts = urlsplit(value)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("must be an address that starts with http:// or https://")
    return value


def _search(value: str) -> str:
    if "{query}" in urlsplit(value).netloc:
        raise ValueError("{query} belongs after the host's name")
    return _address(value)


def _selector(value: str) -> str:
    from cssselect import HTMLTranslator, SelectorError

    try:
        HTMLTranslator().css_to_xpath(value)
    except SelectorError as error:
        raise ValueError(f"must be a CSS selector of elements, such as 'div.result a' ({error})") from None
    return value


def _encoding(value: str) -> str:
    try:
        "a".encode(value)
    except (LookupError, ValueError):
        raise ValueError("must name an encoding, such as utf-8 or gbk") from None
    return value


def _pattern(value: str) -> str:
    if len(SLOT.findall(value)) != 1 or not any(character.isalpha() for character in SLOT.sub("", value)):
        raise ValueError("must hold A...B once, among the question's words, such as 'A...B是病句吗'")
    return value


def _name(value: str) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,79}", value):
        raise ValueError("names a folder: use letters, digits, '.', '-' and '_', and start with a letter or digit")
    return value


Css = Annotated[str, AfterValidator(_selector)]
Encoding = Annotated[str, AfterValidator(_encoding)]
Text = Annotated[str, Field(min_length=1)]


class _Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class ExtractionSettings(_Settings):
    patterns: list[Annotated[str, AfterValidator(_pattern)]] = []
    script: Literal["simplified", "traditional"] = "simplified"


class Selectors(_Settings):
    """Where things stand on a site's pages."""

    results: Css | None = None
    next_page: Css | None = None
    no_results: Css | None = None
    title: Css | None = None
    body: Css | None = None
    answer: Css | None = None
    ignore: Css | None = None
    # Words that mark a verification page, beside the usual ones; and the title of a page whose question is gone.
    verification: list[Text] = []
    removed: list[Text] = []


class ZhidaoSelectors(Selectors):
    results: Css | None = "dl.dl dt a.ti, dt.result-title a"
    next_page: Css | None = "a.pager-next"
    title: Css | None = ".ask-title"
    body: Css | None = ".conReal"
    answer: Css | None = ".best-text, .answer-text"
    ignore: Css | None = ".wgt-best-mask, .wgt-answers-mask"
    removed: list[Text] = ["百度知道 - 信息提示"]


class _Source(_Settings):
    name: Annotated[str, AfterValidator(_name)] = ""
    licence: str | None = None
    quote: bool = False

    @model_validator(mode="before")
    @classmethod
    def _name_by_default(cls, values: Any) -> Any:
        if not isinstance(values, dict) or "name" in values:
            return values
        stem = re.sub(r"\W+", "-", Path(str(values.get("path") or values.get("url", ""))).stem).strip("-")[:80]
        return {**values, "name": stem or cls.model_fields["kind"].default}


class WebSource(_Source):
    """A source that is crawled. With no `queries`, the language's own are used."""

    queries: list[Text] = []
    delay: float = Field(default=2.0, ge=0, le=3600)
    retries: int = Field(default=3, ge=0, le=20)
    timeout: float = Field(default=30.0, gt=0, le=3600)
    max_wait: float = Field(default=300.0, ge=0, le=86400)
    max_pages: int = Field(default=1000, ge=1)
    max_page_bytes: int = Field(default=5_000_000, ge=1024)
    user_agent: Text = "gecmine"


class _HtmlSource(WebSource):
    hosts: list[Text] = []
    query_encoding: Encoding = "utf-8"


class SiteSource(_HtmlSource):
    kind: Literal["site"] = "site"
    search: Annotated[str, AfterValidator(_search)]
    selectors: Selectors

    @model_validator(mode="after")
    def _can_find_questions(self) -> "SiteSource":
        if self.selectors.results is None:
            raise ValueError("selectors.results must select the links to questions on a search page")
        if self.queries and "{query}" not in self.search:
            raise ValueError("search must hold {query}, where each of the queries goes")
        return self


class ZhidaoSource(_HtmlSource):
    kind: Literal["zhidao"] = "zhidao"
    search: Annotated[str, AfterValidator(_search)] = "https://zhidao.baidu.com/search?word={query}&pn=0"
    selectors: ZhidaoSelectors = ZhidaoSelectors()

    @model_validator(mode="after")
    def _takes_queries(self) -> "ZhidaoSource":
        if "{query}" not in self.search:
            raise ValueError("search must hold {query}, where each of the queries goes")
        return self


class StackExchangeSource(WebSource):
    kind: Literal["stackexchange"] = "stackexchange"
    licence: str | None = "CC BY-SA"
    site: Text
    tagged: list[Text] = []
    api: Annotated[str, AfterValidator(_address)] = "https://api.stackexchange.com/2.3"
    # A recipe is copied into every bundle's manifest, so it names the key's variable and never holds the key.
    key_variable: Text | None = None


class PagesSource(_Source, Location):
    kind: Literal["pages"] = "pages"
    selectors: ZhidaoSelectors = ZhidaoSelectors()


class PostsSource(_Source, Location):
    kind: Literal["posts"] = "posts"
    licence: str | None = "CC BY-SA"
    address: Annotated[str, AfterValidator(_address)] | None = None
    tagged: list[Text] = []


class TitlesSource(_Source, Location):
    kind: Literal["titles"] = "titles"
    encoding: Encoding | None = None


class TemplatesSource(_Source, Location):
    kind: Literal["templates"] = "templates"
    encoding: Encoding | None = None


CrawledSource = ZhidaoSource | StackExchangeSource | SiteSource
QuestionSource = Annotated[
    CrawledSource | PagesSource | PostsSource | TitlesSource | TemplatesSource, Field(discriminator="kind")
]
