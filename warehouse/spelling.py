"""Spells the frequency stores' keys out, as the rows of the `ngrams` view.

The texts are nearly as large as the stores, so they are kept only in the snapshot. A shard just names the stores.
"""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gecmine.keys import Array
from warehouse.frequencies import WORDS, Grams, Store, ngram_keys
from warehouse.tables import grouped

STORES = "stores.json"
_COUNT_COLUMNS = ("wrong_count", "correct_count", "clean_count")
_SCHEMA = pa.schema({"ngram": pa.large_string(), "n": pa.uint8()} | dict.fromkeys(_COUNT_COLUMNS, pa.int64()))
_ROWS_A_TABLE = 2**20


def name_stores(out: Path, wrong: Path, correct: Path, clean: Path, separator: str) -> None:
    stores = ["/".join(store.parts[-2:]) for store in (wrong, correct, clean)]
    (out / STORES).write_text(json.dumps({"stores": stores, "separator": separator}))


def can_be_spelt(shard: Path) -> bool:
    """The releases' stores have another layout, and their shards tell it by naming the order of the n-grams."""
    return "order" not in json.loads((shard / STORES).read_bytes())


def spell_ngrams(shard: Path) -> Iterator[pa.Table]:
    """The three stores side by side, in the ranges of the largest."""
    named = json.loads((shard / STORES).read_bytes())
    stores = [Store(shard.parents[1] / store) for store in named["stores"]]
    words = pa.concat_tables(pq.ParquetFile(store.folder / WORDS).read(["key", "word"]) for store in stores)
    vocabulary, number, first = grouped(words["key"].to_numpy())
    texts, between = words["word"].take(first).combine_chunks(), pa.scalar(named["separator"], pa.large_string())
    numbers = np.split(number.astype(np.int32), np.cumsum([len(store.uses) for store in stores[:-1]]))

    def spelled(parts: Sequence[Grams]) -> Iterator[pa.Table]:
        grams, counts = _side_by_side(parts, vocabulary)
        # Runs of equal counts take next to no room in DuckDB.
        order = np.lexsort(np.minimum(counts[::-1], 255).astype(np.uint8))
        for rows in np.split(order, range(_ROWS_A_TABLE, len(order), _ROWS_A_TABLE)):
            text = pc.binary_join_element_wise(*map(texts.take, grams.take(rows, axis=0).T), between)
            n = np.full(len(rows), grams.shape[1], np.uint8)
            yield pa.table([text, n, *counts.take(rows, axis=1)], schema=_SCHEMA)

    yield from spelled([Grams(own[:, None], store.uses) for own, store in zip(numbers, stores, strict=True)])
    for n in range(2, stores[0].order + 1):
        for keys in max((store.ranges for store in stores), key=len):
            parts = zip(numbers, (store.grams(n, keys) for store in stores), strict=True)
            yield from spelled([Grams(own.take(part.words), part.count) for own, part in parts])


def _side_by_side(parts: Sequence[Grams], vocabulary: Array) -> tuple[Array, Array]:
    """The n-grams that any part has, and a row of counts for each part."""
    every = Grams.concat(parts)
    _, row, first = grouped(ngram_keys(every.words, vocabulary))
    counts = np.zeros((len(parts), len(first)), np.int64)
    counts[np.repeat(np.arange(len(parts)), [len(part.count) for part in parts]), row] = every.count
    return every.words.take(first, axis=0), counts
