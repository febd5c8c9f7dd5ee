"""Markdown, by pulldown-cmark: GitHub's dialect, with what the common site generators add to it."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyromark import Markdown, Options

from gecmine.prose.builder import Builder
from gecmine.prose.document import Kind, Role
from gecmine.prose.embedded import Embedded
from gecmine.prose.front_matter import front_matter_end
from gecmine.prose.html import Elements
from gecmine.prose.markdown_blocks import swap_blocks

_OPTIONS = (
    Options.ENABLE_TABLES
    | Options.ENABLE_FOOTNOTES
    | Options.ENABLE_STRIKETHROUGH
    | Options.ENABLE_TASKLISTS
    | Options.ENABLE_MATH
    | Options.ENABLE_GFM
    | Options.ENABLE_DEFINITION_LIST
    | Options.ENABLE_WIKILINKS
)
_KINDS = {
    "Heading": Kind.HEADING,
    "DefinitionListTitle": Kind.HEADING,
    "TableCell": Kind.CELL,
    "Item": Kind.ITEM,
    "DefinitionListDefinition": Kind.ITEM,
    "FootnoteDefinition": Kind.CAPTION,
}
_INLINE = frozenset(["Emphasis", "Strong", "Link", "Image", "Strikethrough"])
_LINK_COMMENT = re.compile(r"^\[[^]\n]{1,20}\]: *(?:#|<>)(?= )", re.MULTILINE)
_MODULE = re.compile(
    r"""import\s+(?:["']|[\w$\s,*{}]{1,2000}?\sfrom\s+["'])|export\s+(?:const|let|var|default|function|class|async|[{*])"""
)
_PLAIN_LABEL = re.compile(r"[^`*_<>\\]+")
_PREFIX = re.compile(r"[ \t>]*")
_FENCE = re.compile("`{3,}|~{3,}")
_DEEPEST_COMPONENT = 8


def _unknown_link(link: Any) -> tuple[str, str] | None:
    """A label defined in another file, a citation or a key is a link. A remark in brackets is prose."""
    is_remark = link["reference"].count(" ") > 2 or link["reference"].strip("*_!.").lower() == "sic"
    return None if is_remark and link["link_type"] == "Shortcut" else ("", "")


_PARSER = Markdown(options=_OPTIONS, broken_link_callback=_unknown_link)


def read(builder: Builder, *, mdx: bool = False) -> None:
    start = front_matter_end(builder)
    text, rst_blocks = swap_blocks(builder, builder.source[start:])
    for comment in _LINK_COMMENT.finditer(builder.source) if "]:" in builder.source else ():
        builder.comment(comment.end(), len(builder.source))
    reader = _Reader(builder, mdx)
    reader.read(text, start, 0)
    reader.elements.finish()
    for low, high in rst_blocks:
        from gecmine.prose import rst

        builder.include(start + low, start + high, rst.read)


def _character_offsets(text: str, origin: int) -> Sequence[int]:
    """The source's offset for each of the parser's, which count the bytes of UTF-8."""
    if text.isascii():
        return range(origin, origin + len(text) + 1)
    begins = np.frombuffer(text.encode() + b" ", np.uint8) & 0xC0 != 0x80
    return (begins.cumsum(dtype=np.int32) + (origin - 1)).data


class _Reader:
    def __init__(self, builder: Builder, mdx: bool) -> None:
        self.builder = builder
        self.source = builder.source
        self.embedded = Embedded(builder)
        self.elements = Elements(self.embedded)
        self._mdx = mdx
        self._kinds = [Kind.PARAGRAPH]
        self._html: list[tuple[int, int]] = []
        self._image: tuple[int, int] | None = None
        """The image whose description is being read."""

    def read(self, text: str, origin: int, depth: int) -> None:
        offsets, embedded = _character_offsets(text, origin), self.embedded
        event: Any
        value: Any
        for event, span in _PARSER.events_with_range(text):
            start, end = offsets[span["start"]], offsets[span["end"]]
            [(name, value)] = [(event, None)] if isinstance(event, str) else event.items()
            if name in ("Start", "End"):
                [(tag, details)] = [(value, None)] if isinstance(value, str) else value.items()
                if tag in _INLINE:
                    if name == "Start" and start >= embedded.passed and not self.elements.hidden:
                        self._inline(tag, details, start, end)
                    elif name == "End" and tag == "Image" and self._image == (start, end):
                        self.builder.resume()
                        self._image = None
                elif tag == "CodeBlock" and name == "Start":
                    self._code(details, text, origin, start, end, depth)
                else:
                    self._block(tag, name == "Start", start, end)
            elif end <= embedded.passed:
                continue
            elif name == "Html":
                self._html.append((start, end))
            elif name == "InlineHtml":
                self.elements.feed(self.source[start:end], start, inline=True)
            elif not self.elements.hidden:
                self._leaf(name, value, start, end)

    def _leaf(self, name: str, value: Any, start: int, end: int) -> None:
        builder, source, embedded = self.builder, self.source, self.embedded
        if name == "Text":
            if source[start - 1 : start] == "\\" and start > embedded.passed and _is_escaped(source, start):
                if not embedded.take(start - 1):
                    builder.fixed(start - 1, start + 1, source[start])
                embedded.text(start + 1, end)
            elif start >= embedded.passed and value != source[start:end]:
                builder.fixed(start, end, value)
            else:
                embedded.text(start, end)
        elif name == "SoftBreak":
            # Liquid takes its tag away, and leaves indented code.
            if source.endswith("%}", 0, start) and source.startswith("    ", end) and len(self._kinds) == 1:
                embedded.passed = builder.paragraph_end(end)
            while source[start - 1] in " \t":
                start -= 1
            prefix = _PREFIX.match(source, end)
            builder.space(start, prefix.end() if prefix else end, Role.WRAP)
        elif name == "HardBreak":
            builder.seam(start, end)
        elif name in ("Code", "InlineMath", "DisplayMath"):
            builder.opaque(start, end)

    def _inline(self, tag: str, details: Any, start: int, end: int) -> None:
        if tag in ("Emphasis", "Strong"):
            return
        described = tag == "Image" and details["link_type"] in ("Inline", "Reference") and not self._image
        if described and self.builder.is_worded(start + 2, self.source.find("]", start, end)):
            self.builder.opaque(start, end)
            self.builder.suspend(Kind.CAPTION)
            self._image = start, end
            return
        form = details["link_type"] if tag == "Link" else None
        if form in ("Inline", "Reference", "ReferenceUnknown", {"WikiLink": {"has_pothole": True}}):
            return
        # The parser's span of `[label][]` may leave out the second pair of brackets.
        end += 2 * self.source.startswith("[]", end)
        if form in ("Shortcut", "Collapsed") and _PLAIN_LABEL.fullmatch(details["id"]):
            self.builder.fixed(start, end, details["id"])
        elif not self.source.startswith("[^", start):
            self.builder.opaque(start, end)
        self.embedded.passed = end

    def _block(self, tag: str, opens: bool, start: int, end: int) -> None:
        if tag == "HtmlBlock" and not opens and self._html:
            origin, parts = self._html[0][0], []
            for (_, previous), (low, high) in zip([(0, origin), *self._html], self._html, strict=False):
                parts += [" " * (low - previous), self.source[low:high]]
            self._html = []
            self.elements.feed("".join(parts), origin)
        self.elements.end_block()
        if tag in _KINDS:
            if opens:
                self._kinds.append(_KINDS[tag])
            else:
                self._kinds.pop()
        self.builder.begin(self._kinds[-1])
        if tag == "Paragraph" and opens and _MODULE.match(self.source, start, end):
            ends = (self.embedded.braces.get(at, 0) for at in range(start, end) if self.source[at] == "{")
            self.embedded.passed = max(self.embedded.passed, end, *ends)

    def _code(self, details: Any, text: str, origin: int, start: int, end: int, depth: int) -> None:
        self.builder.interrupt(self._kinds[-1])
        if details != "Indented":
            block = text[start - origin : end - origin]
            fence, (_, broken, last) = _FENCE.search(block), block.rstrip().rpartition("\n")
            if fence and start >= self.embedded.passed and not (broken and last.strip(" \t>").startswith(fence[0])):
                self.builder.warn(start, "this code block is never closed. What follows it is taken for code.")
        elif self._mdx and self.elements.components > 0 and depth < _DEEPEST_COMPONENT:
            # MDX has no indented code: a component's children are indented. List markers make the parser agree.
            line = text.rfind("\n", 0, start - origin) + 1
            block = text[line : end - origin]
            indent = len(block) - len(block.lstrip(" "))
            if indent >= 4:
                self.read(("- " * (indent // 2)).ljust(indent) + block[indent:], origin + line, depth + 1)
        self.embedded.passed = max(self.embedded.passed, end)


def _is_escaped(source: str, at: int) -> bool:
    """Whether the backslash before a character is an escape, and not itself an escaped one."""
    before = source[max(at - 40, 0) : at]
    return source[at].isascii() and not source[at].isalnum() and (len(before) - len(before.rstrip("\\"))) % 2 == 1
