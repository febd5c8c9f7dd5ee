"""The blocks that site generators add to Markdown: admonitions, containers, MyST's directives and settings.

The parser knows none of them, so their lines are swapped for some that it does know, of the same length. A line that
only parts blocks becomes an empty heading, a title becomes a heading, and code gets a fence.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gecmine.prose import directives
from gecmine.prose.builder import Builder
from gecmine.render import Change, apply

_ADMONITION = re.compile(r"""^([ \t]*)(?:(?:!!!|\?\?\?\+?) (?:([^"\n]*")([^\n]+)(?="))?|===[!+]? ")[^\r\n]+""", re.M)
_CONTAINER = re.compile(
    r"^([ \t]*)(?:/{3,} (?!tab )[\w-]+ \| |--8<--\r?\n(?:[^\s-]\S*+\r?\n)++--8<--"
    r"|(?:///|--8<--|<<< |(?<![ \t])% |\([\w-]+\)=\r?$)[^\r\n]*)",
    re.MULTILINE,
)
_ASIDE = re.compile("^[A-Z]> ", re.MULTILINE)
_SETTINGS = re.compile(r"\n---\r?\n(?=[a-z])(?:[a-z][\w-]*:(?:[ \t].*|\r?)\n|[ \t]+\S.*\n|- .*\n)++(?:---|\.\.\.)")
_FENCE = re.compile(
    r"^[ \t>]*+(?:(?:[-*+:]|\d{1,3}[.)]) +)*+(`{3,}+(?=\{\w|[^`\n]*$)|~{3,}|:{3,})[ \t]*([^\r\n]*)", re.MULTILINE
)
_DIRECTIVE = re.compile(r"\{(?:[\w-]+:)?([A-Za-z][\w-]*)\}[ \t]*")
_OPTIONS = re.compile(r"\r?\n[ \t>]*---\r?\n(?:[ \t>]*+[\w-].*\n){1,50}?[ \t>]*---|(?:\r?\n[ \t>]*:[\w-]+:[^\r\n]*)+")
_ALT = re.compile(r":?alt:[ \t]+([^\r\n]+)")
_TITLED = re.compile(r"(?:note|tip|info|warning|caution|danger|important|details|success)(?:\[(.+)\]| +([^{\s].*))")
_TITLE = re.compile(r"""\b(?:title|alt-text)="([^"]+)\"""")
_CODE = re.compile(
    r"(?:\{=|\{? ?\.?(?:math|mermaid|plantuml|graphviz|code|sourceCode|toctree|output|katex|latex)(?![^\s}]))(?!.*:::)"
)
_LANGUAGE = re.compile(r"""[{\s]lang=["']?([\w-]+)""")
_SPAN = re.compile(r"""\[[^\[\]`]++\]\{(?:[^{}\n]{0,80}? )?lang=["']?([\w-]+)[^{}\n]{0,80}\}""")
_VERSION = re.compile(r"\S*\s*")
_CONTENT = re.compile(r"[^\s>]")
_OPTION_LINE = re.compile(r"[^\s>][^\r\n]*")


class Swapped(NamedTuple):
    text: str
    rst: list[tuple[int, int]]
    """Where MyST hands over to reStructuredText."""


def swap_blocks(builder: Builder, text: str) -> Swapped:
    # A pattern that begins with `^` is tried at every character, so it is kept from text that cannot match.
    rst: list[tuple[int, int]] = []
    if any(mark in text for mark in (":::", "```{", "~~~{", "``` {", "```admonish")):
        text = apply(text, _fences(builder, text, rst))
    if "!!! " in text or "???" in text or "===" in text:
        text = _ADMONITION.sub(_as_item, text)
    if text.startswith("% ") or any(mark in text for mark in ("///", "--8<--", "<<< ", "\n% ", ")=")):
        text = _CONTAINER.sub(lambda line: (line[1] + "#").ljust(len(line[0])), text)
    if "]{" in text:
        text = _SPAN.sub(
            lambda span: "`".ljust(len(span[0]) - 1, "x") + "`" if builder.is_foreign(span[1]) else span[0], text
        )
    if "\n---" in text:
        text = _SETTINGS.sub(lambda block: "\n#".ljust(len(block[0])), text)
    return Swapped(_ASIDE.sub(" > ", text) if "> " in text else text, rst)


def _as_item(line: re.Match[str]) -> str:
    """An admonition indents its body as a list's item does."""
    head = line[1] + "-   #"
    return (head.ljust(line.start(3) - line.start()) + line[3] if line[3] else head).ljust(len(line[0]))


def _fences(builder: Builder, text: str, rst: list[tuple[int, int]]) -> Iterator[Change]:
    fences, prose = _FENCE.finditer(text), list[str]()
    passed = 0
    for fence in fences:
        mark, info = fence[1], fence[2].rstrip()
        if fence.start() < passed:
            continue
        if not info and prose and mark.startswith(prose[-1]):
            prose.pop()
            yield _heading(text, *fence.span(1))
            continue
        directive = _DIRECTIVE.match(text, *fence.span(2))
        if title := _title(builder, fence, directive):
            prose += [mark] if info and ":::" not in info else []
            yield _heading(text, fence.start(1), fence.end(), *title)
            if options := _OPTIONS.match(text, fence.end()):
                yield from _options(text, *options.span())
                passed = options.end()
            continue
        closer = _closer(fences, mark)
        end = closer.start() if closer else len(text)
        if directive and directive[1] == "eval-rst":
            rst.append((fence.end(), end))
        if mark[0] == ":":
            yield Change(fence.start(1), fence.end(), "~~~".ljust(fence.end() - fence.start(1)))
            yield Change(fence.end(), end, _CONTENT.sub(" ", text[fence.end() : end]))
            if closer:
                yield Change(*closer.span(1), "~" * len(closer[1]))


def _closer(fences: Iterator[re.Match[str]], mark: str) -> re.Match[str] | None:
    """Pandoc nests containers with as many colons inside as outside."""
    depth = 1
    for fence in fences:
        if fence[1].startswith(mark):
            depth += -1 if not fence[2].strip() else fence[1] == mark and mark[0] == ":"
            if not depth:
                return fence
    return None


def _title(builder: Builder, fence: re.Match[str], directive: re.Match[str] | None) -> tuple[int, int] | None:
    """Where the title of a block of prose is, which may be empty. None for a block of anything else."""
    text, end = fence.string, fence.end()
    if directive:
        name, start = directive[1].lower(), directive.end()
        if directives.VERSION_FOLLOWS.fullmatch(name) and (version := _VERSION.match(text, start, end)):
            return version.end(), end
        if directives.TEXT_FOLLOWS.fullmatch(name) or directives.TITLE_FOLLOWS.fullmatch(name):
            return start, end
        return (end, end) if directives.BODY_IS_PROSE.fullmatch(name) else None
    language = _LANGUAGE.search(fence[2])
    is_container = fence[1][0] == ":" or fence[2].startswith("admonish")
    if not is_container or _CODE.match(fence[2]) or (language and builder.is_foreign(language[1])):
        return None
    title = _TITLED.match(text, *fence.span(2)) or _TITLE.search(text, *fence.span(2))
    return title.span(title.lastindex or 0) if title else (end, end)


def _options(text: str, start: int, end: int) -> Iterator[Change]:
    for line in _OPTION_LINE.finditer(text, start, end):
        alt = _ALT.match(text, *line.span())
        if alt and " " in alt[1].strip():
            yield _heading(text, *line.span(), *alt.span(1))
        else:
            yield _heading(text, *line.span())


def _heading(text: str, start: int, end: int, low: int = 0, high: int = 0) -> Change:
    """A line of which only `text[low:high]` is left."""
    return Change(start, end, ("#".ljust(low - start) + text[low:high]).ljust(end - start))
