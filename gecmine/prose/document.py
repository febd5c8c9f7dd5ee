"""What the reader gives: passages of running text, and where each of their characters came from."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, StrEnum, auto
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from gecmine.languages import Language
from gecmine.prose.layout import drawn_tables
from gecmine.render import Change
from gecmine.text.batch import Batch

OPAQUE_WORD = "Xqzx"
"""Stands in a passage's text for inline code, a formula or a reference. Engines take it for an unknown name."""

_SENTENCE_END = re.compile(r"""[.!?。！？।؟…]["'”’)）」』»\]]*$""")
_AT = attrgetter("at")


class Kind(StrEnum):
    PARAGRAPH = "paragraph"
    HEADING = "heading"
    ITEM = "list item"
    CELL = "table cell"
    CAPTION = "caption"
    SUBTITLE = "subtitle"


class Role(Enum):
    TEXT = auto()
    """The source's own characters, one for one."""
    SPACE = auto()
    """Any blanks within a line, read as one space."""
    WRAP = auto()
    """A line break with its indent, read as a space, or as nothing in a script without spaces."""
    HYPHEN = auto()
    """A line break within a word."""
    SEAM = auto()
    """A break that the writer chose, which may or may not end a sentence: `<br>`, or the next subtitle."""
    FIXED = auto()
    """Text that cannot be changed: an entity, an escape, or a link's text that is also its label."""
    OPAQUE = auto()
    """`OPAQUE_WORD`."""


class Piece(NamedTuple):
    """From `at` up to the next piece, a passage's text stands for `source[start:end]`. Between pieces lies markup."""

    at: int
    start: int
    end: int
    role: Role


@dataclass(slots=True)
class Passage:
    """A paragraph, a heading or the like, on one line and without its markup. A sentence is a passage too."""

    text: str
    kind: Kind
    pieces: list[Piece]
    opens: bool = False
    """Whether it surely begins a sentence, and does not go on from a list, a formula or code."""
    leads: bool = False
    """Whether a list, a formula or code follows, in which its last sentence may go on."""
    growth: range | None = None
    """By how many columns it may grow, where an underline or a table's border depends on its width."""
    barred: str = ""
    """Characters that would end it, as a quote ends the value of an attribute."""

    @property
    def closed(self) -> bool:
        """Whether it ends as a sentence does."""
        return _SENTENCE_END.search(self.text[-8:]) is not None

    @property
    def span(self) -> tuple[int, int]:
        """Where it stands in the source."""
        return self.pieces[0].start, self.pieces[-1].end

    def index(self, at: int) -> int:
        """The number of the piece that holds a character of the text."""
        return bisect_right(self.pieces, at, key=_AT) - 1

    def within(self, start: int, end: int) -> list[Piece]:
        """The pieces of `text[start:end]`, which is not empty, cut to it."""
        pieces = self.pieces[self.index(start) : bisect_left(self.pieces, end, key=_AT)]
        if (last := pieces[-1]).role is Role.TEXT:
            pieces[-1] = Piece(last.at, last.start, last.start + end - last.at, last.role)
        if (first := pieces[0]).role is Role.TEXT:
            pieces[0] = Piece(start, first.start + start - first.at, first.end, first.role)
        return pieces

    def part(self, start: int, end: int) -> "Passage":
        pieces = [piece._replace(at=max(piece.at - start, 0)) for piece in self.within(start, end)]
        return replace(self, text=self.text[start:end], pieces=pieces, opens=self.opens or start > 0)

    def opaque(self, source: str) -> list[str]:
        """What each `OPAQUE_WORD` stands for."""
        return [source[piece.start : piece.end] for piece in self.pieces if piece.role is Role.OPAQUE]


class Problem(NamedTuple):
    """Markup that is broken, and what was done about it."""

    line: int
    message: str


class Lines:
    """Finds the line of an offset. LF, CRLF and CR end a line."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._starts = [int(source.startswith("\ufeff")), *(end.end() for end in re.finditer("\r\n?|\n", source))]

    def locate(self, offset: int) -> tuple[int, int]:
        """The line and the column, both counted from 1."""
        line = max(bisect_right(self._starts, offset), 1)
        return line, offset - self._starts[line - 1] + 1

    def span(self, line: int) -> tuple[int, int]:
        """A line's offsets, without its end."""
        start, end = self._starts[line - 1], self._starts[line] if line < len(self._starts) else len(self._source)
        tail = self._source[max(start, end - 2) : end]
        return start, end - len(tail) + len(tail.rstrip("\r\n"))


@dataclass
class Document:
    source: str
    passages: list[Passage] = field(default_factory=list)
    """In the order in which they begin. A footnote may lie within its paragraph's span."""
    problems: list[Problem] = field(default_factory=list)
    switches: list[int] = field(default_factory=list)
    """The offsets at which comments switch checking off and on again, in turn."""
    syntax: str = "text"
    origins: dict[Change, tuple[Passage, Change]] = field(default_factory=dict)
    """For each change of the source that was suggested, its passage and the same change in that passage's text."""

    @property
    def markup(self) -> str:
        """What the offsets of passages and switches refer to. It is the source, except in a notebook."""
        return self.source

    def in_source(self, change: Change) -> Change:
        """A change of the markup, as the source must have it."""
        return change

    def line_of(self, offset: int) -> int:
        """The source's line for an offset of the markup."""
        return self.lines.locate(offset)[0]

    @cached_property
    def lines(self) -> Lines:
        return Lines(self.source)

    @cached_property
    def curly(self) -> bool:
        """Whether the source has curly apostrophes as characters, and not just as entities."""
        return "’" in self.markup

    def is_drawn(self, offset: int) -> bool:
        """Whether a place is in a table whose columns are told by their widths."""
        return bisect_right(self._drawn_tables, offset) % 2 == 1

    @cached_property
    def _drawn_tables(self) -> list[int]:
        return drawn_tables(self.markup) if self.syntax in ("markdown", "mdx", "notebook", "text") else []

    def is_off(self, offset: int) -> bool:
        return bisect_right(self.switches, offset) % 2 == 1

    def sentences(self, language: Language) -> Iterator[Passage]:
        """The passages, split where the engines split them."""
        for first in range(0, len(self.passages), 500):
            passages = self.passages[first : first + 500]
            batch = Batch([passage.text for passage in passages], language)
            lines = batch.line.tolist()
            for start, end in pairwise(batch.starts.tolist()):
                offsets = batch.offsets(lines[start])
                yield passages[lines[start]].part(offsets[start + 1][0], offsets[end - 2][1])
