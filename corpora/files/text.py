"""Lines of text from a file in any compression and encoding.

Only LF, CRLF and CR end a line: U+2028 and the form feed are characters of a sentence.
"""

import codecs
import re
import sys
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

from corpora.files import charsets
from corpora.files.archives import BLOCK, read_bytes
from corpora.limits import MAX_LINE, MAX_WHOLE_FILE
from gecmine.errors import InputError

Warn = Callable[[str], None]
_LINE_END = re.compile(r"(\r\n|\r|\n)")


def print_warning(message: str) -> None:
    print(f"gecmine: warning: {message}", file=sys.stderr)


class TextStream:
    """A file, or standard input if `path` is None. Iterating gives each line and its own line end.

    `encoding` and `bom` hold for all that has been read so far: text that begins as plain ASCII shows its
    encoding only later. Unless `strict`, bytes that do not decode become `charsets.UNDECODABLE`.
    See `read_bytes` for `bounded`.
    """

    def __init__(
        self,
        path: Path | None = None,
        *,
        encoding: str | None = None,
        lang: str | None = None,
        strict: bool = True,
        bounded: bool = True,
    ) -> None:
        self.encoding = "utf-8"
        self.bom = b""
        self._path = path
        self._name = "standard input" if path is None else path
        self._declared = encoding
        self._lang = lang
        self._strict = strict
        self._bounded = bounded

    def __iter__(self) -> Iterator[tuple[str, str]]:
        for block in self.whole_lines():
            parts = _LINE_END.split(block)
            yield from zip(parts[::2], parts[1::2], strict=False)
            if parts[-1]:
                yield parts[-1], ""

    def whole_lines(self) -> Iterator[str]:
        """The text in blocks that end where a line does."""
        rest, line = "", 1
        for block in self.blocks():
            text = rest + block
            if len(text) > MAX_LINE and not _LINE_END.search(text, 0, MAX_LINE + 1):
                raise InputError(
                    f"the line is longer than the limit of {MAX_LINE:,} characters. Put one record on each line",
                    self._name,
                    line,
                )
            # A final CR may be the first half of CRLF.
            cut = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1
            text, rest = text[:cut], text[cut:]
            yield from self._checked(text, line)
            line += _count_lines(text)
        yield from self._checked(rest, line)

    def blocks(self) -> Iterator[str]:
        """The text as it arrives, cut anywhere."""
        chunks = self._chunks()
        head = next(chunks, b"")
        while 0 < len(head) < 4 and not head.endswith(b"\n") and (more := next(chunks, b"")):
            head += more
        encoding, self.bom = charsets.opening(head, self._declared, self._name)
        chunks = chain([head[len(self.bom) :]], chunks)
        data = b""
        if encoding is None:
            for chunk in chunks:
                if not chunk.isascii():
                    data = self._with_evidence(chunk, chunks)
                    break
                yield chunk.decode("ascii")
            encoding = charsets.detect(data, self._lang)
        self.encoding = encoding
        decoder = codecs.getincrementaldecoder(encoding)(charsets.MARK_ERRORS)
        try:
            yield from map(decoder.decode, chain([data], chunks))
            yield decoder.decode(b"", final=True)
        except UnicodeError as error:
            raise InputError(f"the text is not {encoding}. Give its encoding with --encoding", self._name) from error

    def _chunks(self) -> Iterator[bytes]:
        if self._path is None:
            return iter(lambda: sys.stdin.buffer.read1(BLOCK), b"")  # type: ignore[union-attr]
        return read_bytes(self._path, bounded=self._bounded)

    def _with_evidence(self, data: bytes, chunks: Iterator[bytes]) -> bytes:
        """Enough to judge the encoding by. A pipe is not kept waiting for more than a whole line."""
        if self._path is not None:
            return data + next(chunks, b"")
        while len(data) < BLOCK and data.rpartition(b"\n")[0].isascii() and (more := next(chunks, b"")):
            data += more
        return data

    def _checked(self, text: str, line: int) -> Iterator[str]:
        if self._strict and (at := text.find(charsets.UNDECODABLE)) >= 0:
            raise InputError(
                f"this line is not valid {self.encoding}. Repair it, or give the file's encoding with --encoding",
                self._name,
                line + _count_lines(text[:at]),
            )
        if text:
            yield text


def read_lines(
    path: Path, *, encoding: str | None = None, lang: str | None = None, strict: bool = True
) -> Iterator[str]:
    """Each line without its end. An empty file is refused. See `TextStream` for `strict`."""
    empty = True
    for block in TextStream(path, encoding=encoding, lang=lang, strict=strict).whole_lines():
        empty = False
        yield from with_lf(block).removesuffix("\n").split("\n")
    if empty:
        raise InputError("the file is empty", path)


def read_text(path: Path, *, encoding: str | None = None, lang: str | None = None) -> str:
    """A small file as one string, its lines ending in LF. An empty file is refused."""
    text = ""
    for block in TextStream(path, encoding=encoding, lang=lang).whole_lines():
        text += with_lf(block)
        if len(text) > MAX_WHOLE_FILE:
            raise InputError(f"the file is longer than the limit of {MAX_WHOLE_FILE:,} characters", path)
    if not text.strip():
        raise InputError("the file is empty", path)
    return text


def with_lf(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _count_lines(text: str) -> int:
    return with_lf(text).count("\n")
