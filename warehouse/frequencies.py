"""The frequency store: counts of words and n-grams, in Parquet files that DuckDB can read.

`words.parquet` is sorted by key, and a word's row there is its number. A file such as `3-0000-7fff.parquet` has the
trigrams, as words' numbers and a count, whose first two words have a key in the range that its name gives.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel, ConfigDict, Field

from gecmine.keys import BASE, Array
from warehouse.compiled import compiled
from warehouse.database import Limits, connect, paths, read_columns, sql, write_table
from warehouse.ranges import KeyRange, Pieces
from warehouse.staging import link_tree
from warehouse.tables import Table, rows_of

WORDS, _CONTENTS = "words.parquet", "store.json"
_WORDS_SCHEMA = pa.schema(
    {"key": pa.uint64(), "word": pa.large_string()}
    | dict.fromkeys(("count", "inside", "name_cased", "last"), pa.int64())
)


class NgramSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    order: int = Field(4, ge=2, le=8)
    min_count: int | None = Field(None, ge=1)
    """Rarer n-grams of three tokens or more are not kept. By default 2 past five million tokens, else 1."""
    hold_back: float | None = Field(None, ge=0, le=0.5)
    """The share of clean lines that is never counted, so that false alarms can be measured on it.

    By default each file gives enough for a figure of its own."""


class Grams(NamedTuple):
    """N-grams of one length."""

    words: Array
    """(rows, n): the words' numbers."""
    count: Array  # type: ignore[assignment]

    @classmethod
    def concat(cls, parts: Sequence["Grams"]) -> "Grams":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, chosen: Array) -> "Grams":
        return Grams(self.words[chosen], self.count[chosen])


def ngram_keys(words: Array, vocabulary: Array) -> Array:
    """The key of each row of words' numbers."""
    return _ngram_keys(np.ascontiguousarray(words), vocabulary)


@compiled
def _ngram_keys(words: Array, vocabulary: Array) -> Array:
    keys = np.zeros(len(words), np.uint64)
    for row in range(len(words)):
        for column in range(words.shape[1]):
            keys[row] = keys[row] * BASE + vocabulary[words[row, column]]
    return keys


@dataclass(frozen=True)
class Counts:
    """All of a text's words, and its longer n-grams or one range of them."""

    vocabulary: Array
    uses: Array
    """The words' keys in order, and their counts."""
    grams: Sequence[Grams]
    """The bigrams, the trigrams, and so on."""

    def flat(self) -> tuple[Array, Array]:
        """The key and the count of every word and n-gram."""
        keys = [self.vocabulary, *(ngram_keys(own.words, self.vocabulary) for own in self.grams)]
        return np.concatenate(keys), np.concatenate([self.uses, *(own.count for own in self.grams)])

    def save_piece(self, folder: Path, keys: KeyRange) -> None:
        for n, (words, count) in enumerate(self.grams, 2):
            columns = {f"word{at + 1}": words[:, at] for at in range(n)} | {"count": count}
            packing = {"compression": "zstd", "use_dictionary": False, "use_byte_stream_split": True}
            write_table(folder / _piece(n, keys), columns, write_statistics=False, **packing)


def _piece(n: int, keys: KeyRange) -> str:
    return f"{n}-{keys.low >> 48:04x}-{keys.high >> 48:04x}.parquet"


class Store:
    def __init__(self, folder: Path) -> None:
        contents = json.loads((folder / _CONTENTS).read_bytes())
        self.folder, self.order, self.sizes = folder, int(contents["order"]), list[int](contents["sizes"])
        """`sizes` are the numbers of bigrams, of trigrams, and so on."""
        self.ranges = [KeyRange(*keys) for keys in contents["ranges"]]

    @cached_property
    def vocabulary(self) -> Array:
        return read_columns(self.folder / WORDS, "key")["key"]

    @cached_property
    def uses(self) -> Array:
        return read_columns(self.folder / WORDS, "count")["count"]

    def grams(self, n: int, keys: KeyRange) -> Grams:
        """The n-grams whose first two words have a key in any range, whether or not the store was cut there."""
        parts = [Grams(np.zeros((0, n), np.int32), np.zeros(0, np.int64))]
        for own in (own for own in self.ranges if own.low <= keys.high and keys.low <= own.high):
            *words, count = read_columns(self.folder / _piece(n, own)).values()
            part, whole = Grams(np.column_stack(words), count), keys.low <= own.low and own.high <= keys.high
            parts.append(part if whole else part.where(keys.holds(ngram_keys(part.words[:, :2], self.vocabulary))))
        return Grams.concat(parts)

    def load(self, keys: KeyRange | None = None) -> Counts:
        grams = [self.grams(n, keys or KeyRange.every()) for n in range(2, self.order + 1)]
        return Counts(self.vocabulary, self.uses, grams)

    def counts(self, keys: Array, longest: int = 8) -> Array:
        """The exact count of each key, of up to `longest` words. The store is read through once, a file at a time."""
        wanted, back = np.unique(keys, return_inverse=True)
        counts = np.append(self.uses, 0)[rows_of(self.vocabulary, wanted)]
        for words, count in (self.grams(n, own) for n in range(2, min(self.order, longest) + 1) for own in self.ranges):
            rows = rows_of(wanted, ngram_keys(words, self.vocabulary))
            counts[rows[rows >= 0]] = count[rows >= 0]
        return np.asarray(counts[back])


def save_words(folder: Path, columns: Table) -> None:
    """Each folded word's `count`, and how often it is `inside` a sentence, `name_cased` there, and `last` in one."""
    table = pa.table(columns, schema=_WORDS_SCHEMA)
    pq.write_table(table, folder / WORDS, use_dictionary=False, write_statistics=False)


def merge_words(out: Path, shards: Sequence[Path], folder: str, limits: Limits) -> None:
    words = _WORDS_SCHEMA.empty_table()
    if shards:
        with connect(out, limits) as db:
            files = paths(shard / folder / WORDS for shard in shards)
            words = db.sql(sql("warehouse", "merge_words"), params={"files": files}).to_arrow_table()
    save_words(out, dict(zip(words.column_names, words.cast(_WORDS_SCHEMA).columns, strict=True)))


def collect_store(out: Path, words: Path, pieces: Pieces, order: int) -> None:
    for shard in (words, *pieces.shards):
        link_tree(shard, out)
    sizes = [sum(pq.read_metadata(file).num_rows for file in out.glob(f"{n}-*")) for n in range(2, order + 1)]
    (out / _CONTENTS).write_text(json.dumps({"order": order, "sizes": sizes, "ranges": pieces.ranges}))
