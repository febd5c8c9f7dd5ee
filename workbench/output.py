"""Where a command's result goes: standard output, or the file named by `--out`."""

import io
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TextIO

from gecmine.errors import InputError
from warehouse.reviews import ReviewStore
from warehouse.staging import staging
from warehouse.workspace import Workspace
from workbench.results import Rows, write_aligned, write_csv, write_json, write_json_lines, write_tsv
from workbench.workbooks import write_workbook

_TEXT_WRITERS = {
    "table": write_aligned,
    "csv": write_csv,
    "tsv": write_tsv,
    "json": write_json,
    "jsonl": write_json_lines,
}
_NOT_TEXT = "xls xlsm xlsx ods numbers parquet duckdb sqlite pdf docx zip gz xz zst"
"""No program would open plain text under one of these endings."""


def format_of(path: Path | None, formats: Sequence[str]) -> str:
    """The one of these formats that a file's name asks for, and else the first."""
    ending = path.suffix.lower()[1:] if path else ""
    if ending in _NOT_TEXT.split() and ending not in formats:
        endings = ", ".join(f".{name}" for name in formats if name != "table")
        raise InputError(f"a .{ending} file cannot be written here. End the name of --out in one of: {endings}.", path)
    return ending if ending in formats else formats[0]


def write_result(stream: IO[bytes], form: str, names: Sequence[str], rows: Rows, *, to_file: bool) -> None:
    if form == "parquet":
        import pyarrow as pa
        import pyarrow.parquet as pq

        rows = list(rows)
        pq.write_table(pa.table({name: [row[at] for row in rows] for at, name in enumerate(names)}), stream)
        return
    if form == "xlsx":
        write_workbook(stream, names, rows)
        return
    with as_text(stream, marked=to_file and form in ("csv", "tsv")) as text:
        _TEXT_WRITERS[form](text, names, rows)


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
