"""A file's bytes, unpacked if its first bytes say that it is compressed."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any, cast

from corpora.limits import FREE_EXPANSION, MAX_EXPANSION
from gecmine.errors import InputError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

BLOCK, _PACKED_BLOCK = 2**20, 2**14
SUFFIXES = (".gz", ".xz", ".zst", ".bz2", ".zip")
ZIP = b"PK\x03\x04"
_GZIP, _XZ = b"\x1f\x8b", b"\xfd7zXZ\x00"
_WINDOW = zstd.DecompressionParameter.window_log_max
_LONGEST_WINDOW: dict[int, int] = {_WINDOW: _WINDOW.bounds()[1]}
"""Wikis' dumps are packed with `zstd --long=31`. The default allows a sixteenth of that."""
_DECOMPRESSORS: dict[bytes, Callable[[], Any]] = {
    _XZ: partial(lzma.LZMADecompressor, lzma.FORMAT_XZ),
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": partial(zstd.ZstdDecompressor, options=_LONGEST_WINDOW),
    rb"BZh\d(1AY&SY|\x17rE8P)": bz2.BZ2Decompressor,
}
# zipfile reports a password or an unknown method as RuntimeError, and a wild offset as ValueError.
DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zstd.ZstdError, zipfile.BadZipFile, RuntimeError, ValueError)


def plain_name(path: Path) -> str:
    """The file's name without the suffix that compression added."""
    return path.stem if path.suffix.lower() in SUFFIXES else path.name


def unpacked_size(path: Path) -> int:
    """About how many bytes a file holds, without unpacking it. Prose packs to a third of its size."""
    return path.stat().st_size * (3 if path.suffix.lower() in SUFFIXES else 1)


def read_bytes(path: Path, *, bounded: bool = True) -> Iterator[bytes]:
    """The unpacked content, in blocks. An Office file is a format of its own and is left packed.

    Unless `bounded`, it may expand at any ratio, and the caller must limit what it holds.
    """
    with open_raw(path) as raw, ExitStack() as stack:
        try:
            stream = stack.enter_context(_unpacked(raw, path))
            size = 0
            while block := stream.read(BLOCK):
                size += len(block)
                if bounded and size > FREE_EXPANSION and stream is not raw:
                    check_expansion(size, raw.tell(), path)
                yield block
        except (*DAMAGE, MemoryError) as error:
            raise InputError(f"the archive is cut off or damaged ({error}). Copy or download it again", path) from error


class BlockStream(io.RawIOBase):
    """Blocks as a file, for a parser that wants one."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._rest = blocks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._blocks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def first_bytes(path: Path) -> bytes:
    """A look at a file that will be read again, which a pipe does not allow."""
    if path.is_fifo() or path.is_char_device():
        raise InputError("this is a pipe or a device, and a corpus is read more than once. Save it to a file", path)
    return next(read_bytes(path), b"")


def is_packed(path: Path) -> bool:
    head = first_bytes(path)[:16]
    with open_raw(path) as raw:
        return head != raw.read(16)


@contextmanager
def open_seekable(path: Path) -> Iterator[IO[bytes]]:
    """The unpacked content, for formats that keep their index at the end."""
    if not is_packed(path):
        with open_raw(path) as raw:
            yield raw
        return
    with tempfile.TemporaryFile() as copy:
        copy.writelines(read_bytes(path))
        copy.seek(0)
        yield copy


def check_expansion(unpacked: int, packed: int, path: Path) -> None:
    if unpacked > max(FREE_EXPANSION, packed * MAX_EXPANSION):
        raise InputError(
            f"the archive expands to more than {MAX_EXPANSION} times its size, which is the limit. "
            "If you trust it, unpack it yourself",
            path,
        )


def open_raw(path: Path) -> io.BufferedReader:
    try:
        return path.open("rb")
    except FileNotFoundError:
        raise InputError("no such file. Check the path", path) from None
    except IsADirectoryError:
        raise InputError("this is a folder. Name a file in it", path) from None
    except OSError as error:
        raise InputError(f"the file cannot be opened: {error.strerror}", path) from error


def open_zip(raw: IO[bytes]) -> zipfile.ZipFile:
    """An archive's index has no checksum. Damage there would hide members, or give them names that nothing matches."""
    archive = zipfile.ZipFile(raw)
    for member in archive.infolist():
        if b"PK\x01\x02" in member.comment:
            raise zipfile.BadZipFile("an entry of its index runs over the next")
        # Opening compares the two copies of the name. A password matters only if the member is read.
        with suppress(RuntimeError):
            archive.open(member).close()
    return archive


def _unpacked(raw: io.BufferedReader, path: Path) -> IO[bytes]:
    head = raw.peek(16)
    if head.startswith(_GZIP):
        return cast(IO[bytes], gzip.open(raw))
    for magic, decompressor in _DECOMPRESSORS.items():
        if re.match(magic, head):
            return io.BufferedReader(BlockStream(_streams(raw, decompressor, padded=magic == _XZ)))
    if not head.startswith(ZIP):
        return raw
    archive = open_zip(raw)
    names = [name for name in archive.namelist() if not name.endswith(("/", ".DS_Store")) and "__MACOSX" not in name]
    if "[Content_Types].xml" in names or "xl/workbook.xml" in names:
        raw.seek(0)
        return raw
    if {"mimetype", "content.xml"} <= set(names):
        raise InputError("this is an OpenDocument file. Save a text as .docx, or a spreadsheet as .xlsx", path)
    if len(names) != 1:
        raise InputError(f"this ZIP archive holds {len(names)} files. Name the ones to read with `member`", path)
    return archive.open(names[0])


def _streams(raw: IO[bytes], decompressor: Callable[[], Any], *, padded: bool) -> Iterator[bytes]:
    """The content of all of a file's streams. Python's own readers take a damaged later one for the file's end.

    Zeros may follow the last, and if `padded` any.
    """
    data = raw.read(_PACKED_BLOCK)
    while data:
        stream = decompressor()
        while not stream.eof:
            if stream.needs_input and not (data := data or raw.read(_PACKED_BLOCK)):
                raise EOFError("it ends within a stream")
            block, data = stream.decompress(data, BLOCK), b""
            if block:
                yield block
        data = stream.unused_data or raw.read(_PACKED_BLOCK)
        if data.startswith(b"\0"):
            while data and not (data := data.lstrip(b"\0")):
                data = raw.read(_PACKED_BLOCK)
            if data and not padded:
                raise ValueError("zeros stand in place of a stream")
