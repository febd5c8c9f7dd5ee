"""Words and word sequences as 64-bit keys, and a compact index of such keys.

The key of a sequence is a polynomial in its words' keys, so sequences join and split by arithmetic.
Bundles store these keys: changing how they are made changes the bundle format.
"""

from collections.abc import Iterable
from hashlib import blake2b
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_BASE = 0x9E3779B97F4A7C15
BASE = np.uint64(_BASE)
_FEW = 500
"""With so few keys left to find, comparing whole buckets at once beats further rounds of calls."""
_BLOCK = 2**17
"""Keys are found this many at a time, so that the working arrays stay in the cache."""
INVERSE = np.uint64(pow(_BASE, -1, 2**64))


def word_key(word: str) -> int:
    return int.from_bytes(blake2b(word.encode("utf-8", "surrogatepass"), digest_size=8).digest(), "little")


def word_keys(words: Iterable[str]) -> Array:
    return np.fromiter(map(word_key, words), np.uint64)


def sequence_key(words: Iterable[str]) -> int:
    key = 0
    for word in words:
        key = (key * _BASE + word_key(word)) % 2**64
    return key


def row_keys(matrix: Array) -> Array:
    """The key of each row of word keys. Zeros are padding, wherever they stand."""
    keys = np.zeros(len(matrix), np.uint64)
    for column in matrix.T:
        keys = np.where(column == 0, keys, keys * BASE + column)
    return keys


def span_keys(words: Array, start: Array, end: Array) -> Array:
    """The key of each `words[start:end]`; 0 for an empty span."""
    keys = np.zeros(len(start), np.uint64)
    rows = np.flatnonzero(start < end)
    offset = 0
    while len(rows):
        keys[rows] = keys[rows] * BASE + words[start[rows] + offset]
        offset += 1
        rows = rows[start[rows] + offset < end[rows]]
    return keys


def ranges(start: Array, length: Array) -> tuple[Array, Array]:
    """Every number of every `range(start, start + length)`, after the row that it belongs to."""
    rows = np.repeat(np.arange(len(start)), length)
    first = np.cumsum(length) - length
    return rows, np.arange(len(rows)) + (start - first)[rows]


def runs(ordered: Array) -> Array:
    """Where each run of equal values begins."""
    return np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1]])[: len(ordered)])


def distinct(keys: Array) -> Array:
    """Sorted distinct values. `numpy.unique` hashes integers, which is far slower than its vectorised sort."""
    ordered = np.sort(keys)
    return ordered[runs(ordered)]


class KeyIndex:
    """Finds the rank of keys in a sorted set, in constant time and about eight bytes a key.

    A key's high bits choose a bucket and its low 32 bits are compared, so about one absent key in four
    billion is taken for a present one.
    """

    def __init__(self, buckets: Array, checks: Array) -> None:
        self.buckets = buckets
        self.checks = checks
        self.shift = np.uint64(64 - (len(buckets) - 1).bit_length() + 1)

    @classmethod
    def of(cls, keys: Array) -> "KeyIndex":
        """Index keys that are sorted and distinct."""
        return cls.of_blocks((keys[at : at + _BLOCK] for at in range(0, len(keys), _BLOCK)), len(keys))

    @classmethod
    def of_blocks(cls, blocks: Iterable[Array], size: int) -> "KeyIndex":
        """The same for `size` keys that come a block at a time, and need never be in memory together."""
        # Small sets get spare buckets, which make a miss cheap; big ones save the space.
        bits = max(1, size.bit_length() + (1 if size < 2**18 else -1))
        buckets, checks, done = np.zeros(2**bits + 1, np.uint32), np.empty(size, np.uint32), 0
        for keys in filter(len, blocks):
            bucket = (keys >> np.uint64(64 - bits)).view(np.int64)
            buckets[bucket[0] + 1 : bucket[-1] + 2] += np.bincount(bucket - bucket[0]).astype(np.uint32)
            checks[done : (done := done + len(keys))] = keys.astype(np.uint32)
        assert done == size
        return cls(np.cumsum(buckets, out=buckets), checks)

    def __len__(self) -> int:
        return len(self.checks)

    def find(self, keys: Array) -> Array:
        """Each key's rank, or -1. Value arrays end with a default entry, which -1 then picks."""
        found = np.full(len(keys), -1, np.int64)
        if len(keys) > _BLOCK:
            for start in range(0, len(keys), _BLOCK):
                found[start : start + _BLOCK] = self.find(keys[start : start + _BLOCK])
            return found
        bucket = (keys >> self.shift).view(np.int64)
        first, stop = self.buckets.take(bucket), self.buckets.take(bucket + 1)
        rows = np.flatnonzero(first < stop)
        at, stop, check = first.take(rows).astype(np.int64), stop.take(rows), keys.take(rows).astype(np.uint32)
        while len(rows) > _FEW:
            hit = self.checks.take(at) == check
            hits = np.flatnonzero(hit)
            found[rows.take(hits)] = at.take(hits)
            at += 1
            more = np.flatnonzero((at < stop) > hit)
            rows, at, stop, check = rows.take(more), at.take(more), stop.take(more), check.take(more)
        if len(rows):
            places = np.minimum(at[:, None] + np.arange((stop - at).max()), stop[:, None] - 1)
            hits, steps = np.nonzero(self.checks.take(places) == check[:, None])
            found[rows[hits]] = places[hits, steps]
        return found

    def find_one(self, key: int) -> int:
        bucket = key >> int(self.shift)
        first, stop = self.buckets[bucket : bucket + 2].tolist()
        checks = self.checks[first:stop].tolist()
        return first + checks.index(key % 2**32) if key % 2**32 in checks else -1

    def arrays(self) -> dict[str, Array]:
        return {"buckets": self.buckets, "checks": self.checks}

    @classmethod
    def take_from(cls, arrays: dict[str, Array]) -> "KeyIndex":
        """Rebuild an index from loaded arrays, removing its own from them."""
        return cls(arrays.pop("buckets"), arrays.pop("checks"))


def save_arrays(folder: Path, **arrays: Array) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, array in arrays.items():
        np.save(folder / f"{name}.npy", array, allow_pickle=False)


def load_arrays(folder: Path) -> dict[str, Array]:
    """Map a folder's arrays into memory; pages are read as they are touched."""
    return {path.stem: np.asarray(np.load(path, mmap_mode="r", allow_pickle=False)) for path in folder.glob("*.npy")}


def pack_words(words: Iterable[str]) -> Array:
    """Strings without line breaks as one byte array."""
    return np.frombuffer("".join(f"{word}\n" for word in words).encode(), np.uint8)


def unpack_words(packed: Array) -> list[str]:
    return packed.tobytes().decode().split("\n")[:-1]
