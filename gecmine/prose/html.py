"""HTML, by the WHATWG's tokeniser. Markdown reads its HTML here too."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

from gecmine.prose.builder import Builder
from gecmine.prose.document import Kind
from gecmine.prose.embedded import Embedded
from gecmine.prose.front_matter import front_matter_end

if TYPE_CHECKING:
    from turbohtml import Token


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


_INLINE = _names(
    "a abbr b bdi bdo big cite data dfn em font i ins mark nobr q ruby rb small span strong time u wbr link meta"
)
_CODE = _names("code tt kbd samp output var math svg del s strike")
_ASIDES = _names("sup sub rt rp")
_CODE_BLOCKS = _names("pre script style textarea xmp listing plaintext noembed noframes iframe")
_OBJECTS = _names("img input embed")
_VOID = _OBJECTS | _names("area base br col hr link meta param source track wbr")
_END_OPTIONAL = _names("p li dt dd td th tr thead tbody tfoot option optgroup colgroup caption html head body rt rp rb")
_KINDS = {
    **dict.fromkeys(_names("h1 h2 h3 h4 h5 h6 title dt summary legend"), Kind.HEADING),
    **dict.fromkeys(_names("li dd"), Kind.ITEM),
    **dict.fromkeys(_names("td th"), Kind.CELL),
    **dict.fromkeys(_names("caption figcaption label button option address nav"), Kind.CAPTION),
}
_BLOCKS = (
    _KINDS.keys()
    | _END_OPTIONAL - _ASIDES - _INLINE
    | _names("div section article aside header footer main blockquote ul ol dl table figure form hr details center")
)
_PAGE = _names("html body main article")
_CODE_CLASS = re.compile(
    r"(?<!\S)(?:notranslate|highlight|hljs|math|katex|mermaid|code|sourceCode|literal|pre|sig|language-\S+)(?!\S)"
)
_CODE_COMPONENT = re.compile("code|math|katex|latex|mermaid|terminal|snippet|highlighter|prism")
_TEMPLATE = re.compile(r"\{|<[%?]")


@dataclass
class _Hidden:
    """An element whose content is not prose."""

    name: str
    start: int
    inline: bool
    depth: int = 1


class Elements:
    """Follows tags, and passes on the text between them."""

    def __init__(self, embedded: Embedded) -> None:
        self.embedded = embedded
        self.builder = embedded.builder
        self.hidden: _Hidden | None = None
        self.open: defaultdict[str, list[int]] = defaultdict(list)
        """Where the elements of each name begin that have not ended."""
        self.components = 0
        """How many JSX components are open."""
        self._kind = Kind.PARAGRAPH
        self._languages: list[tuple[str, int, bool]] = []
        """The open elements that name a language: each one's name and depth, and whether the text around is foreign."""

    def feed(self, html: str, origin: int, *, inline: bool = False) -> None:
        """Read a stretch of HTML that stands at `origin` in the source. `inline` is for a tag in a paragraph."""
        # Most Markdown has no HTML, and this import is a tenth of a short check.
        from turbohtml import TokenType, tokenize

        # The tokeniser would count CRLF as one character, and take the rest of the file for an empty script.
        html = re.sub(r"<(script|style|textarea|title|iframe)\b[^<>]*/>", _as_void, html.replace("\r", " "))
        lines = [origin, *(origin + end.end() for end in re.finditer("\n", html))]
        tokens = list(tokenize(html, resolve_references=False, capture_source=True))
        starts = [*(lines[token.line - 1] + token.col for token in tokens), origin + len(html)]
        end = origin
        for token, (start, following) in zip(tokens, pairwise(starts), strict=True):
            end = start + len(token.source) if token.source else following
            if token.type is TokenType.TEXT and following == starts[-1]:
                end = min(end, start + len(token.data or ""))
            if end <= self.embedded.passed:
                continue
            if token.type is TokenType.TEXT:
                self._text(html, origin, start, end)
            elif start >= self.embedded.passed:
                self._markup(token, start, end, inline)
        if end < starts[-1] and end >= self.embedded.passed and html[end - origin] == "<":
            self._unclosed_tag(end)

    def end_block(self) -> None:
        """An inline element that is never closed ends with its block."""
        if self.hidden and (self.hidden.name in _END_OPTIONAL or (self.hidden.inline and not self._ends(self.hidden))):
            if self.hidden.name not in _END_OPTIONAL:
                self._warn_hidden("its paragraph")
            self._reveal(self.hidden, self.hidden.start + 1)

    def _ends(self, hidden: _Hidden) -> bool:
        """Whether the next tag of its name is an end tag."""
        if hidden.name not in _CODE:
            return False
        end = self.embedded.find(rf"(?<!`)</{hidden.name}\b", hidden.start + 1)
        following = self.embedded.find(rf"<{hidden.name}\b", hidden.start + 1)
        return end is not None and (following is None or end < following)

    def finish(self) -> None:
        self.end_block()
        if self.hidden:
            self._warn_hidden("the document")

    def _warn_hidden(self, stretch: str) -> None:
        assert self.hidden
        self.builder.warn(
            self.hidden.start, f"<{self.hidden.name}> is never closed. The rest of {stretch} is not checked."
        )

    def _unclosed_tag(self, start: int) -> None:
        """A tag that runs to the end. In Markdown it may go on after a blank line."""
        if end := self.embedded.tag_end(start):
            self.embedded.passed = end
        else:
            self.builder.warn(start, "this tag is never closed. What follows it in the HTML is not checked.")

    def _text(self, html: str, origin: int, start: int, end: int) -> None:
        if self.hidden:
            return
        # Markdown blanks out the `>` of a quote before it hands its HTML over.
        for line in re.finditer(r"(?:[^\n]|\n(?! ))+|\n +", html[start - origin : end - origin]):
            low, high = start + line.start(), start + line.end()
            if ">" in self.builder.source[low:high] and line[0].isspace():
                self.embedded.text(low, low + 1)
            else:
                self.embedded.text(low, high)

    def _markup(self, token: "Token", start: int, end: int, inline: bool) -> None:
        from turbohtml import TokenType

        source = token.source or ""
        if token.type in (TokenType.START_TAG, TokenType.END_TAG):
            if _TEMPLATE.search(source) and (longer := self.embedded.tag_end(start)):
                end = self.embedded.passed = max(end, longer)
            self._tag(token, start, end, inline)
        elif self.hidden:
            return
        elif token.type is TokenType.CHARACTER_REFERENCE:
            self.builder.fixed(start, end, token.data or "")
        elif source.startswith("<?"):
            if not source.startswith("<?xml"):
                self.embedded.take(start)
        elif source.startswith("<![CDATA["):
            self.embedded.passed = self.embedded.find(r"\]\]>", start) or end
        elif token.type is TokenType.COMMENT:
            self.builder.comment(start, end)
            if source.startswith("<!--") and not source.rstrip().endswith(("-->", "--!>")):
                if closed := self.embedded.find("-->", start):
                    self.embedded.passed = closed
                else:
                    self.builder.warn(start, "this comment is never closed. What follows it is not checked.")

    def _tag(self, token: "Token", start: int, end: int, inline: bool) -> None:
        name, opens = token.tag or "", token.type.name == "START_TAG"
        empty = name in _VOID or self.builder.source.endswith("/>", start, end)
        if name in _BLOCKS:
            self.end_block()
        if self.hidden:
            if name == self.hidden.name and not empty:
                self.hidden.depth += 1 if opens else -1
                if not self.hidden.depth:
                    self._reveal(self.hidden, end)
            return
        if opens and not empty and self._hides(name, token):
            self._hide(name, start, inline)
            return
        if not empty:
            self._count(name, start, opens)
            self._follow_language(name, token, opens)
        is_component = self.builder.source[start + 1 : start + 3].istitle() and name not in _OBJECTS
        if opens and (is_component or name in ("img", "image", "area", "figure", "input")):
            self.embedded.describe(start, end, titled=is_component)
        if name in _BLOCKS:
            # A paragraph in a list's item is of the item.
            self._kind = _KINDS.get(name, self._kind if name == "p" else Kind.PARAGRAPH) if opens else Kind.PARAGRAPH
            self.builder.begin(self._kind)
        elif name in _OBJECTS or (inline and empty and name not in _VOID and name not in _INLINE):
            self.builder.opaque(start, end)
        elif name not in _INLINE:
            # A line break, a component, or a placeholder as in "Replace <name> with yours".
            self.builder.seam(start, end)

    def _count(self, name: str, start: int, opens: bool) -> None:
        if opens:
            self.open[name].append(start)
        elif self.open[name]:
            self.open[name].pop()
        else:
            return
        if self.builder.source[start + (1 if opens else 2)].isupper():
            self.components += 1 if opens else -1

    def _follow_language(self, name: str, token: "Token", opens: bool) -> None:
        """A page in another language may still have parts in ours."""
        builder, depth = self.builder, len(self.open[name])
        if not opens and self._languages and self._languages[-1][:2] == (name, depth + 1):
            builder.begin()
            builder.foreign = self._languages.pop()[2]
        elif opens and token.attrs and (language := _language(token)):
            if name == "html":
                builder.declare_language(language)
            elif name in _PAGE or (builder.foreign and name in _BLOCKS):
                builder.begin()
                self._languages.append((name, depth, builder.foreign))
                builder.foreign = builder.is_foreign(language)

    def _hides(self, name: str, token: "Token") -> bool:
        if name in _CODE or name in _CODE_BLOCKS or name in _ASIDES or _CODE_COMPONENT.search(name):
            return True
        if not token.attrs or name in _PAGE:
            return False
        foreign = self.builder.is_foreign(_language(token))
        return foreign or token.attr("translate") == "no" or bool(_CODE_CLASS.search(token.attr("class") or ""))

    def _hide(self, name: str, start: int, inline: bool) -> None:
        self.hidden = _Hidden(name, start, inline or name in _CODE or name in _INLINE or name in _ASIDES)
        if not self.hidden.inline:
            self.builder.interrupt()

    def _reveal(self, hidden: _Hidden, end: int) -> None:
        if hidden.inline and hidden.name not in _ASIDES:
            self.builder.opaque(hidden.start, end)
        self.hidden = None


def _language(token: "Token") -> str | None:
    return token.attr("lang") or token.attr("xml:lang")


def _as_void(tag: re.Match[str]) -> str:
    return "<wbr".ljust(len(tag[1]) + 1) + tag[0][len(tag[1]) + 1 :]


def read(builder: Builder) -> None:
    elements, start = Elements(Embedded(builder)), front_matter_end(builder)
    elements.feed(builder.source[start:], start)
    elements.finish()
    for name, starts in elements.open.items():
        for start in starts if name not in _END_OPTIONAL else ():
            builder.warn(start, f"<{name}> is never closed.")
