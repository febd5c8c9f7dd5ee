"""The contexts of a span, as keys. Every miner, the arbiter's edit statistics and the classifiers count by these.

A *shape* says what to look at beside the span `_`: `w` is a word, `c` a word's class, and `.` a token that is passed
over. For the span "see" in "look forward to see you",

    shape   reads
    w_      to _
    cw_     ADV to _
    w._c    forward . _ PRONOUN

Each letter names a *stream*, which holds a key for every position of the batch, so a caller may add kinds of its own.
`mining.text.contexts` makes the same keys in compiled loops. Bundles store them, so they must not change.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from gecmine.keys import BASE, Array
from gecmine.text.batch import Batch

Streams = Mapping[str, Array]


class Shape(NamedTuple):
    """The letters on each side of the span, in the order of the text."""

    left: str
    right: str

    @classmethod
    def of(cls, text: str) -> "Shape":
        return cls(*text.split("_"))

    def __str__(self) -> str:
        return f"{self.left}_{self.right}"

    @property
    @cache  # noqa: B019 (there are few shapes)
    def slots(self) -> tuple[tuple[str, int], ...]:
        """Each stream that is read, and where: -1 is just before the span's start, and 0 just after its end."""
        places = enumerate(self.left + self.right, -len(self.left))
        return tuple((kind, offset) for offset, kind in places if kind != ".")

    def covers(self, other: "Shape") -> bool:
        """Whether this shape asks for no more than the other does, given that a word decides its class."""
        theirs = {offset: kind for kind, offset in other.slots}
        return all(offset in theirs and kind in ("c", theirs[offset]) for kind, offset in self.slots)


class Edge(IntEnum):
    """What a slot reads when it lies beyond the `<s>` or the `</s>` of the span's sentence."""

    STOP = 0
    """Nothing. The span then has no context of that shape, nor where a stream holds 0, and its key is 0."""
    REPEAT = 1
    """The edge again."""
    CROSS = 2
    """The neighbouring sentence."""


@dataclass(frozen=True)
class Contexts:
    """A list of shapes, which gives each span a key for each of them."""

    shapes: tuple[Shape, ...]
    edge: Edge = Edge.STOP
    step: int = 4
    """Shapes are told apart by a multiple of this. The numbers in between are free for a span's case."""

    @classmethod
    def of(cls, shapes: str, edge: Edge = Edge.STOP, step: int = 4) -> "Contexts":
        """From shapes with spaces between them, as in `"_ w_ _w c_c"`."""
        return cls(tuple(map(Shape.of, shapes.split())), edge, step)

    def seed(self, number: int) -> np.uint64:
        """What the shape of this index adds to a span's own key."""
        return np.uint64((number + 1) * self.step % 2**64)

    def keys(
        self, batch: Batch, streams: Streams, start: Array, end: Array, spans: Array | None = None
    ) -> Iterator[Array]:
        """For each shape in turn, the key of each span's context. `spans` are keys for what the spans hold."""
        spans = np.zeros(len(start), np.uint64) if spans is None else spans
        if self.edge is not Edge.CROSS:
            sentence = batch.sentence[start]
            first, last = batch.starts[sentence], batch.starts[sentence + 1] - 1

        @cache
        def read(kind: str, offset: int) -> Array:
            at = (start if offset < 0 else end) + offset
            if self.edge is Edge.CROSS:
                return streams[kind].take(at, mode="wrap")
            inside = np.maximum(at, first) if offset < 0 else np.minimum(at, last)
            values = streams[kind].take(inside)
            return values if self.edge is Edge.REPEAT else values * (inside == at)

        for number, shape in enumerate(self.shapes):
            keys = (spans + self.seed(number)) * BASE
            for slot in shape.slots:
                keys = (keys + read(*slot)) * BASE
            for slot in shape.slots if self.edge is Edge.STOP else ():
                keys *= read(*slot) != 0
            yield keys
