"""Reads a document's file, and writes fixes into it without touching any other byte."""

import codecs
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from corpora.files import charsets
from gecmine.errors import InputError
from gecmine.prose import MAX_DOCUMENT
from gecmine.render import apply
from gecmine.suggestions import Suggestion
from workbench.checking.writing import write_whole

STANDARD_INPUT = Path("-")

_DECLARED = re.compile(
    rb"""(?:<meta[^<>]{0,80}charset=|<\?xml[^<>]{0,80}encoding=)["']?([\w-]+)|\[(\w+)\]\{inputenc\}""", re.IGNORECASE
)
MOST_BYTES = 4 * MAX_DOCUMENT + 4


@dataclass(frozen=True)
class SourceFile:
    path: Path
    data: bytes
    bom: bytes
    encoding: str
    text: str
    """Without the byte-order mark. A byte that the encoding lacks is a lone surrogate."""

    @classmethod
    def read(cls, path: Path, *, encoding: str | None, lang: str) -> "SourceFile":
        if path == STANDARD_INPUT:
            data = sys.stdin.buffer.read(MOST_BYTES + 1)
        elif path.stat().st_size > MOST_BYTES:
            raise _too_long(path)
        else:
            with path.open("rb") as file:
                data = file.read(MOST_BYTES + 1)
        return cls.of(path, data, encoding=encoding, lang=lang)

    @classmethod
    def of(cls, path: Path, data: bytes, *, encoding: str | None, lang: str) -> "SourceFile":
        settled, bom = charsets.opening(data, encoding, path)
        encoding = settled or charsets.detect(data, lang)
        if not settled and encoding != "utf-8":
            encoding = _declared(data) or encoding
        try:
            text = data[len(bom) :].decode(encoding, "surrogateescape")
        except UnicodeError as error:
            raise InputError(f"the text is not {encoding}. Give its encoding with --encoding.", path) from error
        if len(text) > MAX_DOCUMENT:
            raise _too_long(path)
        return cls(path, data, bom, encoding, text)

    def can_hold(self, text: str) -> bool:
        """A file that is all ASCII may still declare a legacy encoding."""
        encoding = (_declared(self.data) if not text.isascii() and self.data.isascii() else None) or self.encoding
        return text.isascii() or (
            encoding == self.encoding and text.encode(encoding, "ignore").decode(encoding) == text
        )

    def fixed(self, suggestions: Sequence[Suggestion]) -> bytes:
        body, wanted = self.data[len(self.bom) :], apply(self.text, suggestions)
        if self._encode(self.text) == body:
            return self.bom + self._encode(wanted)
        # Shift JIS and Big5 have two codes for some characters, so the file's own bytes are copied.
        parts, at, byte = [], 0, 0
        for suggestion in suggestions:
            start = byte + len(self._encode(self.text[at : suggestion.start]))
            parts += [body[byte:start], self._encode(suggestion.replacement)]
            at, byte = suggestion.end, start + len(self._encode(self.text[suggestion.start : suggestion.end]))
        body = b"".join([*parts, body[byte:]])
        if body.decode(self.encoding, "replace") != self._encode(wanted).decode(self.encoding, "replace"):
            raise InputError(f"a fix in {self.encoding} would change other bytes. Save the file as UTF-8.", self.path)
        return self.bom + body

    def replace(self, data: bytes) -> None:
        write_whole(self.path, data, unless_changed_from=self.data)

    def _encode(self, text: str) -> bytes:
        return text.encode(self.encoding, "surrogateescape")


def _too_long(path: Path) -> InputError:
    return InputError(f"the document is longer than the limit of {MAX_DOCUMENT:,} characters. Split it.", path)


def _declared(data: bytes) -> str | None:
    """The legacy encoding that HTML's `<meta>` or LaTeX's inputenc names."""
    if not (found := _DECLARED.search(data, 0, 4096)):
        return None
    try:
        name = charsets.codec_name((found[1] or found[2]).decode())
    except InputError:
        return None
    if name.startswith("utf") or codecs.encode("a", name) != b"a":
        return None
    return "cp1252" if name in ("iso8859-1", "ascii") else name
