"""Undoes the `Content-Encoding` in which a web server sent a file. httpx's own decoders accept a cut-off stream."""

import gzip
import shutil
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Any

import brotli

from corpora.files.archives import zstd

_BLOCK = 2**16
DAMAGE = (gzip.BadGzipFile, EOFError, zlib.error, zstd.ZstdError, brotli.error)


def _copy(opener: Callable[..., Any], source: IO[bytes], out: IO[bytes]) -> None:
    with opener(source) as decoded:
        shutil.copyfileobj(decoded, out)


def _inflate(source: IO[bytes], out: IO[bytes]) -> None:
    # Some servers leave out zlib's header, which is a multiple of 31.
    wrapped = int.from_bytes(source.read(2)) % 31 == 0
    source.seek(0)
    decoder = zlib.decompressobj(zlib.MAX_WBITS if wrapped else -zlib.MAX_WBITS)
    out.writelines(map(decoder.decompress, iter(partial(source.read, _BLOCK), b"")))
    if not decoder.eof:
        raise EOFError("it is cut off")


def _unbrotli(source: IO[bytes], out: IO[bytes]) -> None:
    decoder = brotli.Decompressor()
    out.writelines(map(decoder.process, iter(partial(source.read, _BLOCK), b"")))
    if not decoder.is_finished():
        raise EOFError("it is cut off")


_DECODERS: dict[str, Callable[[IO[bytes], IO[bytes]], None]] = {
    "gzip": partial(_copy, gzip.open),
    "x-gzip": partial(_copy, gzip.open),
    "zstd": partial(_copy, zstd.open),
    "deflate": _inflate,
    "br": _unbrotli,
}


def decode(file: Path, header: str, name: str) -> None:
    """In place. Like a browser, this ignores a coding that is none, such as `utf-8`."""
    draft = file.with_name(".decoded")
    try:
        for coding in reversed(header.lower().replace(",", " ").split()):
            if coding not in _DECODERS:
                continue
            with file.open("rb") as source, draft.open("wb") as out:
                _DECODERS[coding](source, out)
            # Apache gives a .gz file's own compression as its coding, but the publisher's hash is that of the file.
            if coding.endswith("gzip") and name.lower().endswith((".gz", ".tgz")) and not _is_gzip(draft):
                return
            draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def _is_gzip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"
