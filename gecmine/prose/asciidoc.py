"""AsciiDoc, as Asciidoctor reads it. Its blocks are told by their first lines, in one pass.

Asciidoctor needs Ruby or Node, and no parser of AsciiDoc for Python gives offsets.
"""

import re
from collections.abc import Iterator

from gecmine.prose.asciidoc_inline import read_alt, read_inline
from gecmine.prose.builder import Builder
from gecmine.prose.document import Kind
from gecmine.prose.front_matter import settings_end

_LINE = re.compile(r"([^\n]*)\n?")
_CODE = r"-{4,}|\.{4,}|\+{4,}|/{4,}|```"
_DELIMITER = re.compile(rf"(?P<code>{_CODE})(?:(?<=`)[^`]*)?|(?P<table>[|!,:]={{3,}})|={{4,}}|\*{{4,}}|_{{4,}}|--")
_UNDERLINE = re.compile(r"([-=~^+])\1+")
_ATTRIBUTES = re.compile(r"\[(?:\[.*\]|[\w.#%{,\"'].*|)\]")
_STYLE = re.compile(r"\[([\w-]+)(?=[\],#.%])")
_NAMED = re.compile(r"""(?<![\w-])(cols|format|separator|lang)=(?:"([^"]*)"|'([^']*)'|([^,\]]*))""")
_PROSE_STYLE = re.compile(
    "(?i)note|tip|important|warning|caution|quote|verse|example|sidebar|abstract|partintro|normal|open|tabs|lead"
)
"""A paragraph or an open block with any other style is taken for code, a formula or a diagram."""
_ENTRY = re.compile(r":!?(\w[\w -]*)!?:(?:[ \t]+(.*))?")
_BLOCK_MACRO = re.compile(r"([a-z][\w-]*)::(?:[^\s\[][^\[]*)?\[(.*)\]")
_BREAK = re.compile(r"\+|'{3,}|<{3,}|([-*_])( *)\1\2\1|-- \S.*")
"""Lines without prose. The last names who is quoted."""
_HEADING = re.compile(r"(={1,6}|#{1,6})[ \t]+(?=\S)")
_BLOCK_TITLE = re.compile(r"\.(?=\.?[^\s.])")
_ITEM = re.compile(r"[ \t]*+(?:-|\*{1,5}|•|\.{1,5}|\d+\.|[a-zA-Z]\.|[IVXivx]+\)|<(?:\d+|\.)>)[ \t]+(?:\[[ x*]\] )?")
_TERM = re.compile(r"(?<=[^\s:;])(?::{2,4}|;;)(?:[ \t]+|\Z)")
_ADMONITION = re.compile(r"(?:NOTE|TIP|IMPORTANT|WARNING|CAUTION):[ \t]+")
_CELL_SPECIFIER = re.compile(r"(?<!\S)(?:(\d{0,3})(\.\d+)?[*+])?[<^>]?(?:\.[<^>])?([adehlmsv])?\Z")
_COLUMN = re.compile(r"\s*(?:(\d{1,2})\*)?.*?([lm]?)\s*", re.DOTALL)
_DEEPEST_TABLE = 2


def read(builder: Builder) -> None:
    _Reader(builder, settings_end(builder), len(builder.source), 0).read()


def left_open(text: str, awaited: str = "") -> str:
    """The line that must still come to close a block whose content cannot be read alone."""
    previous = ""
    for line in map(str.rstrip, text.split("\n")):
        if awaited:
            awaited, line = "" if line == awaited else awaited, ""
        elif (delimiter := _DELIMITER.fullmatch(line)) and not _is_underlined(previous, line):
            styled = line == "--" and previous.startswith("[")
            awaited, line = delimiter["code"] or delimiter["table"] or "--" * styled, ""
        previous = line
    return awaited


def _is_underlined(title: str, line: str) -> bool:
    """The older form of a heading."""
    fits = abs(len(title) - len(line)) < 2 and title[:1].isalnum() and not title.endswith((":", "."))
    return fits and _UNDERLINE.fullmatch(line) is not None


class _Reader:
    """Reads the whole document, or a table's cell."""

    def __init__(self, builder: Builder, start: int, end: int, depth: int) -> None:
        self.builder = builder
        lines = list(_LINE.finditer(builder.source, start, end))
        self.starts = [line.start() for line in lines]
        # The last match is empty, so the last line is blank.
        self.lines = [line[1].rstrip() for line in lines]
        self._depth = depth
        self._style = ""
        self._named: dict[str, str] = {}
        """With the style, the attributes of the block that comes next."""
        self._compounds: list[str] = []

    def read(self) -> None:
        number = 0
        while number < len(self.lines):
            if not self.lines[number]:
                number += 1
            elif not (number := self._metadata(first := number)) > first:
                number = self._block(number)
                self._style, self._named = "", {}

    def _metadata(self, number: int) -> int:
        """Read a line that is no block of its own, and give the number of the next one; else give the same."""
        line, start = self.lines[number], self.starts[number]
        if line.startswith("//") and not line.startswith("///"):
            self.builder.comment(start, start + len(line))
        elif _ATTRIBUTES.fullmatch(line):
            self._style = style[1] if (style := _STYLE.match(line)) else "source" * line.startswith("[,") or self._style
            self._named |= {name: "".join(values) for name, *values in _NAMED.findall(line)}
        elif entry := _ENTRY.fullmatch(line):
            if entry[1] == "lang":
                self.builder.declare_language(entry[2] or "")
            while self.lines[number].endswith((" \\", " +")):
                number += 1
        elif _BLOCK_TITLE.match(line):
            self._passage(Kind.HEADING, start + 1, start + len(line))
        else:
            return number
        return number + 1

    def _block(self, number: int) -> int:
        """Read the block that begins in this line, and give the number of the line after it."""
        builder, line, start = self.builder, self.lines[number], self.starts[number]
        hidden = builder.is_foreign(self._named.get("lang")) or bool(
            self._style and not _PROSE_STYLE.fullmatch(self._style)
        )
        if delimiter := _DELIMITER.fullmatch(line):
            return self._delimited(number, delimiter, hidden)
        if self._style in ("source", "listing", "literal"):
            builder.interrupt()
            return self._paragraph_end(number + 1, listing=False)
        if heading := _HEADING.match(line):
            self._passage(Kind.HEADING, start + heading.end(), start + len(line.removesuffix(f" {heading[1]}")))
            return self._after_header(number + 1) if heading[1] == "=" else number + 1
        if _is_underlined(line, under := self.lines[number + 1]) and under not in self._compounds[-1:]:
            room = len(under) - len(line)
            self._passage(Kind.HEADING, start, start + len(line), range(room - 1, room + 2))
            return number + 2
        if macro := _BLOCK_MACRO.fullmatch(line):
            builder.interrupt()
            if macro[1] == "image":
                read_alt(builder, start + macro.start(2), start + macro.end(2))
            return number + 1
        if _BREAK.fullmatch(line):
            return number + 1
        if following := self._item(number):
            return following
        following = self._paragraph_end(number + 1, listing=self.lines[number - 1] == "+")
        if hidden or (line[0] in " \t" and self._style != "normal" and not (self._depth and not number)):
            builder.interrupt()
        else:
            label = _ADMONITION.match(line)
            self._lines(Kind.CELL if self._depth else Kind.PARAGRAPH, start + (label.end() if label else 0), following)
        return following

    def _item(self, number: int) -> int | None:
        line, start = self.lines[number], self.starts[number]
        if not (marker := _ITEM.match(line) or _TERM.search(line)):
            return None
        # A term of one word is mostly an option or a key.
        if marker.re is _TERM and " " in line[: marker.start()].strip():
            self._passage(Kind.HEADING, start, start + marker.start())
        following = self._paragraph_end(number + 1, listing=True)
        self._lines(Kind.ITEM, start + marker.end(), following)
        return following

    def _delimited(self, number: int, delimiter: re.Match[str], hidden: bool) -> int:
        builder, closer = self.builder, delimiter["code"] or delimiter[0]
        if not (delimiter["code"] or delimiter["table"] or hidden):
            if closer in self._compounds[-1:]:
                self._compounds.pop()
            else:
                self._compounds.append(closer)
            return number + 1
        builder.interrupt()
        last = next((at for at in range(number + 1, len(self.lines)) if self.lines[at] == closer), None)
        if last is None:
            builder.warn(self.starts[number], "this block is never closed. What follows it is not checked.")
            return len(self.lines)
        if closer[0] == "/":
            builder.comment(self.starts[number], self.starts[last])
        # In a table of comma-separated values, a comma or a quote would make another cell.
        elif closer[0] in "|!" and self._named.get("format", "psv") == "psv" and self._depth < _DEEPEST_TABLE:
            for start, end in self._cells(self._named.get("separator") or closer[0], number + 1, last):
                _Reader(builder, start, end, self._depth + 1).read()
        return last + 1

    def _cells(self, separator: str, first: int, last: int) -> Iterator[tuple[int, int]]:
        """The cells of a table, less those whose style, or whose column's, is that of code."""
        source, end = self.builder.source, self.starts[last]
        columns = filter(None, map(_COLUMN.fullmatch, re.split("[,;]", self._named.get("cols", ""))))
        styles = [column[2] for column in columns for _ in range(int(column[1] or 1))] or [""]
        start, column, is_prose = self.starts[first], 0, False
        bars = re.compile(rf"^//.*|(?<!\\)({re.escape(separator)})", re.MULTILINE).finditer(source, start, end)
        for bar in (bar for bar in bars if bar[1]):
            specifier = _CELL_SPECIFIER.search(source, max(start, bar.start() - 16), bar.start())
            if is_prose:
                yield start, specifier.start() if specifier else bar.start()
            span, rows, style = specifier.groups() if specifier else (None, None, None)
            if rows and len(styles) > 1:
                # Columns are not counted beneath a cell that spans rows.
                styles = [max(styles)]
            is_prose = (style or styles[column % len(styles)]) not in ("l", "m")
            start, column = bar.end(), column + int(span or 1)
        if is_prose:
            yield start, end

    def _after_header(self, number: int) -> int:
        """Two lines after the document's title may name its authors and its revision."""
        for _ in range(2):
            while self.lines[number] and (following := self._metadata(number)) > number:
                number = min(following, len(self.lines) - 1)
            number += bool(self.lines[number]) and not _DELIMITER.fullmatch(self.lines[number])
        return number

    def _paragraph_end(self, number: int, *, listing: bool) -> int:
        while (line := self.lines[number]) and line != "+":
            if _DELIMITER.fullmatch(line) or _ATTRIBUTES.fullmatch(line) or line.startswith("-- "):
                break
            if listing and (_ITEM.match(line) or _TERM.search(line)):
                break
            number += 1
        return number

    def _lines(self, kind: Kind, start: int, following: int) -> None:
        self._passage(kind, start, self.starts[following - 1] + len(self.lines[following - 1]))

    def _passage(self, kind: Kind, start: int, end: int, growth: range | None = None) -> None:
        self.builder.begin(kind)
        read_inline(self.builder, start, end)
        self.builder.begin(growth=growth)
