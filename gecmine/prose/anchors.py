"""Which headings are linked to. A heading's anchor is made from its words, so a fix would leave the link dangling.

Every generator makes anchors in its own way, and rewrites paths too. So only the letters are compared, and not the
file: to be wrong here only leaves a fix to the writer.
"""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from urllib.parse import unquote

from gecmine.prose.document import OPAQUE_WORD, Document, Kind, Passage
from gecmine.render import Change
from gecmine.suggestions import Suggestion

_TARGETS = [
    (hint, re.compile(pattern))
    for hint, pattern in (
        ("#", r"#(?:user-content-|markdown-header-)?([^\s#\"'`<>()\[\]{}\\,]++(?:\([^\s()]*+\)[^\s#\"<>()]*+)?)"),
        ("#", r"#([^\s#()<>\[\]|][^\n#()<>\[\]|]{0,200}+)[)>\]|]"),
        ("?id=", r"\?id=([\w%-]++)"),
        # Markdown's and Pandoc's references by title, which are no inline links.
        ("[", r"\[(?<![\w!]\[)([^\[\]]{1,200}+)\](?!\()"),
        # reStructuredText's references, roles and aliases, and MyST's roles.
        ("`_", r"`([^`<]{1,200}+)`_"),
        ("_", r"_(?<=[^\W_]_)(?!\w)"),
        ("`", r"[:{](?:ref|term|any|numref)[:}]`(?:[^`<]{0,200}+<)?(?:[^`<>:\s]*+:)?([^`<>]{1,200}+)"),
        ("_>`", r"<([^`<>]{1,200})_>`"),
        # AsciiDoc's.
        ("<<", r"<<([^<>,#]{1,200}+)"),
        ("xref:", r"xref:([^\[\n#]{1,200}+)\["),
    )
]
_NAME = re.compile(r"(?<![\w.+-])[\w.+-]++\Z")
_OWN_ANCHORS = ("html", "latex")
_OWN_ANCHOR = re.compile(r"[^\n{]{0,8}\{[:/* ]*#[\w-]")
_NOT_LETTERS = re.compile(r"[\W\d_]+")
_CODE = re.compile(r"`+([^`]+)`+\Z|<code>([^<]+)|\$([^$]+)|^:([\w+-]+):\Z")


def spare_linked(document: Document, suggestions: list[Suggestion], names: Callable[[], set[str]]) -> list[Suggestion]:
    """The same suggestions, of which those in a heading that is among the `names` are no longer fixable."""
    if not suggestions or document.syntax in _OWN_ANCHORS:
        return suggestions
    headings = [passage for passage in document.passages if passage.kind is Kind.HEADING]
    spans = [document.in_source(Change(*heading.span, "")) for heading in headings]
    starts = [span.start for span in spans]

    @cache
    def is_linked(number: int) -> bool:
        own = _anchors(headings[number], document.markup)
        return bool(own) and not own.isdisjoint(names())

    def spared(each: Suggestion) -> Suggestion:
        number = bisect_right(starts, each.start) - 1
        if each.fixable and number >= 0 and each.start <= spans[number].end and is_linked(number):
            return replace(each, fixable=False, message=f"{each.message} Change the links to this heading too.")
        return each

    return list(map(spared, suggestions))


def linked(source: str) -> set[str]:
    """The letters of all that a document's links and references may name."""
    names: set[str] = set()
    for hint, pattern in _TARGETS:
        if hint in source and pattern.groups:
            names.update(pattern.findall(source))
        elif hint in source:
            ends = (mark.start() for mark in pattern.finditer(source))
            names.update(name[0] for end in ends if (name := _NAME.search(source, max(end - 80, 0), end)))
    return {_letters(unquote(name)) for name in names}


def _anchors(heading: Passage, markup: str) -> set[str]:
    """The letters of a heading's anchor, with its code and without, with other letters than ASCII's and without."""
    if _OWN_ANCHOR.match(markup, heading.span[1]):
        return set()
    code = ["".join(found.groups("")) if (found := _CODE.search(own)) else "" for own in heading.opaque(markup)]
    words = heading.text.split(OPAQUE_WORD)
    with_code = "".join(word + own for word, own in zip(words, [*code, ""], strict=False))
    forms = {_letters(with_code), _letters("".join(words))}
    return (forms | {form.encode("ascii", "ignore").decode() for form in forms}) - {""}


def _letters(text: str) -> str:
    return _NOT_LETTERS.sub("", text if text.isascii() else unicodedata.normalize("NFKD", text)).lower()
