"""Plain text. A blank line ends a paragraph; lists, quotes, underlined headings and code are told by their look."""

import re
from collections.abc import Iterator, Sequence

from gecmine.prose.builder import Builder
from gecmine.prose.document import Kind, Role
from gecmine.prose.front_matter import settings_end

_LINE = re.compile(r"([^\S\n]*(?:>[ >]*)?)([^\n\u2029]*)[\n\u2029]?")
_BULLET = re.compile(r"(?:[-*+•◦‣–]|\(?(?:\d{1,3}|[a-z])[.)]|(#{1,6}))[ \t]+(?=\S)|・")
_RULE = re.compile(r"([-=~*_#+^])\1{2,}")
_FENCE = re.compile("(```+|~~~+)[^`]*")
_INLINE_CODE = re.compile(r"(?<!`)(`{1,2})[^`']{1,200}\1(?!`)")
_CODE = re.compile(r"[=;{}]\s*$|\w\(|\s=+\s|^[$>#] |^(?:for|if|while|def|class|with) [^.,]*:$")

Line = tuple[int, int, int]
"""Where a line begins, and where its content begins and ends."""


def looks_like_code(lines: Sequence[str]) -> bool:
    """For an indented block, which may as well be a quotation."""
    return not lines[-1].endswith((".", "?", "!")) and any(_CODE.search(line[:200]) for line in lines)


def read(builder: Builder) -> None:
    source = builder.source
    for lines in _paragraphs(builder):
        texts = [source[start:end] for _, start, end in lines]
        indented = all(source.startswith(("    ", "\t"), line[0]) for line in lines)
        if indented and looks_like_code(texts):
            builder.interrupt()
            continue
        listing = False
        for number, ((_, start, end), text) in enumerate(zip(lines, texts, strict=True)):
            bullet = _BULLET.match(source, start, end)
            if _RULE.fullmatch(text):
                builder.begin()
                continue
            if number + 1 < len(texts) and _RULE.fullmatch(texts[number + 1]) and number < 2:
                builder.begin(Kind.HEADING)
            elif bullet and (listing or not number or texts[number - 1].endswith((":", "："))):
                # Elsewhere a dash or a number opens a line only because of the wrapping.
                builder.begin(Kind.HEADING if bullet[1] else Kind.ITEM)
                listing, start = True, bullet.end()
            elif number:
                builder.space(lines[number - 1][2], start, Role.WRAP)
            for code in _INLINE_CODE.finditer(source, start, end):
                builder.text(start, code.start())
                builder.opaque(*code.span())
                start = code.end()
            builder.text(start, end)
            if bullet and bullet[1] and listing:
                builder.begin()
        builder.begin()


def _paragraphs(builder: Builder) -> Iterator[list[Line]]:
    lines: list[Line] = []
    fence = None
    for line in _LINE.finditer(builder.source, settings_end(builder)):
        start, text = line.start(2), line[2].rstrip()
        opening = _FENCE.fullmatch(text) if not (lines and text.startswith("~")) else None
        if fence:
            fence = None if text.startswith(fence[1]) else fence
            continue
        is_switch = len(text) < 40 and builder.comment(start, start + len(text))
        if text and not opening and not is_switch:
            lines.append((line.start(), start, start + len(text)))
        if lines and (not text or opening or is_switch or line[0].endswith("\u2029")):
            yield lines
            lines = []
        if opening:
            fence = (start, opening[1])
            builder.interrupt()
    if fence:
        builder.warn(fence[0], "this code block is never closed. What follows it is taken for code.")
