"""Gives a file new content, and leaves it all else that it has: links, owner, group, permissions and attributes."""

import os
import shutil
import uuid
from pathlib import Path

from gecmine.errors import GecmineError, InputError


def write_whole(path: Path, data: bytes, *, unless_changed_from: bytes | None = None) -> None:
    """The content is first written beside the file, so that a crash or a full disk loses nothing."""
    target = path.resolve()
    existing = target.exists()
    if existing and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise InputError("the file is read-only, and was not changed. Make it writable.", path)
    if existing and not target.is_file():
        raise InputError("this is not a regular file, and was not changed. Name one.", path)
    draft = target.with_name(f".gecmine-{uuid.uuid4().hex}.tmp")
    draft.touch(0o600 if existing else 0o666, exist_ok=False)
    try:
        _write(draft, data)
        alike = not existing or _make_alike(draft, target)
        # Another name of the same file may have been fixed already.
        if unless_changed_from is not None and target.read_bytes() not in (unless_changed_from, data):
            raise GecmineError(f"{path}: the file changed while it was checked, and was not fixed. Try again.")
        if alike:
            draft.replace(target)
        else:
            _write_in_place(target, data)
    finally:
        draft.unlink(missing_ok=True)


def _write(path: Path, data: bytes) -> None:
    with path.open("r+b") as file:
        file.write(data)
        file.truncate()
        os.fsync(file.fileno())


def _write_in_place(path: Path, data: bytes) -> None:
    old = path.read_bytes()
    try:
        _write(path, data)
    except BaseException:
        _write(path, old)
        raise


def _make_alike(draft: Path, target: Path) -> bool:
    """Whether the draft can now take the file's place. Python sees extended attributes on Linux alone."""
    status = target.stat()
    if status.st_nlink > 1 or not hasattr(os, "listxattr"):
        return False
    try:
        os.chown(draft, status.st_uid, status.st_gid)
        shutil.copymode(target, draft)
        for name, value in _attributes(target).items() - _attributes(draft).items():
            os.setxattr(draft, name, value)
        # A new file may inherit an access list from its folder.
        return _attributes(draft) == _attributes(target)
    except OSError:
        return False


def _attributes(path: Path) -> dict[str, bytes]:
    return {name: os.getxattr(path, name) for name in os.listxattr(path)}
