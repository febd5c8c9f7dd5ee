"""Work is done aside and moved into place whole, so a crash leaves nothing half-written in view."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from warehouse.seals import SEAL


@contextmanager
def staging(scratch: Path) -> Iterator[Path]:
    """A new folder, removed afterwards unless it was renamed."""
    scratch.mkdir(parents=True, exist_ok=True)
    with _claim(scratch / uuid.uuid4().hex) as folder:
        folder.mkdir()
        yield folder


def sweep(scratch: Path) -> None:
    """Remove what dead processes left in `scratch`. The living, on any machine, hold a lock on their folders."""
    for name in {path.stem for path in scratch.glob("[0-9a-f]" * 32 + "*")}:
        with suppress(Timeout), _claim(scratch / name, timeout=0):
            pass


@contextmanager
def _claim(folder: Path, *, timeout: float = -1) -> Iterator[Path]:
    lock = folder.with_name(f"{folder.name}.lock")
    held = FileLock(lock, thread_local=False).acquire(timeout)
    try:
        with held:
            try:
                yield folder
            finally:
                shutil.rmtree(folder, ignore_errors=True)
    finally:
        lock.unlink(missing_ok=True)


def move_into_place(source: Path, target: Path) -> None:
    """Rename a file or a folder once its content is on the disk, so that a power cut cannot leave it hollow."""
    for path in (source, *source.rglob("*")):
        if path.is_file():
            # Windows flushes only what is open for writing.
            with path.open("rb" if os.name == "posix" else "ab") as file:
                os.fsync(file.fileno())
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def replace_text(path: Path, text: str, scratch: Path) -> None:
    with staging(scratch) as folder:
        (folder / path.name).write_text(text, encoding="utf-8")
        move_into_place(folder / path.name, path)


def discard(folder: Path, scratch: Path) -> None:
    """Remove a folder in one step, as far as its readers can tell."""
    with staging(scratch) as trash:
        folder.rename(trash / folder.name)


def link_tree(source: Path, target: Path) -> None:
    """Copy a folder of files that never change, as hard links where the file system has them. A seal stays behind."""
    shutil.copytree(source, target, ignore=shutil.ignore_patterns(SEAL), copy_function=link_file, dirs_exist_ok=True)


def link_file(source: Path | str, target: Path | str) -> None:
    try:
        os.link(source, target)
    except FileExistsError:
        raise
    except OSError:
        shutil.copyfile(source, target)
