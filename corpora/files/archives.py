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
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from corpora.limits import FREE_EXPANSION, MAX_EXPANSION
from gecmine.errors import InputError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

BLOCK = 2**20
SUFFIXES = (".gz", ".xz", ".zst", ".bz2", ".zip")
ZIP = b"PK\x03\x04"
_OPENERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": zstd.open,
    rb"BZh\d(1AY&SY|\x17rE8P)": bz2.open,
}
# zipfile reports a password or an unknown method as RuntimeError, and a wild offset as ValueError.
DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zstd.ZstdError, zipfile.BadZipFile, RuntimeError, ValueError)


def plain_name(path: Path) -> str:
    """The file's name without the suffix that compression added."""
    return path.stem if path.suffix.lower() in SUFFIXES else path.name


def unpacked_size(path: Path) -> int:
    """About how many bytes a file holds, without unpacking it. Prose packs to a third of its size."""
    return path.stat().st_size * (3 if path.suffix.lower() in SUFFIXES else 1)


def read_bytes(path: Path) -> Iterator[bytes]:
    """The unpacked content, in blocks. An Office file is a format of its own and is left packed."""
    with open_raw(path) as raw, ExitStack() as stack:
        try:
            stream = stack.enter_context(_unpacked(raw, path))
            size = 0
            while block := stream.read(BLOCK):
                size += len(block)
                if size > FREE_EXPANSION and stream is not raw:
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


def _unpacked(raw: io.BufferedReader, path: Path) -> IO[bytes]:
    head = raw.peek(16)
    for magic, opener in _OPENERS.items():
        if re.match(magic, head):
            return opener(raw)
    if not head.startswith(ZIP):
        return raw
    archive = zipfile.ZipFile(raw)
    names = [name for name in archive.namelist() if not name.endswith(("/", ".DS_Store")) and "__MACOSX" not in name]
    if "[Content_Types].xml" in names or "xl/workbook.xml" in names:
        raw.seek(0)
        return raw
    if {"mimetype", "content.xml"} <= set(names):
        raise InputError("this is an OpenDocument file. Save a text as .docx, or a spreadsheet as .xlsx", path)
    if len(names) != 1:
        raise InputError(f"this ZIP archive holds {len(names)} files. Name the ones to read with `member`", path)
    return archive.open(names[0])
