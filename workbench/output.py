"""Where a command's result goes: standard output, or the file named by `--out`."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TextIO

from gecmine.errors import InputError
from warehouse.reviews import ReviewStore
from warehouse.staging import staging
from warehouse.workspace import Workspace


@contextmanager
def binary_output(path: Path | None, workspace: Workspace) -> Iterator[IO[bytes]]:
    """An older file of that name stays as it is until the new one is whole."""
    if path is None:
        yield sys.stdout.buffer
        return
    target = path.resolve()
    kept = (workspace.snapshot, ReviewStore.of(workspace).path, workspace.registry.root, workspace.shards.root)
    if any(target.is_relative_to(part.resolve()) for part in kept):
        raise InputError("this is part of the workspace's own data. Choose another --out.", path)
    if not target.parent.is_dir() or (target.exists() and not target.is_file()):
        raise InputError("--out must name a file in a folder that exists.", path)
    with staging(target.parent) as folder:
        with (folder / target.name).open("wb") as file:
            yield file
        (folder / target.name).replace(target)


@contextmanager
def as_text(stream: IO[bytes], *, marked: bool) -> Iterator[TextIO]:
    """UTF-8. Excel takes a CSV file for UTF-8 only if it is `marked` with a byte-order mark."""
    text = io.TextIOWrapper(stream, encoding="utf-8-sig" if marked else "utf-8", newline="")
    try:
        yield text
    finally:
        text.detach()
