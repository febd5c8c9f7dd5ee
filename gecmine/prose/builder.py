"""Collects what a syntax's reader finds into passages. All syntaxes share its handling of spaces and line breaks."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import regex

from gecmine.prose.document import OPAQUE_WORD, Document, Kind, Passage, Piece, Problem, Role
from gecmine.prose.language_names import code_of

LONGEST_PASSAGE = 20_000
MOST_PROBLEMS = 10

_RUN = re.compile(r"[^\s\xad]+(?: [^\s\xad]+)*|\s+|\xad")
_UNSPACED = regex.compile(
    r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\u3001-\u303fー・\uff01-\uff60]"
)
_HALF_BEFORE = regex.compile(r"(?r)(\p{L}+)[-‐]")
_HALF_AFTER = regex.compile(r"\p{L}+")
_LETTER = re.compile(r"[^\W\d_]")
_SWITCH = re.compile(r"\W*gecmine[-:=\s]+(?:(off|disable)|on|enable)(?![\w-])", re.IGNORECASE)
_ONE_WORD = re.compile(r"\s*[!-~]*\s*")
_BLANK_LINE = re.compile(r"\n[ \t\r]*\n")
_TEXT, _SPACE = Role.TEXT, Role.SPACE
"""Looking a member up in its class takes several times as long, and these are needed for every piece."""


@dataclass(slots=True)
class _Draft:
    kind: Kind = Kind.PARAGRAPH
    parts: list[str] = field(default_factory=list)
    pieces: list[Piece] = field(default_factory=list)
    size: int = 0
    gap: Piece | None = None
    """Blanks that count only if a word follows."""
    has_words: bool = False
    barred: str = ""


class Builder:
    """A reader calls these methods with spans of `source`, in order. What it does not mention is markup."""

    def __init__(self, source: str, *, lang: str | None, is_word: Callable[[str], bool] | None) -> None:
        # Readers see every line end in LF, and a blank line for a byte-order mark. Offsets stay the same.
        source = "\n" + source[1:] if source.startswith("\ufeff") else source
        if "\r" in source or not source.isascii():
            source = re.sub("[\ud800-\udfff]", "\ufffd", re.sub("\r(?!\n)", "\n", source))
        self.source = source
        self.lang = lang
        self.foreign = False
        """Whether the passages that end from now on are in another language, and so left out."""
        self._is_word = is_word
        self._draft = _Draft()
        self._suspended: list[tuple[_Draft, bool]] = []
        self._passages: list[Passage] = []
        self._problems: dict[int, str] = {}
        self._switches: list[tuple[int, bool]] = []
        self._settled = True
        self._blank_line = (0, -1)

    def text(self, start: int, end: int) -> None:
        """Prose, with any blanks and line breaks in it."""
        # Most stretches are words with single spaces, which string methods tell much faster than the pattern does.
        stretch = self.source[start:end]
        if stretch.isprintable() and "  " not in stretch and (words := stretch.strip()):
            if leads := stretch[0] == " ":
                self.space(start, start + 1)
            self._add(words, start + leads, after := start + leads + len(words), _TEXT)
            if stretch[-1] == " ":
                self.space(after, after + 1)
            return
        for run in _RUN.finditer(self.source, start, end):
            if run[0][0].isspace():
                self.space(*run.span(), Role.WRAP if "\n" in run[0] else Role.SPACE)
            elif run[0] != "\xad":
                self._add(run[0], *run.span(), Role.TEXT)
            elif self.source.startswith(("\n", "\r\n"), run.end()):
                self.space(*run.span(), Role.HYPHEN)

    def fixed(self, start: int, end: int, text: str) -> None:
        """Markup that reads as `text`."""
        if text.isspace():
            self.space(start, end, Role.FIXED)
        elif text.strip("\xad"):
            self._add(re.sub(r"\s+", " ", text), start, end, Role.FIXED)

    def opaque(self, start: int, end: int) -> None:
        self._add(OPAQUE_WORD, start, end, Role.OPAQUE)

    def seam(self, start: int, end: int) -> None:
        self._draft.gap = Piece(0, start, end, Role.SEAM)

    def space(self, start: int, end: int, role: Role = Role.SPACE) -> None:
        gap = self._draft.gap
        if gap is None:
            self._draft.gap = Piece(0, start, end, role)
        elif gap.end >= start:
            kept = role if gap.role is Role.SPACE or role is Role.FIXED else gap.role
            self._draft.gap = Piece(0, gap.start, max(end, gap.end), kept)

    def begin(self, kind: Kind = Kind.PARAGRAPH, *, growth: range | None = None) -> None:
        """End the passage, which may grow by `growth`, and begin the next."""
        draft = self._draft
        if draft.pieces:
            passage = Passage("".join(draft.parts), draft.kind, draft.pieces, growth=growth, barred=draft.barred)
            passage.opens = self._settled and draft.kind is Kind.PARAGRAPH
            self._settled = passage.closed or draft.kind is Kind.HEADING
            if self._passages and draft.kind in (Kind.ITEM, Kind.CELL):
                self._passages[-1].leads = True
            if draft.has_words and not self.foreign and _LETTER.search(passage.text):
                self._passages += _bounded(passage)
            self._draft = _Draft(kind)
        else:
            draft.kind, draft.gap = kind, None

    def interrupt(self, kind: Kind = Kind.PARAGRAPH) -> None:
        """A block of code or mathematics, after which a sentence may go on."""
        self.begin(kind)
        self._settled = False
        if self._passages:
            self._passages[-1].leads = True

    def suspend(self, kind: Kind, *, barred: str = "") -> None:
        """Begin a passage within another, as a footnote is."""
        self._suspended.append((self._draft, self._settled))
        self._draft = _Draft(kind, barred=barred)

    def resume(self) -> None:
        self.begin()
        self._draft, self._settled = self._suspended.pop()

    def is_worded(self, start: int, end: int) -> bool:
        """Whether an image's description is prose. A single word is mostly its file's name."""
        return not _ONE_WORD.fullmatch(self.source, start, end)

    def include(self, start: int, end: int, read: Callable[["Builder"], None]) -> None:
        """Read a stretch as a document of its own, so that nothing in it reaches beyond."""
        inner = Builder(self.source[start:end], lang=self.lang, is_word=self._is_word)
        inner.foreign = self.foreign
        read(inner)
        inner._end()
        for passage in inner._passages:
            passage.pieces = [Piece(at, low + start, high + start, role) for at, low, high, role in passage.pieces]
        self._passages += inner._passages
        self._switches += [(offset + start, off) for offset, off in inner._switches]
        self._problems |= {offset + start: message for offset, message in inner._problems.items()}

    def is_foreign(self, language: str | None) -> bool:
        """Whether a name, or a code such as `fr-CA`, is that of another language than the one being checked."""
        theirs, own = ((name or "").lower().replace("_", "-").partition("-")[0] for name in (language, self.lang))
        return bool(theirs.isalpha() and own) and (code_of(theirs) or theirs) != own

    def declare_language(self, language: str) -> None:
        """The language of a whole document. Templates say English whatever they are filled with, so that is no news."""
        if code_of(language) not in (None, "en"):
            self.begin()
            self.foreign = self.is_foreign(language)

    def comment(self, start: int, end: int) -> bool:
        """Take note of a comment that switches checking off or on, and tell whether this is one."""
        if switch := _SWITCH.match(self.source, start, min(end, start + 200)):
            self._switches.append((start, bool(switch[1])))
        return bool(switch)

    def warn(self, offset: int, message: str) -> None:
        self._problems.setdefault(offset, message)

    def paragraph_end(self, offset: int) -> int:
        """The next blank line. It bounds markup that is never closed."""
        if not self._blank_line[0] <= offset <= self._blank_line[1]:
            blank = _BLANK_LINE.search(self.source, offset)
            self._blank_line = offset, blank.start() if blank else len(self.source)
        return self._blank_line[1]

    def finish(self, document: Document) -> None:
        """Put all that was found into an empty document."""
        self._end()
        document.passages = sorted(self._passages, key=lambda passage: passage.span)
        for offset, off in sorted(self._switches):
            if off != len(document.switches) % 2:
                document.switches.append(offset)
        problems = sorted(self._problems.items())
        if (more := len(problems) - MOST_PROBLEMS) > 1:
            problems[MOST_PROBLEMS:] = [(problems[MOST_PROBLEMS][0], f"markup is broken in {more:,} more places.")]
        document.problems = [Problem(document.line_of(offset), message) for offset, message in problems]

    def _end(self) -> None:
        while self._suspended:
            self.resume()
        self.begin()

    def _add(self, text: str, start: int, end: int, role: Role) -> None:
        draft = self._draft
        if (gap := draft.gap) and draft.pieces:
            gap, written = (gap, " ") if gap.role is _SPACE else self._read_gap(gap, text)
            draft.pieces.append(Piece(draft.size, gap.start, gap.end, gap.role))
            draft.parts.append(written)
            draft.size += len(written)
        draft.pieces.append(Piece(draft.size, start, end, role))
        draft.parts.append(text)
        draft.size += len(text)
        draft.gap = None
        draft.has_words |= role is _TEXT

    def _read_gap(self, gap: Piece, following: str) -> tuple[Piece, str]:
        draft = self._draft
        if gap.role is not Role.WRAP:
            return gap, "" if gap.role is Role.HYPHEN else " "
        previous, last = draft.parts[-1], draft.pieces[-1]
        if (previous[-1] > "\u0e00" and _UNSPACED.match(previous[-1])) or (
            following[0] > "\u0e00" and _UNSPACED.match(following[0])
        ):
            return gap, ""
        if previous[-1] not in "-‐" or last.role is not Role.TEXT or last.end != gap.start:
            return gap, " "
        before, after = _HALF_BEFORE.match(previous), _HALF_AFTER.match(following)
        if not (before and after):
            return gap, " "
        if following[0].islower() and (self._is_word is None or self._is_word(before[1] + after[0])):
            draft.parts[-1], draft.pieces[-1], draft.size = (
                previous[:-1],
                last._replace(end=last.end - 1),
                draft.size - 1,
            )
            gap = gap._replace(start=gap.start - 1)
        return gap._replace(role=Role.HYPHEN), ""


def _bounded(passage: Passage) -> Iterator[Passage]:
    """A very long passage in parts, cut between sentences if it has any, so that batches stay small."""
    text, start = passage.text, 0
    while len(text) - start > LONGEST_PASSAGE:
        low, high = start + LONGEST_PASSAGE // 2, start + LONGEST_PASSAGE
        cut = next((at + 1 for mark in (". ", "。", " ") if (at := text.rfind(mark, low, high)) >= 0), high)
        yield passage.part(start, cut)
        start = cut
    yield passage.part(start, len(text)) if start else passage
