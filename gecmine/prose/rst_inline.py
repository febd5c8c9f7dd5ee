"""reStructuredText's inline markup, by the specification's rules of recognition."""

import re
from functools import lru_cache

from gecmine.prose.builder import Builder

_ROLE = r":[A-Za-z][\w+.:-]{0,60}:"
_OPENER = re.compile(
    rf"""\\[\s\S]|(?<![A-Za-z0-9])(?:
        (?P<role>{_ROLE})?(?P<quote>``|_?`)(?=\S)|(?P<mark>\*\*?|\|)(?=[^\s*])
        |(?P<note>\[[\w#*.-]{{1,60}}\]_)|(?P<name>(?<![\w.+-])[A-Za-z0-9][\w.+-]{{0,80}}?__?(?![\w]))
        |(?P<template>\{{[{{%][^{{}}]{{0,300}}[%}}]\}})
    )""",
    re.VERBOSE,
)
_TELLING = re.compile(r"[\\`*|_{]")
"""Every opener has one of these, with no space before it."""
_CLOSERS = {
    "``": re.compile(r"(?<=\S)``(?!`)"),
    "`": re.compile(rf"(?<=[^\s\\])`(?:__?|{_ROLE})?(?![A-Za-z0-9`])"),
    "**": re.compile(r"(?<=[^\s\\])\*\*(?![A-Za-z0-9])"),
    "*": re.compile(r"(?<=[^\s\\])\*(?![A-Za-z0-9])"),
    "|": re.compile(r"(?<=[^\s\\])\|_{0,2}(?![A-Za-z0-9])"),
}
_REFERENCE = re.compile(r"`([^`<]{1,200})`_|\b(\w{1,80})_\b")
_TITLED = (None, ":ref:", ":doc:", ":term:", ":download:", ":any:")
_PROSE = (":emphasis:", ":strong:", ":dfn:")


def read_inline(builder: Builder, start: int, end: int) -> None:
    source, at, unclosed = builder.source, start, set()
    while opener := _opener(source, at, end):
        builder.text(start, opener.start())
        start = at = opener.end()
        mark = (opener["quote"] or opener["mark"] or "").lstrip("_")
        if opener[0][0] == "\\":
            builder.fixed(*opener.span(), opener[0][1].strip())
        elif opener["name"] or opener["template"]:
            builder.opaque(*opener.span())
        elif not mark:
            continue
        elif mark not in unclosed and (closer := _CLOSERS[mark].search(source, at + 1, end)):
            _marked(builder, opener, closer, mark)
            start = at = closer.end()
        elif "`" in mark:
            builder.warn(opener.start(), f"{mark} is never closed. The rest of its paragraph is not checked.")
            builder.opaque(opener.start(), end)
            return
        else:
            unclosed.add(mark)
            start = opener.start()
    builder.text(start, end)


def _opener(source: str, at: int, end: int) -> re.Match[str] | None:
    """Trying the whole pattern at every character is slow, so the search begins shortly before a telling one."""
    if not (telling := _TELLING.search(source, at, end)):
        return None
    return _OPENER.search(source, max(at, source.rfind(" ", at, telling.start())), end)


def _name(title: str) -> str:
    return " ".join(title.lower().split())


@lru_cache(maxsize=1)
def _referenced(source: str) -> set[str]:
    """The names that references use. A link with an address defines its text as such a name."""
    return {_name(phrase or word) for phrase, word in _REFERENCE.findall(source)}


def _marked(builder: Builder, opener: re.Match[str], closer: re.Match[str], mark: str) -> None:
    start, end = opener.end(), closer.start()
    inside = builder.source[start:end]
    is_link = mark == "`" and (closer[0].endswith("_") or opener["role"]) and opener["role"] in _TITLED
    if "`" in inside or "\\" in inside:
        builder.opaque(opener.start(), closer.end())
    elif "*" in mark or opener["role"] in _PROSE:
        builder.text(start, end)
    elif is_link and inside.endswith(">") and (title := inside.rpartition("<")[0].rstrip()):
        if closer[0] == "`_" and _name(title) in _referenced(builder.source):
            builder.fixed(opener.start(), closer.end(), title)
        else:
            builder.text(start, start + len(title))
    elif is_link and not opener["role"] and "<" not in inside:
        # The text is also the name of the link's target.
        builder.fixed(opener.start(), closer.end(), inside)
    else:
        builder.opaque(opener.start(), closer.end())
