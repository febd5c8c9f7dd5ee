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

from gecmine.keys import INVERSE, Array, KeyIndex, distinct
from warehouse.frequencies import WORDS, CountsFile, key_ranges

STORES = "stores.json"
_COUNT_COLUMNS = ("wrong_count", "correct_count", "clean_count")
_SCHEMA = pa.schema({"ngram": pa.large_string(), "n": pa.uint8()} | dict.fromkeys(_COUNT_COLUMNS, pa.int64()))


class _Texts:
    """The texts of sorted keys."""

    def __init__(self, keys: Array, texts: pa.Array) -> None:
        self._index, self._texts = KeyIndex.of(keys), texts

    def of(self, keys: Array) -> pa.Array:
        return self._texts.take(self._index.find(keys))


def _words(stores: Sequence[Path]) -> _Texts:
    table = pa.concat_tables(pq.ParquetFile(store / WORDS).read(["key", "word"]) for store in stores)
    keys, rows = np.unique(table["key"].to_numpy(), return_index=True)
    return _Texts(keys, table["word"].take(rows).cast(pa.large_string()).combine_chunks())


def _side_by_side(files: Sequence[CountsFile], n: int, low: int, high: int) -> tuple[Array, Array, Array]:
    """The keys and last words of the n-grams in a range, with a row of counts for each file."""
    parts = [part.take(np.flatnonzero(part.n == n)) for part in (file.between(low, high) for file in files)]
    keys = distinct(np.concatenate([part.key for part in parts]))
    last, counts = np.zeros_like(keys), np.zeros((len(parts), len(keys)), np.int64)
    for own, part in zip(counts, parts, strict=True):
        at = keys.searchsorted(part.key)
        last[at], own[at] = part.last, part.count
    return keys, last, counts


def name_stores(out: Path, wrong: Path, correct: Path, clean: Path, separator: str, order: int) -> None:
    stores = ["/".join(store.parts[-2:]) for store in (wrong, correct, clean)]
    (out / STORES).write_text(json.dumps({"stores": stores, "separator": separator, "order": order}))


def spell_ngrams(shard: Path) -> Iterator[pa.Table]:
    """An n-gram's text is its prefix's and its last word, so only the next shorter texts are held in memory."""
    named = json.loads((shard / STORES).read_bytes())
    stores, order = [shard.parents[1] / store for store in named["stores"]], named["order"]
    files, between = [CountsFile(store) for store in stores], pa.scalar(named["separator"], pa.large_string())
    words = shorter = _words(stores)
    for n in range(1, order + 1):
        every_key, every_text = [np.zeros(0, np.uint64)], [pa.array([], pa.large_string())]
        for low, high in key_ranges(sum(file.metadata.num_rows for file in files)):
            keys, last, counts = _side_by_side(files, n, low, high)
            text = words.of(last)
            if n > 1:
                text = pc.binary_join_element_wise(shorter.of((keys - last) * INVERSE), text, between)
            # Runs of equal counts take next to no room in DuckDB.
            rows = np.lexsort(np.minimum(counts[::-1], 255).astype(np.uint8))
            yield pa.table([text, np.full(len(keys), n, np.uint8), *counts], schema=_SCHEMA).take(rows)
            if n < order:
                every_key.append(keys)
                every_text.append(text)
        shorter = _Texts(np.concatenate(every_key), pa.concat_arrays(every_text))
