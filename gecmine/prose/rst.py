"""reStructuredText, with Sphinx's directives. Its blocks are told by their indents, in one pass over the lines.

docutils gives no offsets, and tree-sitter's grammar has no tables and takes quadratic time over a long paragraph.
"""

import re
from typing import NamedTuple

from gecmine.prose import directives, rst_tables
from gecmine.prose.builder import Builder
from gecmine.prose.document import Kind
from gecmine.prose.front_matter import headers_end, settings_end
from gecmine.prose.layout import width
from gecmine.prose.rst_inline import read_inline
from gecmine.prose.text import looks_like_code

_LINE = re.compile(r"([^\S\n]*)([^\n]*)\n?")
_ADORNMENT = re.compile(r"([!-/:-@\[-`{-~])\1+")
_ITEM = re.compile(r"(?:[-*+•‣⁃]|(?:\d+|#|[a-z]|[ivx]+)[.)]|\((?:\d+|#|[A-Za-z]|[ivx]+)\)|[A-Z]\))(?:\s+|$)")
_OPTION = re.compile(r"(?:--?|/)\w[\w-]*(?:[ =]\S+)?(?:, --?\w[\w-]*(?:[ =]\S+)?){0,9}(?:\s{2,}|$)")
_FIELD = re.compile(r":([^:`\s](?:[^:`\\]|\\.|:(?![\s`])){0,200}):(?:\s+|$)")
_DIRECTIVE = re.compile(r"\.\.\s+(?:[\w-]+:)?([\w.+-]+) ?::(?:\s+|$)")
_FOOTNOTE = re.compile(r"\.\.\s+\[[^]\s]+\](?:\s+|$)")
_EXPLICIT = re.compile(r"(?:\.\.|__)(?:\s|$)")
_VERSION = re.compile(r"\S*\s*")
_SENTENCE = re.compile(r"[A-Z]\w* \w+ \w+ .*[a-z]\.")
_PROSE_FIELD = re.compile(r"(?:param|parameter|arg|argument|key|keyword|[ic]?var|raises?|except) |returns?$|yields?$")
_IMAGE = re.compile(r"\.\.\s+(?:\|[^|]+\|\s+image|image|figure)::")
_ALT = re.compile(r":alt:\s+")


class _Line(NamedTuple):
    indent: int
    start: int
    end: int
    """`start == end` for a blank line."""


def read(builder: Builder) -> None:
    _Reader(builder).read()


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.source = builder.source
        lines = _LINE.finditer(self.source, settings_end(builder) or headers_end(self.source))
        # The last match is empty, so the last line is blank.
        self.lines = [_Line(len(m[1].expandtabs()), m.start(2), m.start(2) + len(m[2].rstrip())) for m in lines]
        self._no_border_before = 0
        """How far the last search for a table's bottom border went, so that no line is searched twice."""
        self._open = [(-1, Kind.PARAGRAPH)]
        """The column of each marker whose body is being read, and the kind of that body's text."""

    def read(self) -> None:
        number = 0
        while number < len(self.lines):
            column, at, end = self.lines[number]
            while at < end and self._open[-1][0] >= column:
                self._open.pop()
            while marker := self._marker(number, at, end):
                kind = Kind.CELL if self._open[-1][1] is Kind.CELL else Kind.ITEM
                self._open.append((column, kind))
                column, at = column + len(marker[0]), marker.end()
            number = self._block(number, column, at, end) if at < end else number + 1

    def _marker(self, number: int, at: int, end: int) -> re.Match[str] | None:
        """What opens a list's item, a footnote or a field that has prose."""
        source = self.source
        if at == end or self._is_title(number):
            return None
        if field := _FIELD.match(source, at, end):
            return field if _PROSE_FIELD.match(field[1]) or _SENTENCE.fullmatch(source, field.end(), end) else None
        return _ITEM.match(source, at, end) or _FOOTNOTE.match(source, at, end) or _OPTION.match(source, at, end)

    def _block(self, number: int, column: int, at: int, end: int) -> int:
        """Read the block that begins at `at`, and give the number of the line after it."""
        source, builder = self.source, self.builder
        if _IMAGE.match(source, at, end):
            self._alt(number + 1, self._after_lines(number + 1, column + 1))
        if directive := _DIRECTIVE.match(source, at, end):
            return self._directive(number, column, directive)
        if _EXPLICIT.match(source, at, end) or _FIELD.match(source, at, end):
            if end - at == 2 and self._is_blank(number + 1):
                return number + 1
            following = self._after_indented(number + 1, column)
            builder.comment(at, self.lines[following - 1].end)
            return following
        if source.startswith(">>>", at):
            builder.interrupt()
            return self._after_lines(number + 1, 0)
        if rst_tables.GRID_BORDER.fullmatch(source, at, end):
            following = self._after_lines(number + 1, column)
            rst_tables.read_grid(builder, [line[1:] for line in self.lines[number:following]])
            return following
        if rst_tables.SIMPLE_BORDER.fullmatch(source, at, end):
            return self._simple_table(number, column, at, end)
        if _ADORNMENT.fullmatch(source, at, end) and source[at:end] != "::":
            return number + 1
        if self._is_title(number):
            underline = self.lines[number + 1]
            room = underline.end - underline.start + underline.indent - column - (taken := width(source[at:end]))
            self._passage(Kind.HEADING, at, end, range(-taken, max(room, 0) + 1))
            return number + 2
        if source.startswith("| ", at) or source[at:end] == "|":
            following = self._after_lines(number + 1, column + 1)
            self._passage(Kind.CAPTION, at + 1, self.lines[following - 1].end)
            return following
        if column and len(self._open) == 1 and self._is_blank(number - 1):
            # A quotation, or code whose writer forgot the second colon.
            following = self._after_lines(number + 1, column)
            if looks_like_code([source[line.start : line.end] for line in self.lines[number:following]]):
                builder.interrupt()
                return following
        if not self._is_blank(number + 1) and self.lines[number + 1].indent > column and self._is_term(number, at):
            if " " in source[at:end] and " : " not in source[at:end]:
                self._passage(Kind.HEADING, at, end)
            self._open.append((column, Kind.ITEM))
            return number + 1
        return self._paragraph(number, column, at)

    def _paragraph(self, number: int, column: int, at: int) -> int:
        outer, kind = self._open[-1]
        following = number + 1
        while not self._is_blank(following) and self.lines[following].indent > outer:
            if self._announces_code(following - 1) and self.lines[following].indent > column:
                break
            if _DIRECTIVE.match(self.source, *self.lines[following][1:]):
                self.builder.warn(self.lines[following].start, "a blank line is missing before this directive.")
                break
            following += 1
        last = self.lines[following - 1]
        if not self._announces_code(following - 1):
            self._passage(kind, at, last.end)
            return following
        self._passage(kind, at, last.end - 1)
        self.builder.interrupt()
        margin = min(column, last.indent) if following - 1 > number else column
        if at > self.lines[number].start and following - 1 == number and self.source[self.lines[number].start] in ".:":
            # After a directive or a field's name, the body's own indent is not known yet.
            margin = outer
        after = self._after_indented(following, margin)
        if all(self._is_blank(line) for line in range(following, after)) and after < len(self.lines):
            if not self.source[self.lines[after].start].isalnum():
                return self._after_lines(after + 1, self.lines[after].indent)
            self.builder.warn(last.end - 1, "no indented code follows this `::`.")
        return after

    def _directive(self, number: int, column: int, directive: re.Match[str]) -> int:
        name, at, end = directive[1].lower(), directive.end(), self.lines[number].end
        if directives.VERSION_FOLLOWS.fullmatch(name) and (version := _VERSION.match(self.source, at, end)):
            at = version.end()
        elif directives.TITLE_FOLLOWS.fullmatch(name):
            self._passage(Kind.HEADING, at, end)
            at = end
        elif directives.BODY_IS_PROSE.fullmatch(name):
            self._open.append((column, Kind.CAPTION))
            return self._after_lines(number + 1, column + 1)
        elif not directives.TEXT_FOLLOWS.fullmatch(name):
            self.builder.interrupt()
            return self._after_indented(number + 1, column)
        self._open.append((column, Kind.CELL if name == "list-table" else Kind.PARAGRAPH))
        return self._paragraph(number, column + 3, at) if at < end else number + 1

    def _alt(self, first: int, following: int) -> None:
        """Read an image's description, which is among its options."""
        for number in range(first, following):
            indent, start, end = self.lines[number]
            if option := _ALT.match(self.source, start, end):
                end = self.lines[self._after_lines(number + 1, indent + 1) - 1].end
                if self.builder.is_worded(option.end(), end):
                    self._passage(Kind.CAPTION, option.end(), end)
                return

    def _simple_table(self, number: int, column: int, at: int, end: int) -> int:
        """It ends at a border that a blank line follows."""
        rows = [(at, end)]
        for following in range(number + 1, len(self.lines) if number >= self._no_border_before else 0):
            self._no_border_before = following
            indent, start, end = self.lines[following]
            if start == end:
                continue
            if indent < column:
                break
            rows.append((start, end))
            if rst_tables.SIMPLE_BORDER.fullmatch(self.source, start, end) and self._is_blank(following + 1):
                rst_tables.read_simple(self.builder, rows)
                return following + 1
        self.builder.warn(at, "this table has no bottom border, and is not checked.")
        return self._after_lines(number + 1, column)

    def _passage(self, kind: Kind, start: int, end: int, growth: range | None = None) -> None:
        self.builder.begin(kind)
        read_inline(self.builder, start, end)
        self.builder.begin(growth=growth)

    def _is_blank(self, number: int) -> bool:
        return number >= len(self.lines) or self.lines[number].start == self.lines[number].end

    def _is_title(self, number: int) -> bool:
        if self._is_blank(number + 1):
            return False
        title, under = self.lines[number], self.lines[number + 1]
        long_enough = under.end - under.start >= min(title.end - title.start, 4) and under.indent <= title.indent
        return long_enough and _ADORNMENT.fullmatch(self.source, under.start, under.end) is not None

    def _is_term(self, number: int, at: int) -> bool:
        return at == self.lines[number].start and not self._announces_code(number)

    def _announces_code(self, number: int) -> bool:
        return self.source.endswith("::", *self.lines[number][1:])

    def _after_lines(self, number: int, indent: int) -> int:
        """The first line that is blank, or indented by less than this."""
        while not self._is_blank(number) and self.lines[number].indent >= indent:
            number += 1
        return number

    def _after_indented(self, number: int, column: int) -> int:
        """The first line with text at this column or left of it."""
        while number < len(self.lines) and (self._is_blank(number) or self.lines[number].indent > column):
            number += 1
        return number
