"""Takes chosen files out of a tar or ZIP archive."""

import io
import re
import stat
import tarfile
import tempfile
from collections import deque
from collections.abc import Callable, Iterator
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from corpora.files.archives import BLOCK, DAMAGE, ZIP, BlockStream, check_expansion, open_raw, open_zip, read_bytes
from corpora.files.siblings import are_siblings
from corpora.limits import MAX_MEMBERS
from gecmine.errors import InputError

_LISTED = 8
_LITTER = re.compile(r"(^|/)(__MACOSX/|\._|\.DS_Store$)")

Entry = tuple[str, Callable[[], Any] | None]
"""A name, and the way to open it if it is a regular file."""


def is_member(name: str, pattern: str) -> bool:
    """`*` stays within a folder, and `**` crosses any number. A folder stands for all that is in it."""

    def matches(parts: tuple[str, ...], tests: tuple[str, ...]) -> bool:
        if not tests:
            return True
        if tests[0] == "**":
            return any(matches(parts[at:], tests[1:]) for at in range(len(parts)))
        return (
            bool(parts) and (parts[0] == tests[0] or fnmatchcase(parts[0], tests[0])) and matches(parts[1:], tests[1:])
        )

    return matches(PurePosixPath(name).parts, PurePosixPath(pattern).parts)


def unpack(archive: Path, pattern: str, folder: Path) -> list[Path]:
    """The members that match, as files in `folder`, which is filled only once. Parallel files come along."""
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent, prefix="unpacking-") as scratch:
            draft = Path(scratch, "members")
            try:
                _extract(archive, pattern, draft)
            except (*DAMAGE, tarfile.TarError) as error:
                problem = f"the archive cannot be unpacked ({error}). `member` needs a whole tar or ZIP archive"
                raise InputError(problem, archive) from error
            draft.replace(folder)
    files = (file for file in folder.rglob("*") if file.is_file())
    return sorted(file for file in files if is_member(file.relative_to(folder).as_posix(), pattern))


def _extract(archive: Path, pattern: str, folder: Path) -> None:
    names: list[str] = []
    size, packed, found = 0, archive.stat().st_size if archive.is_file() else 0, False
    for count, (name, opener) in enumerate(_entries(archive), 1):
        if count > MAX_MEMBERS:
            raise InputError(
                f"the archive has more than {MAX_MEMBERS:,} entries, the limit. Unpack it yourself", archive
            )
        name = name.replace("\\", "/")
        if not opener or _LITTER.search(name):
            continue
        names.append(name)
        path, wanted = PurePosixPath(name), is_member(name.lstrip("/"), pattern)
        beside = path.parent.as_posix(), PurePosixPath(pattern).parent.as_posix()
        if not wanted and not (are_siblings(path.name, PurePosixPath(pattern).name) and is_member(*beside)):
            continue
        if path.is_absolute() or ".." in path.parts or re.match("[A-Za-z]:", name):
            raise InputError(f"the member {name!r} points outside the archive. Ask for a sound copy", archive)
        found |= wanted
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        with opener() as content, (folder / path).open("wb") as copy:
            while block := content.read(BLOCK):
                size += copy.write(block)
                check_expansion(size, packed, archive)
    if not found:
        listed = ", ".join(names[:_LISTED]) + ("…" if len(names) > _LISTED else "")
        raise InputError(f"no file in the archive matches {pattern!r}. Correct `member`; it holds: {listed}", archive)


def _entries(archive: Path) -> Iterator[Entry]:
    """Links and devices are never opened, so nothing that is written can lead out of the folder."""
    with open_raw(archive) as raw:
        if raw.peek(4).startswith(ZIP):
            zipped = open_zip(raw)
            for info in zipped.infolist():
                regular = not info.is_dir() and not stat.S_ISLNK(info.external_attr >> 16)
                yield info.filename, partial(zipped.open, info) if regular else None
            return
    size = used = 0

    def measured() -> Iterator[bytes]:
        nonlocal size, used
        for block in read_bytes(archive):
            if content := block.rstrip(b"\0"):
                used = size + len(content)
            size += len(block)
            yield block

    blocks = measured()
    with tarfile.open(fileobj=io.BufferedReader(BlockStream(blocks)), mode="r|") as tar:
        for member in tar:
            yield member.name, partial(tar.extractfile, member) if member.isfile() else None
    deque(blocks, maxlen=0)
    # tarfile stops without a word at a header that it cannot read. A whole archive has only zeros from there on.
    if used > tar.offset or size < tar.offset + tarfile.BLOCKSIZE:
        raise tarfile.ReadError(f"it is cut off or damaged at byte {tar.offset:,}")
