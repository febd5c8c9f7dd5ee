"""A folder's files as one ZIP file, and back. What is unpacked may come from anybody."""

import os
import re
import shutil
import stat
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from gecmine.errors import BundleError

# These limits are far from any real bundle, which has about a hundred files, and packs to a third of its size or more.
MOST_FILES = 10_000
MOST_BYTES = 8_000_000_000
MOST_GROWTH = 100
_ANY_GROWTH_UP_TO = 50_000_000

_UNIX = 3
_ENCRYPTED = 1
_PLAIN_PART = re.compile(r"(?!(?:con|prn|aux|nul|com\d|lpt\d|\.git)(?:\.|$))[\w.+ -]{0,199}[\w+-]", re.IGNORECASE)
"""The name of a file or folder that leads nowhere else, on Windows either."""


def pack(files: Iterable[tuple[str, BinaryIO]], out: Path) -> None:
    """Only the files' names, order and content decide the bytes: no time, owner or permission is stored."""
    out.parent.mkdir(parents=True, exist_ok=True)
    draft = out.with_name(f".{os.getpid()}.part")
    try:
        with ZipFile(draft, "w") as archive:
            for name, file in files:
                member = ZipInfo(name)
                member.create_system, member.external_attr = _UNIX, (stat.S_IFREG | 0o644) << 16
                member.compress_type, member.file_size = ZIP_DEFLATED, file.seek(0, os.SEEK_END)
                file.seek(0)
                with file, archive.open(member, "w") as packed:
                    shutil.copyfileobj(file, packed)
        draft.replace(out)
    finally:
        draft.unlink(missing_ok=True)


def unpack(file: Path, folder: Path, shown: str) -> None:
    """Write plain files into a new folder. Messages call the packed file `shown`."""
    try:
        with ZipFile(file) as archive:
            members = [member for member in archive.infolist() if not member.filename.endswith("/")]
            if problem := _problem(members, file.stat().st_size):
                raise BundleError(f"{problem}. Do not use it.", shown)
            if any(member.header_offset < 0 for member in members):
                raise BadZipFile("its start is missing")
            # Whoever zips a version's folder by hand has that folder's name before every file's.
            tops = {member.filename.partition("/")[0] for member in members}
            for member in members:
                path = folder / member.filename.split("/", len(tops) == 1)[-1]
                path.parent.mkdir(parents=True, exist_ok=True)
                # The reader stops at the size that the member declares, so the limits hold even if that is a lie.
                with archive.open(member) as packed, path.open("xb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
    except (FileExistsError, NotADirectoryError):
        raise BundleError("it has two files of one name. Do not use it.", shown) from None
    except (BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError) as error:
        problem = f"this is not a packed bundle, or it is damaged ({error})"
        raise BundleError(f"{problem}. Make one with `gecmine bundle pack`.", shown) from None


def _problem(members: list[ZipInfo], packed_size: int) -> str | None:
    if len(members) > MOST_FILES:
        return f"it has {len(members):,} files, and the limit is {MOST_FILES:,}"
    limit = min(MOST_BYTES, max(MOST_GROWTH * packed_size, _ANY_GROWTH_UP_TO))
    if (size := sum(member.file_size for member in members)) > limit:
        return f"it would unpack to {size:,} bytes, and the limit for a file of its size is {limit:,}"
    for member in members:
        if not all(map(_PLAIN_PART.fullmatch, member.filename.split("/"))):
            return f"it names {member.filename!r}, which could be outside the bundle"
        if stat.S_IFMT(member.external_attr >> 16) not in (0, stat.S_IFREG):
            return f"its {member.filename!r} is a link or a device"
        # The readers of other methods do not bound what one read expands to.
        if member.flag_bits & _ENCRYPTED or member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            return f"its {member.filename!r} is encrypted, or packed by another method than deflate"
    return None
