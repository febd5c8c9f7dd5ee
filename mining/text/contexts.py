"""Makes, counts and looks up the keys of `gecmine.text.contexts` in compiled loops."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gecmine.keys import BASE, Array
from gecmine.text.batch import Batch
from gecmine.text.contexts import Contexts, Edge, Streams
from warehouse.compiled import compiled
from warehouse.tables import Table, sum_by_key

_STOP, _CROSS = int(Edge.STOP), int(Edge.CROSS)


@dataclass(frozen=True)
class Spans:
    """Spans of a text, each with the bounds of its sentence and a key for what it holds."""

    kinds: str
    streams: Array
    """(kinds, positions)"""
    places: Array
    """(spans, 4): the start, the end, and the positions of the sentence's `<s>` and `</s>`."""
    own: Array

    @classmethod
    def of(cls, batch: Batch, streams: Streams, start: Array, end: Array, own: Array | None = None) -> "Spans":
        sentence, places = batch.sentence.take(start), np.empty((len(start), 4), np.int32)
        places.T[:] = start, end, batch.starts.take(sentence), batch.starts.take(sentence + 1) - 1
        own = np.zeros(len(start), np.uint64) if own is None else own
        return cls("".join(streams), np.stack(list(streams.values())), places, own)

    def __len__(self) -> int:
        return len(self.own)

    def keys(self, contexts: Contexts, number: int, rows: Array | None = None) -> Array:
        """The keys that `contexts.keys` gives for its shape of this index: of all spans, or of some."""
        slots = [(self.kinds.index(kind), offset) for kind, offset in contexts.shapes[number].slots]
        rows = np.arange(len(self)) if rows is None else rows
        shape = np.array(slots, np.int64).reshape(-1, 2), contexts.seed(number), int(contexts.edge)
        return _context_keys(rows, self.places, self.own, self.streams, *shape)

    def count(self, contexts: Contexts, numbers: Iterable[int] | None = None, labels: Array | None = None) -> Table:
        """Each context's `key` and `count`, with the `shape` and the `span` in which it first occurs.

        Spans with different `labels` are counted apart. A label is added to the finished key, so a context's counts
        for all labels lie side by side, in one range of keys.
        """
        numbers = np.fromiter(range(len(contexts.shapes)) if numbers is None else numbers, np.int16)
        keys = np.empty((len(numbers), len(self)), np.uint64)
        for own, number in zip(keys, numbers.tolist(), strict=True):
            own[:] = self.keys(contexts, number)
            if labels is not None:
                own += labels.astype(np.uint64, copy=False) * (own != 0)
        key, count, first = sum_by_key(keys.reshape(-1))
        shape, span = np.divmod(first, max(len(self), 1))
        return {"key": key, "count": count, "shape": numbers.take(shape), "span": span}


@compiled
def _context_keys(
    rows: Array, places: Array, own: Array, streams: Array, slots: Array, seed: np.uint64, edge: int
) -> Array:
    # Unsigned indexes spare Numba the test for one that counts from the end.
    keys, possible = np.empty(len(rows), np.uint64), np.ones(len(rows), np.bool_)
    for number in range(len(rows)):
        keys[number] = (own[np.uint32(rows[number])] + seed) * BASE
    for slot in range(len(slots)):
        stream, offset = streams[slots[slot, 0]], slots[slot, 1]
        for number in range(len(rows)):
            row = np.uint32(rows[number])
            at = (places[row, 0] if offset < 0 else places[row, 1]) + offset
            inside = at % len(stream) if edge == _CROSS else min(max(at, places[row, 2]), places[row, 3])
            value = stream[np.uint32(inside)]
            keys[number] = (keys[number] + value) * BASE
            possible[number] &= (inside == at) & (value != 0)
    for number in range(len(rows) if edge == _STOP else 0):
        keys[number] *= np.uint64(possible[number])
    return keys
