"""Reading one HTML page, fetched or saved, by a site's selectors."""

import re
from collections.abc import Iterator

from parsel import Selector
from w3lib.encoding import html_body_declared_encoding, http_content_type_encoding, read_bom

from corpora.files import charsets
from crawlers.settings import Selectors

VERIFICATION = (
    "安全验证",
    "请输入验证码",
    "人机验证",
    "captcha",
    "verify you are human",
    "are you a robot",
    "checking your browser",
    "just a moment",
)
# A verification page says little; a real page may hold the same words in its sign-in form.
SHORT_PAGE = 600

_BLOCKS = "br, p, div, li, blockquote, pre, tr, dt, dd, h1, h2, h3, h4, title"


def decode(data: bytes, *, content_type: str = "", lang: str | None = None) -> str:
    """The bytes decide, since sites declare the wrong encoding. A declaration only settles what they leave open."""
    encoding, bom = read_bom(data)
    if encoding and bom:
        return data[len(bom) :].decode(encoding, "replace")
    detected = charsets.detect(data, lang)
    if detected.startswith(("cp125", "mac", "koi")):
        # Single-byte code pages are hard to tell apart, so a declared one that fits is the better guess.
        for declared in (html_body_declared_encoding(data), http_content_type_encoding(content_type)):
            if (
                declared
                and not declared.startswith("utf")
                and "\ufffd" not in (text := data.decode(declared, "replace"))
            ):
                return text
    return data.decode(detected, "replace")


def plain_text(html: str) -> str:
    return Page(html, Selectors()).text


class Page:
    def __init__(self, html: str, selectors: Selectors) -> None:
        self._selectors = selectors
        self._root = Selector(text=html, type="html")
        for node in self._root.css(", ".join(filter(None, ["script, style, template", selectors.ignore]))):
            if node.root.getparent() is not None:
                node.drop()
        for node in self._root.css(_BLOCKS):
            node.root.text = f"\u2029{node.root.text or ''}"
            node.root.tail = f"\u2029{node.root.tail or ''}"
        self.title = self._first(selectors.title).replace("\n", " ")
        self.body = self._first(selectors.body)
        self.answer = self._first(selectors.answer)

    @property
    def text(self) -> str:
        return _text(self._root)

    @property
    def results(self) -> list[tuple[str, str]]:
        """Each result's link, as written, and its title."""
        return list(self._links(self._selectors.results))

    @property
    def next_page(self) -> str | None:
        return next((link for link, _ in self._links(self._selectors.next_page)), None)

    @property
    def address(self) -> str | None:
        """Where a saved page says that it came from."""
        found = self._root.css("link[rel=canonical]::attr(href), meta[property='og:url']::attr(content)").getall()
        found += re.findall(r"saved from url=\(\d+\)(\S+)", " ".join(self._root.xpath("//comment()").getall()))
        return next((address for address in found if address.startswith(("http://", "https://"))), None)

    @property
    def says_no_results(self) -> bool:
        return bool(self._selectors.no_results and self._root.css(self._selectors.no_results))

    @property
    def is_removed(self) -> bool:
        return any(marker in self._first("title") for marker in self._selectors.removed)

    @property
    def is_verification(self) -> bool:
        if self.body or self.answer or self.results or self.says_no_results:
            return False
        markers = [marker.casefold() for marker in (*VERIFICATION, *self._selectors.verification)]
        text, title = self.text.casefold(), self.title.casefold()
        # A question about captchas is still a question, but a loose selector may also find the challenge's heading.
        if title and not any(marker in title and len(title) <= len(marker) + 3 for marker in markers):
            text = text.replace(title, "")
        if len(text) > SHORT_PAGE:
            return not title and any(marker in self._first("title").casefold() for marker in markers)
        return any(marker in text for marker in markers)

    def _first(self, selector: str | None) -> str:
        return next(filter(None, map(_text, self._root.css(selector))), "") if selector else ""

    def _links(self, selector: str | None) -> Iterator[tuple[str, str]]:
        for node in self._root.css(selector) if selector else ():
            link = node.xpath("descendant-or-self::*[@href][1]")[:1]
            if link and (href := link[0].attrib["href"].strip()) and not href.startswith(("#", "javascript:")):
                yield href, _text(link[0]).replace("\n", " ")


def _text(node: Selector) -> str:
    """Lines as a browser would break them."""
    lines = (" ".join(line.split()) for line in node.xpath("string()").get("").split("\u2029"))
    return "\n".join(filter(None, lines))
