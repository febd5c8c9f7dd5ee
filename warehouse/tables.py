"""Tables that are sorted by a 64-bit key, in which shards hand their counts to the stages that sum them.

Keys are hashes, so equal ranges of keys hold about equally many rows. A stage reads one range from every shard's table,
and so needs only that share of the memory. The files are Arrow's own, which are read without being decoded.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from gecmine.keys import BASE, Array, KeyIndex, distinct, ranges, runs
from warehouse.compiled import compiled

Table = dict[str, Any]
"""Columns of one length: NumPy arrays of one or two dimensions, or Arrow arrays of strings. One is named `key`."""

_FILES_AT_ONCE = 64
_ROWS_A_BUCKET = 2**13
"""The hash table for this many rows stays in a core's own cache."""


def take(table: Mapping[str, Any], rows: Array) -> Table:
    return {name: c.take(rows) if isinstance(c, pa.Array) else c.take(rows, axis=0) for name, c in table.items()}


def concat(tables: Iterable[Mapping[str, Any]]) -> Table:
    """There must be at least one table."""
    parts = list(tables)
    join = {name: pa.concat_arrays if isinstance(c, pa.Array) else np.concatenate for name, c in parts[0].items()}
    return {name: join[name]([part[name] for part in parts]) for name in join}


def by_key(table: Mapping[str, Any]) -> Table:
    """The rows in the order of their keys. Equal keys keep their order."""
    order, ordered = sort_keys(table["key"])
    return {"key": ordered, **take({name: column for name, column in table.items() if name != "key"}, order)}


def sort_keys(keys: Array) -> tuple[Array, Array]:
    """A stable `argsort` and `sort` for hashes, several times faster: each key's row rides in its low bits."""
    low = np.uint64(2 ** max(len(keys) - 1, 1).bit_length() - 1)
    packed = keys & ~low
    packed |= np.arange(len(keys), dtype=np.uint64)
    packed.sort()
    order = (packed & low).view(np.int64)
    ordered = keys.take(order)
    # A few different keys share their high bits, and those runs are sorted again in full.
    for high in distinct(ordered[1:][ordered[1:] < ordered[:-1]] & ~low):
        run = slice(packed.searchsorted(high), packed.searchsorted(high | low, side="right"))
        again = np.argsort(ordered[run], kind="stable")
        order[run], ordered[run] = order[run][again], ordered[run][again]
    return order, ordered


def grouped(keys: Array) -> tuple[Array, Array, Array]:
    """The distinct keys in order, each row's place among them, and each one's first row."""
    order, ordered = sort_keys(keys)
    opens, group = np.ones(len(keys), bool), np.empty(len(keys), np.int32)
    opens[1:] = ordered[1:] != ordered[:-1]
    group[order] = np.cumsum(opens, dtype=np.int32) - 1
    return ordered[opens], group, order[opens]


def find_keys(index: KeyIndex, keys: Array) -> Array:
    """`index.find(keys)`, two to three times as fast."""
    return _find(keys, index.buckets, index.checks, index.shift) if len(index) else np.full(len(keys), -1)


@compiled
def _find(keys: Array, buckets: Array, checks: Array, shift: np.uint64) -> Array:
    # Loops that do nothing but read let the processor wait for many reads from memory at once.
    found, stop, opening = np.empty(len(keys), np.int64), np.empty(len(keys), np.uint32), np.empty(len(keys), np.uint32)
    last = np.uint32(len(checks) - 1)
    for row in range(len(keys)):
        bucket = keys[row] >> shift
        found[row], stop[row] = buckets[bucket], buckets[bucket + np.uint64(1)]
    for row in range(len(keys)):
        opening[row] = checks[min(np.uint32(found[row]), last)]
    # Nearly every bucket has at most four keys, and comparing that many is cheaper than a branch on how many it has.
    for row in range(len(keys)):
        check, first = np.uint32(keys[row] & np.uint64(0xFFFFFFFF)), np.uint32(found[row])
        after = (np.int64(first) + 1) * ((opening[row] == check) & (first < stop[row]))
        for step in range(1, 4):
            at = np.uint32(first + step)
            after = max(after, (np.int64(at) + 1) * ((checks[min(at, last)] == check) & (at < stop[row])))
        for further in range(np.int64(first) + 4, stop[row]):
            after = np.int64(further) + 1 if checks[further] == check else after
        found[row] = after - 1
    return found


def first_of_each(group: Array, rank: Array, most: int = 1) -> Array:
    """The rows with each group's lowest ranks, in the order of the groups. Of equal ranks the earlier row is first."""
    order = np.lexsort((rank, group))
    first = runs(group[order])
    return np.asarray(order[ranges(first, np.minimum(np.diff(first, append=len(order)), most))[1]])


def rows_of(keys: Array, wanted: Array) -> Array:
    """The row at which each wanted key stands among distinct keys, or -1. Unlike a `KeyIndex`, it never errs."""
    rows = np.empty(len(wanted), np.int32)
    _rows_of(wanted, keys, np.full(2 ** (2 * len(keys)).bit_length(), -1, np.int32), rows)
    return rows


@compiled
def _rows_of(wanted: Array, keys: Array, slots: Array, rows: Array) -> None:
    mask = len(slots) - 1
    for row in range(len(keys)):
        at = np.int64((keys[row] * BASE) >> np.uint64(32)) & mask
        while slots[at] >= 0:
            at = (at + 1) & mask
        slots[at] = row
    # A loop with no branch lets the processor wait for many reads from memory at once.
    for row in range(len(wanted)):
        rows[row] = slots[np.int64((wanted[row] * BASE) >> np.uint64(32)) & mask]
    for row in range(len(wanted)):
        if rows[row] >= 0 and keys[rows[row]] != wanted[row]:
            at = np.int64((wanted[row] * BASE) >> np.uint64(32)) & mask
            while slots[at] >= 0 and keys[slots[at]] != wanted[row]:
                at = (at + 1) & mask
            rows[row] = slots[at]


def save_table(path: Path, table: Mapping[str, Any]) -> None:
    def stored(column: Any) -> pa.Array:
        if isinstance(column, pa.Array) or column.ndim == 1:
            return pa.array(column)
        return pa.FixedSizeListArray.from_arrays(column.reshape(-1), column.shape[1])

    batch = pa.record_batch({name: stored(column) for name, column in table.items()})
    with pa.OSFile(str(path), "wb") as file, pa.ipc.new_file(file, batch.schema) as writer:
        writer.write_batch(batch)


def load_table(path: Path, low: int = 0, high: int = 2**64 - 1) -> Table:
    """The rows whose keys lie from `low` to `high`, mapped into memory. A narrower key is a key's high bits."""

    def loaded(column: pa.Array) -> Any:
        if pa.types.is_fixed_size_list(column.type):
            return loaded(column.flatten()).reshape(-1, column.type.list_size)
        return column if pa.types.is_large_string(column.type) else column.to_numpy(zero_copy_only=False)

    with pa.memory_map(str(path)) as file:
        batch = pa.ipc.open_file(file).get_batch(0)
    if (low, high) != (0, 2**64 - 1):
        keys = batch["key"].to_numpy()
        first, last = np.array([end >> 64 - 8 * keys.itemsize for end in (low, high)], keys.dtype)
        batch = batch[keys.searchsorted(first) : keys.searchsorted(last, side="right")]
    return {name: loaded(batch[name]) for name in batch.schema.names}


def load_range(paths: Sequence[Path], low: int, high: int) -> Table:
    """One range of each table, end to end. Few files are mapped at a time, as their pages count as memory."""
    groups = [paths[at : at + _FILES_AT_ONCE] for at in range(0, len(paths), _FILES_AT_ONCE)]
    parts = [concat(load_table(path, low, high) for path in group) for group in groups]
    return parts[0] if len(parts) == 1 else concat(parts)


def sum_by_key(keys: Array, counts: Array | None = None) -> tuple[Array, Array, Array]:
    """The distinct keys in order, each one's total, and its first row. The keys must be spread like hashes.

    Without `counts`, each row counts once. The key 0 stands for no key, and is left out.
    """
    high = int(keys.max(initial=0))
    low = int(keys.min(initial=high)) or int(keys.min(initial=high, where=keys != 0))
    # The keys of one range share their highest bits, so buckets are cut from the bits below those.
    width, bits = (high - low).bit_length(), min((len(keys) // _ROWS_A_BUCKET).bit_length(), 12)
    given = np.zeros(0, np.int64) if counts is None else counts.astype(np.int64, copy=False)
    key, total, first = (np.empty(len(keys), kind) for kind in (np.uint64, np.int64, np.uint32))
    edges = np.zeros(2**bits + 2, np.int64)
    shift = np.uint64(min(max(width - bits, 0), 63))
    _partition(keys, given, np.uint64(low), shift, edges, key, total, first)
    size = _sum_buckets(key, total, first, edges, np.uint64(low), shift)
    return key[:size], total[:size], first[:size]


@compiled
def _partition(
    keys: Array, counts: Array, low: np.uint64, shift: np.uint64, edges: Array, key: Array, total: Array, first: Array
) -> None:
    """Deal the rows out by their keys' high bits. `edges` is left with the end of each bucket."""
    for own in keys:
        if own:
            edges[np.int64((own - low) >> shift) + 1] += 1
    for at in range(1, len(edges)):
        edges[at] += edges[at - 1]
    for row in range(len(keys)):
        if keys[row]:
            bucket = np.int64((keys[row] - low) >> shift)
            at = edges[bucket]
            edges[bucket] = at + 1
            key[at], total[at], first[at] = keys[row], counts[row] if len(counts) else 1, row


@compiled
def _sum_buckets(key: Array, total: Array, first: Array, edges: Array, low: np.uint64, shift: np.uint64) -> int:
    """Sum each bucket in a hash table that stays sorted, and move the results to the front. Returns their number.

    A key's next bits choose its slot, and where slots collide the greater key moves on (Amble and Knuth, 1974).
    """
    size = start = 0
    slots, sums, rows = np.zeros(0, np.uint64), np.zeros(0, np.int64), np.zeros(0, np.uint32)
    for bucket in range(len(edges) - 1):
        end, bits = edges[bucket], np.uint64(0)
        while bits < shift and 1 << np.int64(bits) < 2 * (end - start) and bits < 20:
            bits += np.uint64(1)
        # Keys that are pushed past the last slot run on into spare ones.
        room = (1 << np.int64(bits)) + end - start + 1
        if room > len(slots):
            slots, sums, rows = np.zeros(room, np.uint64), np.zeros(room, np.int64), np.zeros(room, np.uint32)
        base, furthest = low + (np.uint64(bucket) << shift), np.int64(0)
        for row in range(start, end):
            own, count, origin = key[row], total[row], first[row]
            at = np.int64((own - base) >> (shift - bits))
            while slots[at] and slots[at] < own:
                at += 1
            if slots[at] == own:
                sums[at] += count
                continue
            while own:
                slots[at], own = own, slots[at]
                sums[at], count = count, sums[at]
                rows[at], origin = origin, rows[at]
                at += 1
            furthest = at if at > furthest else furthest
        # Writing every slot, and keeping only some, spares a branch that could not be predicted.
        for slot in range(furthest):
            key[size], total[size], first[size] = slots[slot], sums[slot], rows[slot]
            size += slots[slot] != 0
            slots[slot] = 0
        start = end
    return size
