"""A file's records in the shard store: parts that are named by their content, and the rows that were rejected."""

import json
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import pyarrow as pa

from gecmine.bundle import file_hash
from warehouse.database import Limits, connect, paths, sql, write_rows, write_table

_CONTENTS, _DUPLICATES = "read.json", "duplicates.json"
_TYPES = {"line": pa.int64(), "targets": pa.list_(pa.string())}
"""Every other column is text."""


class PartWriter:
    """A part ends after `size` bytes, or with its block of the file."""

    def __init__(self, out: Path, names: Sequence[str], size: int) -> None:
        self._out, self._size = out, size
        self._part: dict[str, list[Any]] = {name: [] for name in names}
        self._written: list[tuple[int, str]] = []
        self._rejected: list[tuple[str, int, str, str]] = []
        self._filled = self._block = self.rows = 0

    def add(self, columns: Sequence[Sequence[Any]], sizes: Iterable[int], block: int = 0) -> None:
        """Add rows of one block, given by column and with the bytes of each. Text may be given as UTF-8."""
        before, start = list(accumulate(sizes, initial=0)), 0
        while start < len(before) - 1:
            if self._filled >= self._size or block != self._block:
                self._flush()
                self._block = block
            end = bisect_left(before, before[start] + self._size - self._filled, hi=len(before) - 1)
            for own, column in zip(self._part.values(), columns, strict=True):
                own += column[start:end]
            self._filled += before[end] - before[start]
            start = end

    def reject(self, line: int, reason: str, text: str, place: str = "") -> None:
        """In a history, `place` stands for the file."""
        self._rejected.append((place, line, reason, text[:500].encode(errors="replace").decode()))

    def close(self, corpus: str, file: str) -> None:
        self._flush()
        rejected = (("read", corpus, place or file, *row) for place, *row in self._rejected)
        write_rows(self._out / "rejections.parquet", ("stage", "corpus", "file", "line", "reason", "text"), rejected)
        rows = self.rows + len(self._rejected)
        (self._out / _CONTENTS).write_text(json.dumps({"rows": rows, "parts": self._written}))

    def _flush(self) -> None:
        if rows := len(self._part["line"]):
            draft = self._out / "draft"
            columns = {name: pa.array(own, _TYPES.get(name, pa.string())) for name, own in self._part.items()}
            # The fastest compression saves a third of the bytes, and costs as much as a quarter of the reading.
            write_table(draft, columns, use_dictionary=False, compression="none", write_statistics=False)
            name = draft.replace(draft.with_name(f"{file_hash(draft)[:24]}.parquet")).name
            self._written.append((self._block, name))
        self.rows += rows
        self._part, self._filled = {name: [] for name in self._part}, 0


def parts_in(reads: Sequence[Path]) -> tuple[list[Path], int]:
    """The parts of one file in its own order, and how many rows it has."""
    contents = {read: json.loads((read / _CONTENTS).read_bytes()) for read in reads}
    parts = [(block, read / name) for read, own in contents.items() for block, name in own["parts"]]
    return [part for _, part in sorted(parts, key=lambda both: both[0])], sum(own["rows"] for own in contents.values())


def find_duplicates(out: Path, parts: Sequence[Path], limits: Limits) -> None:
    """For each part, the rows whose pair has come before."""
    found: list[list[int]] = [[] for _ in parts]
    if parts:
        with connect(out, limits) as db:
            for part, rows in db.execute(sql("warehouse", "duplicates"), {"files": paths(parts)}).fetchall():
                found[part] = rows
    (out / _DUPLICATES).write_text(json.dumps(found))


def duplicates_in(shard: Path) -> list[list[int]]:
    return list(json.loads((shard / _DUPLICATES).read_bytes()))
