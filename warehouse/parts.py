"""A file's records in the shard store: parts that are named by their content, and the rows that were rejected."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gecmine.bundle import file_hash
from warehouse.database import Limits, connect, paths, write_rows, write_table

_CONTENTS, _DUPLICATES = "read.json", "duplicates.json"


class PartWriter:
    """A part ends after `size` bytes, or with its block of the file."""

    def __init__(self, out: Path, names: Sequence[str], size: int) -> None:
        self._out, self._names, self._size = out, names, size
        self._part: list[tuple[Any, ...]] = []
        self._written: list[tuple[int, str]] = []
        self._rejected: list[tuple[str, int, str, str]] = []
        self._filled = self._block = self.rows = 0

    def add(self, row: tuple[Any, ...], size: int, block: int = 0) -> None:
        if self._filled >= self._size or block != self._block:
            self._flush()
            self._block = block
        self._part.append(row)
        self._filled += size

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
        if self._part:
            draft, columns = self._out / "draft", dict(zip(self._names, zip(*self._part, strict=True), strict=True))
            write_table(draft, columns, use_dictionary=False, compression="zstd", compression_level=3)
            name = draft.replace(draft.with_name(f"{file_hash(draft)[:24]}.parquet")).name
            self._written.append((self._block, name))
        self.rows += len(self._part)
        self._part, self._filled = [], 0


def parts_in(reads: Sequence[Path]) -> tuple[list[Path], int]:
    """The parts of one file in its own order, and how many rows it has."""
    contents = {read: json.loads((read / _CONTENTS).read_bytes()) for read in reads}
    parts = [(block, read / name) for read, own in contents.items() for block, name in own["parts"]]
    return [part for _, part in sorted(parts, key=lambda both: both[0])], sum(own["rows"] for own in contents.values())


def find_duplicates(out: Path, parts: Sequence[Path], limits: Limits) -> None:
    """For each part, the rows whose pair has come before."""
    found: list[list[int]] = [[] for _ in parts]
    if parts:
        query = """
            SELECT file_index, file_row_number FROM read_parquet($files, file_row_number = true)
            QUALIFY row_number() OVER (PARTITION BY pair_id ORDER BY file_index, file_row_number) > 1 ORDER BY ALL"""
        with connect(out, limits) as db:
            for part, row in db.execute(query, {"files": paths(parts)}).fetchall():
                found[part].append(row)
    (out / _DUPLICATES).write_text(json.dumps(found))


def duplicates_in(shard: Path) -> list[list[int]]:
    return list(json.loads((shard / _DUPLICATES).read_bytes()))
