"""The stages that take users' files into the shard store, as parts named by their content."""

import hashlib
import json
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from corpora.clean import read_clean
from corpora.pairs import read_pairs
from corpora.records import BadRow
from corpora.sources import Source, companions
from gecmine.bundle import file_hash
from mining.pairs import Origin
from scoring.clean import HELD_BACK
from warehouse.database import Limits, connect, paths, write_rows, write_table
from warehouse.shards import fingerprint

_PAIR_PART = 4_000_000
_CLEAN_PART = 10_000_000
"""Parts end after about this many bytes, so text added to a file leaves its earlier parts as they were."""
_READING_OPTIONS = {"format", "encoding", "source_column", "target_columns", "strip_comments"}


@dataclass(frozen=True)
class UserFile:
    """A file to read. Its content and the way to read it name its shards; its place on disk does not."""

    path: Path = field(compare=False)
    source: Source = field(compare=False)
    origin: Origin
    sha256: str
    options: str

    @classmethod
    def of(cls, path: Path, source: Source) -> "UserFile":
        hashes = [file_hash(file) for file in companions(path)]
        digest = hashes[0] if len(hashes) == 1 else hashlib.sha256("".join(hashes).encode()).hexdigest()
        origin = Origin(source.name or path.name, path.name, source.quote, getattr(source, "weak", False))
        return cls(path, source, origin, digest, fingerprint(source.model_dump(include=_READING_OPTIONS)))


class _Reading:
    """Sorts one file's records into parts and rejections."""

    def __init__(self, out: Path, file: UserFile) -> None:
        self._out, self._origin = out, file.origin
        self.warnings: list[str] = []
        self._bad: list[BadRow] = []
        self._parts: list[str] = []
        self.rows = 0

    def good(self, records: Iterable[Any]) -> Iterator[tuple[int, Any]]:
        for number, record in enumerate(records, 1):
            self.rows += bool(record)
            if isinstance(record, BadRow):
                self._bad.append(record)
            elif record:
                yield number, record

    def write(self, names: Sequence[str], rows: Iterable[tuple[int, tuple[Any, ...]]], limit: int) -> None:
        """Write rows, each given with its size in bytes."""
        part, filled = [], 0
        for size, row in rows:
            part.append(row)
            filled += size
            if filled >= limit:
                self._flush(names, part)
                part, filled = [], 0
        self._flush(names, part)
        place = (self._origin.corpus, self._origin.file)
        rejected = (
            ("read", *place, row.line, row.reason, row.text[:500].encode(errors="replace").decode())
            for row in self._bad
        )
        write_rows(self._out / "rejections.parquet", ("stage", "corpus", "file", "line", "reason", "text"), rejected)
        (self._out / "read.json").write_text(json.dumps({"rows": self.rows, "parts": self._parts}))
        (self._out / "notes.json").write_text(json.dumps(self.warnings))

    def _flush(self, names: Sequence[str], rows: list[tuple[Any, ...]]) -> None:
        if rows:
            draft = self._out / "draft"
            write_table(draft, dict(zip(names, zip(*rows, strict=True), strict=True)), use_dictionary=False)
            self._parts.append(draft.replace(draft.with_name(f"{file_hash(draft)[:24]}.parquet")).name)


def read_pair_file(out: Path, file: UserFile, lang: str) -> None:
    reading = _Reading(out, file)

    def rows() -> Iterator[tuple[int, tuple[Any, ...]]]:
        for _, pair in reading.good(read_pairs(file.path, file.source, lang=lang, warn=reading.warnings.append)):
            content = "\t".join((pair.source, *pair.targets)).encode()
            yield (
                len(content),
                (pair.line, pair.source, pair.targets, hashlib.blake2b(content, digest_size=8).hexdigest()),
            )

    reading.write(("line", "source", "targets", "pair_id"), rows(), _PAIR_PART)


def read_clean_file(out: Path, file: UserFile, lang: str, hold_back: float) -> None:
    reading, held = _Reading(out, file), []

    def rows() -> Iterator[tuple[int, tuple[Any, ...]]]:
        for line, text in reading.good(read_clean(file.path, file.source, lang=lang, warn=reading.warnings.append)):
            content = text.encode()
            if zlib.crc32(content) < hold_back * 2**32:
                held.append((line, text))
            else:
                yield len(content), (line, text)

    reading.write(("line", "text"), rows(), _CLEAN_PART)
    write_rows(out / HELD_BACK, ("line", "text"), held)


def parts_of(read: Path) -> list[Path]:
    return [read / name for name in json.loads((read / "read.json").read_bytes())["parts"]]


def rows_of(read: Path) -> int:
    return int(json.loads((read / "read.json").read_bytes())["rows"])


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
    (out / "duplicates.json").write_text(json.dumps(found))
