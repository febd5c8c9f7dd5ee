"""What Markdown's and HTML's parsers take for text, though it is not: templates, JSX and formulas."""

import html
import re
from bisect import bisect_left
from functools import cached_property

from gecmine.prose.builder import Builder
from gecmine.prose.document import Kind
from gecmine.prose.shortcodes import Pairs, find_pairs

_OPENER = re.compile(
    r"""\{|<[%?]|</?[A-Za-z>]|\$\$?|\\[(\[]|\\begin\{[\w*]{1,30}\}|``*|\]\(|\[!|:(?<![\w:]:)[a-z][\w+-]{0,40}:(?!\w)"""
)
_CLOSERS = {"<%": "%>", "<?": "?>", "$$": "$$", "\\(": "\\)", "\\[": "\\]", "](": ")", "[!": "]", "$": "$"}
_SPANS_PARAGRAPHS = ("<%", "<?", "\\begin")
_DESCRIPTION = re.compile(r"""(?<=[\s{])(?:fig-)?((?i:alt|caption|title)) ?= ?(["'])((?:(?!\2)[^{}<>`])++)\2""")
_RAW = re.compile(r"\{::(?:comment|nomarkdown)\}")
_ENTITY = re.compile(r"&#?\w{2,8};|\\.")
_INVISIBLE = ("{#", "{.", "{:", "{/*")
_TAG_NAME = re.compile(r"</?(?:[A-Za-z][\w.:-]*(?=[\s/>{])|(?=>))")
_IN_TAG = re.compile(
    r"""\s+|"(?>\{[{%][^{}]{0,300}\}|[^"]){0,2000}+"|'[^']{0,2000}'|<[%?].{0,500}?[%?]>|[^\s"'<>{]+""", re.DOTALL
)


class Embedded:
    """Passes text on to a builder, less what is embedded in it. That may reach far beyond the text that opens it."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.source = builder.source
        self.passed = 0
        """Everything before this offset is dealt with."""
        self._openers = [*(opener.start() for opener in _OPENER.finditer(self.source)), len(self.source)]
        self._found: dict[str, tuple[int, int]] = {}

    def text(self, start: int, end: int) -> None:
        start = max(start, self.passed)
        number = bisect_left(self._openers, start)
        while start < end and (at := self._openers[number]) < end:
            self.builder.text(start, at)
            start = self.passed if self.take(at) else at
            number = bisect_left(self._openers, max(start, at + 1))
        if start < end:
            self.builder.text(start, end)

    def take(self, at: int) -> bool:
        """Deal with what opens here, if anything does."""
        opener = _OPENER.match(self.source, at)
        if not opener or not (end := self._end(at, opener[0])):
            return False
        if self.source.startswith(("{/*", "{#", "<%#"), at):
            self.builder.comment(at, end)
        elif self.source.startswith("{%", at) or (opener[0][0] == "<" and opener[0] not in _CLOSERS):
            self.builder.seam(at, end)
            if opener[0] == "{" and at not in self._shortcodes.code:
                self.describe(at, end, titled=at in self._shortcodes.prose)
        elif self.source.startswith(("{{<", "{{%"), at) and at not in self._shortcodes.code:
            encloses = at in self._shortcodes.prose
            (self.builder.seam if encloses else self.builder.opaque)(at, end)
            self.describe(at, end, titled=encloses or "figure" in self.source[at : at + 12])
        elif not self.source.startswith(_INVISIBLE, at):
            self.builder.opaque(at, end)
        if self.source.startswith("){", at - 1) and self.source[at + 1] not in "{%:":
            self.describe(at, end)
        self.passed = end
        return True

    def describe(self, start: int, end: int, *, titled: bool = False) -> None:
        """Read the attributes of a tag that are prose: an image's description, and perhaps a box's title."""
        builder = self.builder
        for attribute in _DESCRIPTION.finditer(self.source, start, end):
            at, end = attribute.span(3)
            if (titled or attribute[1].lower() != "title") and builder.is_worded(at, end):
                builder.suspend(Kind.CAPTION, barred=attribute[2])
                for entity in _ENTITY.finditer(self.source, at, end):
                    builder.text(at, entity.start())
                    builder.fixed(*entity.span(), html.unescape(entity[0]))
                    at = entity.end()
                builder.text(at, end)
                builder.resume()

    def tag_end(self, at: int) -> int | None:
        """The end of a tag whose attributes may hold code, as in `<Tab onClick={() => go(1)}>`."""
        if not (name := _TAG_NAME.match(self.source, at)):
            return None
        at, limit = name.end(), min(len(self.source), at + 20_000)
        while at < limit and self.source[at] != ">":
            part = _IN_TAG.match(self.source, at)
            if not (at := part.end() if part else self.braces.get(at, 0)):
                return None
        return at + 1 if at < limit else None

    @cached_property
    def braces(self) -> dict[int, int]:
        """For each `{` that is closed, the end of its `}`."""
        ends, open_ = {}, []
        for brace in re.finditer("[{}]", self.source):
            if brace[0] == "{":
                open_.append(brace.start())
            elif open_:
                ends[open_.pop()] = brace.end()
        return ends

    @cached_property
    def _shortcodes(self) -> Pairs:
        return find_pairs(self.source)

    def _end(self, at: int, opener: str) -> int | None:
        source, inside = self.source, at + len(opener)
        if opener == "{":
            return self._expression_end(at)
        if source.startswith("\\[sic", at):
            return None
        if opener[0] == ":":
            return inside
        if opener[0] == "<" and opener not in _CLOSERS:
            end = self.tag_end(at)
            return end if end and (end <= self.builder.paragraph_end(at) or "={" in source[at:end]) else None
        closer = _CLOSERS.get(opener) or opener.replace("begin", "end", 1)
        end = self.find(re.escape(closer), inside)
        if opener == "$":
            # Prices are no formulas: "$5 or $6".
            if not end or source[inside].isspace() or source[end - 2].isspace() or source[end : end + 1].isdigit():
                return None
        elif (
            opener.startswith(_SPANS_PARAGRAPHS) or (opener == "$$" and self._alone(at, inside)) or opener[:3] == "```"
        ):
            if not end:
                self.builder.warn(at, f"`{opener}` is never closed. The rest of its paragraph is not checked.")
            return end or self.builder.paragraph_end(at)
        return end if end and end <= self.builder.paragraph_end(at) else None

    def _expression_end(self, at: int) -> int | None:
        if self.source.startswith(("{%", "{{<", "{{%"), at) and at in self._shortcodes.code:
            return self._shortcodes.code[at]
        if _RAW.match(self.source, at) and (closed := self.find(r"\{:/\w*\}", at)):
            return closed
        end = self.braces.get(at)
        opens_line = not self.source[max(at - 40, 0) : at].rpartition("\n")[2].strip()
        return end if end and (opens_line or end <= self.builder.paragraph_end(at)) else None

    def _alone(self, start: int, end: int) -> bool:
        before, after = self.source[max(start - 40, 0) : start], self.source[end : end + 40]
        return not before.rpartition("\n")[2].strip(" \t>") and not after.partition("\n")[0].strip()

    def find(self, pattern: str, start: int) -> int | None:
        """The end of the next match. It is remembered, so that many openers without a closer cost one search."""
        found, end = self._found.get(pattern, (-1, 0))
        if found < start:
            if pattern.startswith(r"\\end") and pattern not in self._environments:
                return None
            match = re.compile(pattern).search(self.source, start)
            found, end = self._found[pattern] = match.span() if match else (len(self.source), 0)
        return end or None

    @cached_property
    def _environments(self) -> set[str]:
        return set(map(re.escape, re.findall(r"\\end\{[\w*]+\}", self.source)))
