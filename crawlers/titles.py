"""Finding the template that a question's title names. Titles are only ever searched, never compiled."""

import html
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from crawlers.phrasings import Frame, phrasing_for
from crawlers.settings import SLOT, ExtractionSettings

# No title is this long, and the cut bounds the time that any line can take.
MAX_TITLE = 400

_NOISE = re.compile(r"</?(?:em|b|i|strong|mark|span|font)\b[^<>]{0,80}>|[\u200b-\u200f\u2060\ufeff\xad]")
_CSV_CELL = re.compile(r'"((?:[^"]|"")*)"')
_DOTS = (
    r"(?:\.\*\??|[.。·・•‧∙](?: ?[.。·・•‧∙])+|[…⋯┅┄]+|、{2,}|,{2,}|_{2,}|\*{2,}|[~〜]+|—{2,}|-{2,}"
    r"|(?<![A-Za-z])[xX×]{2,}(?![A-Za-z])|什么什么|某某某?)"
)
_GAP = re.compile(rf"[(\[] ?(?>{_DOTS}) ?[)\]]|{_DOTS}")
_AROUND_GAP = re.compile(r"[ ,、]*…[ ,、.。…]*")
# An apostrophe inside a word is no quotation mark.
_APOSTROPHE = re.compile(r"(?<=[A-Za-z])['’](?=[A-Za-z])")
_QUOTE = re.compile(r"""''|``|["“”„‟‘’'`「」『』《》〈〉«»‹›【】〖〗〔〕〝〞*()\[\]<>]""")
_QUOTED = re.compile(r'"(?=([^"]+)")')
_EDGES = " ,.?!:;。、"


class _Frame(NamedTuple):
    before: re.Pattern[str] | None
    after: re.Pattern[str]
    vague: bool


def _compile(expression: str) -> re.Pattern[str]:
    return re.compile(expression, re.IGNORECASE)


class Extractor:
    """Reads titles in one language, by its own question patterns and the recipe's."""

    def __init__(self, lang: str, settings: ExtractionSettings | None = None) -> None:
        settings = settings or ExtractionSettings()
        self.phrasing = phrasing = phrasing_for(lang)
        self._script = settings.script
        literal = map(self._literal_frame, (*settings.patterns, *phrasing.patterns))
        self._frames = [self._compiled(frame) for frame in (*phrasing.frames, *literal)]
        self._sure = [frame for frame in self._frames if not frame.vague]
        self._pairs = [_compile(pair) for pair in phrasing.pairs]
        self._joined = _compile(rf'(?<!"[、,])"([^"…]+)…?" ?(?:{phrasing.conjunction}) ?"…?([^"…]+)"')
        self._cue, self._aside, self._choice = map(_compile, (phrasing.cue, phrasing.aside, phrasing.choice))
        self._chatter = _compile(f"(?:{phrasing.chatter}){{1,4}}")
        self._quoted, self._bare, self._short = map(
            _compile, (phrasing.quoted_part, phrasing.bare_part, phrasing.short_part)
        )
        self._clause = re.compile(r"(?:[^\W_]|[…' -])+" if phrasing.spaced else r"(?:[^\W_]|…)+")

    def extract(self, title: str) -> tuple[str, str] | None:
        """A and B, or None if the title names no template."""
        text = self._tidy(title)
        if self._choice.search(text):
            return None
        for find in (self._in_quotes, self._named_apart, self._unquoted):
            for left, right in find(text):
                return self.in_script(left), self.in_script(right)
        return None

    def in_script(self, text: str) -> str:
        return self.phrasing.write(text, self._script)

    def without_question(self, sentence: str) -> str:
        """A sentence less the chatter before it and the question about it."""
        folded = self.phrasing.fold(sentence)
        if len(folded) != len(sentence):
            return sentence
        start = len(folded) - len(self._without_chatter(folded))
        for end in self._word_ends(folded, start + 1, len(folded) - 1):
            if any(frame.before is None and frame.after.match(folded, end) for frame in self._sure):
                return sentence[start:end]
        return "" if self._cue.search(folded) else sentence[start:]

    def _tidy(self, title: str) -> str:
        text = title[:MAX_TITLE].encode(errors="replace").decode().replace("\0", "").strip()
        if '""' in text and (cell := _CSV_CELL.fullmatch(text)):
            text = cell[1].replace('""', '"')
        text = unicodedata.normalize("NFKC", _NOISE.sub("", html.unescape(text)))
        text = _GAP.sub("…", self.phrasing.fold(re.sub(r"[^\S\t]+", " ", text)))
        text = _QUOTE.sub('"', _APOSTROPHE.sub("\0", text)).replace("\0", "'")
        return _AROUND_GAP.sub("…", text).replace('"…"', "…")

    def _literal_frame(self, pattern: str) -> Frame:
        before, after = (self._tidy(side).strip(_EDGES + '"¿¡') for side in SLOT.split(pattern))
        edge = r"\b" if self.phrasing.spaced else ""
        return Frame(
            before=rf"{edge}{re.escape(before)}{edge}[ :,]*" if before else "",
            after=rf"[ ,]*{re.escape(after)}" if after else r" *(?!\w)(?!…)",
        )

    @staticmethod
    def _compiled(frame: Frame) -> _Frame:
        return _Frame(_compile(frame.before) if frame.before else None, _compile(frame.after), frame.vague)

    def _in_quotes(self, text: str) -> Iterator[tuple[str, str]]:
        for match in _QUOTED.finditer(text):
            start, end = match.start(), match.end(1) + 1
            parts = self._parts(match[1].split("…"))
            if self._are(self._quoted, parts) and (
                self._is_framed(text, start, end, self._frames) or self._has_cue(text)
            ):
                yield parts[0], parts[1]

    def _named_apart(self, text: str) -> Iterator[tuple[str, str]]:
        for match in self._joined.finditer(text):
            parts = self._parts(list(match.groups()))
            if self._are(self._quoted, parts) and self._is_framed(text, match.start(), match.end(), self._sure):
                yield parts[0], parts[1]
        for pair in self._pairs:
            for match in pair.finditer(text):
                quoted = text[: match.start("left")].endswith('"')
                left = match["left"] if quoted else self._without_chatter(match["left"])
                parts = self._parts([left.strip("…"), match["right"].strip("…")])
                if self._are(self._quoted if quoted else self._short, parts):
                    yield parts[0], parts[1]

    def _unquoted(self, text: str) -> Iterator[tuple[str, str]]:
        for clause in self._clause.finditer(text):
            if "…" not in clause[0]:
                continue
            start, end = clause.span()
            # The tail of a quoted sentence is not a template.
            in_quotation = text.count('"', 0, start) % 2 == 1 and '"' in text[end:]
            if asked := self._find_question(text, start, end - in_quotation):
                span, vague = asked
                parts = self._bare_parts(span)
                if self._are(self._short if vague else self._bare, parts):
                    yield parts[0], parts[1]
            elif '"' not in text and self._has_cue(text):
                parts = self._bare_parts(clause[0])
                if self._are(self._short, parts):
                    yield parts[0], parts[1]

    def _find_question(self, text: str, start: int, end: int) -> tuple[str, bool] | None:
        """The shortest span with a gap that a frame encloses, and whether that frame is vague."""
        gap = text.index("…", start)
        # "Is this an error... A…B" has its question before the template.
        while self._cue.search(text, start, gap) and text.count("…", gap, end) > 1:
            start, gap = gap + 1, text.index("…", gap + 1)
        openings = []
        for frame in self._frames:
            if frame.before is None:
                openings.append((frame, start))
            elif ends := [match.end() for match in frame.before.finditer(text, 0, gap) if start <= match.end() < gap]:
                openings.append((frame, ends[0]))
        for close in self._word_ends(text, gap + 1, end):
            if fits := [(frame, at) for frame, at in openings if frame.after.match(text, close)]:
                return text[max(at for _, at in fits) : close], all(frame.vague for frame, _ in fits)
        return None

    def _word_ends(self, text: str, first: int, last: int) -> Iterator[int]:
        for at in range(first, last + 1):
            if not (self.phrasing.spaced and at < len(text) and text[at - 1 : at + 1].isalpha()):
                yield at

    def _bare_parts(self, span: str) -> list[str]:
        parts = self._parts(span.split("…"))
        while parts:
            parts[0] = self._without_chatter(parts[0])
            if len(parts) <= 2 or self._is(self._bare, parts[0]):
                break
            del parts[0]
        return parts

    def _without_chatter(self, text: str) -> str:
        match = self._chatter.match(text)
        return text[match.end() :] if match else text

    def _parts(self, pieces: list[str]) -> list[str]:
        parts = (
            piece.strip(_EDGES) if self.phrasing.spaced else piece.strip(_EDGES).replace(" ", "") for piece in pieces
        )
        return [part for part in parts if part]

    def _is(self, shape: re.Pattern[str], part: str) -> bool:
        return bool(shape.fullmatch(part)) and not self._cue.search(part)

    def _are(self, shape: re.Pattern[str], parts: list[str]) -> bool:
        return len(parts) == 2 and all(self._is(shape, part) for part in parts)

    def _has_cue(self, text: str) -> bool:
        return bool(self._cue.search(text)) and not self._aside.search(text)

    @staticmethod
    def _is_framed(text: str, start: int, end: int, frames: list[_Frame]) -> bool:
        return any(
            frame.after.match(text, end)
            and (frame.before is None or any(match.end() == start for match in frame.before.finditer(text)))
            for frame in frames
        )
