"""The frequency store: shards of n-gram counts, summed into the Parquet files that DuckDB serves.

A store is a folder with `counts.parquet` (key, n, count, last; sorted by key) and `words.parquet`. An n-gram is its
key and its last word's key; its other words follow from those, so no text is stored twice. A shard is read only once,
and has the same columns as bare arrays, which are quickest to write.
"""

from bisect import bisect_left
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pydantic import BaseModel, ConfigDict, Field

from gecmine.keys import BASE, INVERSE, Array, KeyIndex, runs, split_keys
from warehouse.database import Limits, connect, paths, read_columns, sql

COUNTS, WORDS = "counts.parquet", "words.parquet"
_COUNTS_SCHEMA = pa.schema({"key": pa.uint64(), "n": pa.uint8(), "count": pa.int64(), "last": pa.uint64()})
_WORDS_SCHEMA = pa.schema(
    {"key": pa.uint64(), "word": pa.string(), "count": pa.int64(), "inside": pa.int64(), "marked": pa.int64()}
)
# Keys are random, so only their order makes them smaller.
_PACKING = {
    "column_encoding": {"key": "DELTA_BINARY_PACKED"},
    "use_dictionary": ["n", "count", "last"],
    "compression": {"key": "none", "n": "zstd", "count": "zstd", "last": "zstd"},
    "write_statistics": ["key"],
}
_SHARD_TYPES = {"key": np.uint64, "n": np.uint8, "count": np.uint32, "last": np.uint64}
_THREADS = 2
_ROWS_A_GROUP = 2**17
_ROWS_A_RANGE = 2_000_000
_LARGE_CORPUS = 5_000_000


class NgramSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    order: int = Field(4, ge=2, le=8)
    min_count: int | None = Field(None, ge=1)
    """Rarer n-grams of three tokens or more are not kept. By default 2 past five million tokens, else 1."""
    hold_back: float | None = Field(None, ge=0, le=0.5)
    """The share of clean lines that is never counted, so that false alarms can be measured on it.

    By default each file gives enough for a figure of its own."""


@dataclass(frozen=True)
class Counts:
    """N-grams in the order of their keys."""

    key: Array
    n: Array
    count: Array
    last: Array

    @classmethod
    def load(cls, folder: Path) -> "Counts":
        return cls(**read_columns(folder / COUNTS))

    @classmethod
    def concat(cls, parts: Sequence["Counts"]) -> "Counts":
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in _COUNTS_SCHEMA.names))

    def take(self, rows: Array) -> "Counts":
        return Counts(*(getattr(self, name).take(rows) for name in _COUNTS_SCHEMA.names))

    def table(self) -> pa.Table:
        return pa.table([self.key, self.n, self.count, self.last], schema=_COUNTS_SCHEMA)

    def save_shard(self, folder: Path) -> None:
        for name, kind in _SHARD_TYPES.items():
            (folder / name).write_bytes(np.ascontiguousarray(getattr(self, name), kind).data)

    @cached_property
    def index(self) -> KeyIndex:
        return KeyIndex.of(self.key)

    def of(self, keys: Array) -> Array:
        """The exact count of each key."""
        found = self.index.find(keys)
        return np.where(found >= 0, self.count[found], 0) if len(self.key) else np.zeros(len(keys), np.int64)

    @cached_property
    def by_length(self) -> list[Array]:
        """The rows of the unigrams, of the bigrams, and so on."""
        return [np.flatnonzero(self.n == n).astype(np.int32) for n in range(1, int(self.n.max(initial=0)) + 1)]

    def prefixes(self, rows: Array) -> Array:
        """The rows of these n-grams less their last word."""
        return self.index.find((self.key[rows] - self.last[rows]) * INVERSE)

    def suffixes(self) -> Array:
        """The row of each n-gram less its first word; -1 for a unigram."""
        suffix = np.full(len(self.key), -1, np.int32)
        for n, rows in enumerate(self.by_length[1:], 2):
            keys = self.last[rows] if n == 2 else self.key[suffix[self.prefixes(rows)]] * BASE + self.last[rows]
            suffix[rows] = self.index.find(keys)
        return suffix


def save_words(folder: Path, **columns: object) -> None:
    """Each folded word with its count, its count inside sentences, and how often it is capitalised there."""
    pq.write_table(pa.table(columns, schema=_WORDS_SCHEMA), folder / WORDS)


class CountsFile:
    """Reads a range of a store's keys, from the row groups that hold it."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / COUNTS
        self.metadata = pq.read_metadata(self._path)
        groups = map(self.metadata.row_group, range(self.metadata.num_row_groups))
        self._ends = [group.column(0).statistics.max for group in groups if group.num_rows]

    def between(self, low: int, high: int) -> Counts:
        groups = range(bisect_left(self._ends, low), min(bisect_left(self._ends, high) + 1, len(self._ends)))
        table = pq.ParquetFile(self._path, metadata=self.metadata).read_row_groups(groups, use_threads=False)
        keys = table["key"].to_numpy()
        table = table[keys.searchsorted(np.uint64(low)) : keys.searchsorted(np.uint64(high), side="right")]
        return Counts(*(column.to_numpy() for column in table.columns))


def key_ranges(rows: int) -> list[tuple[int, int]]:
    """Ranges of keys, with both ends, each with few enough of so many rows to hold at once."""
    return split_keys(-(-rows // _ROWS_A_RANGE))


def _rows_in(shard: Path) -> int:
    return (shard / "n").stat().st_size


def _cuts(shard: Path, ranges: Sequence[tuple[int, int]]) -> list[int]:
    """The row at which each range of keys begins in a shard, and the shard's length."""
    keys = np.memmap(shard / "key", np.uint64, "r") if _rows_in(shard) else np.zeros(0, np.uint64)
    return [*keys.searchsorted(np.array([low for low, _ in ranges], np.uint64)).tolist(), len(keys)]


def _read_range(cuts: Sequence[tuple[Path, list[int]]], number: int) -> Counts:
    """One range's rows of every shard, end to end."""
    ends = np.cumsum([0, *(own[number + 1] - own[number] for _, own in cuts)]).tolist()
    columns = {name: np.empty(ends[-1], kind) for name, kind in _SHARD_TYPES.items()}
    for (shard, own), start, end in zip(cuts, ends, ends[1:], strict=False):
        for name, column in columns.items():
            with (shard / name).open("rb") as file:
                file.seek(own[number] * column.itemsize)
                file.readinto(column[start:end].data)
    return Counts(**columns)


def _sum_range(found: Counts, min_count: int) -> Counts:
    # A stable sort merges sorted runs, which takes half the time of grouping them in SQL.
    order = np.argsort(found.key, kind="stable")
    first = runs(found.key.take(order))
    total = np.add.reduceat(found.count.take(order), first, dtype=np.int64)
    rows = order.take(first)
    kept = np.flatnonzero((total >= min_count) | (found.n.take(rows) <= 2))
    return replace(found.take(rows.take(kept)), count=total.take(kept))


def merge_counts(out: Path, shards: Sequence[Path], settings: NgramSettings, limits: Limits) -> None:
    """Sum shards into a store, a range of keys at a time, so that memory does not grow with their number."""
    words = _WORDS_SCHEMA.empty_table()
    if shards:
        with connect(out, limits) as db:
            files = paths(shard / WORDS for shard in shards)
            words = db.sql(sql("warehouse", "merge_words"), params={"files": files}).to_arrow_table()
    pq.write_table(words, out / WORDS)
    min_count = settings.min_count or (2 if (pc.sum(words["count"]).as_py() or 0) > _LARGE_CORPUS else 1)
    ranges = key_ranges(sum(map(_rows_in, shards)))
    cuts = [(shard, _cuts(shard, ranges)) for shard in shards]
    with pq.ParquetWriter(out / COUNTS, _COUNTS_SCHEMA, **_PACKING) as writer, ThreadPoolExecutor(_THREADS) as pool:
        for summed in pool.map(lambda number: _sum_range(_read_range(cuts, number), min_count), range(len(ranges))):
            writer.write_table(summed.table(), _ROWS_A_GROUP)
