"""Lays out a stage as one task for each range of keys, so that no task holds more than its share of a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gecmine.keys import Array
from warehouse.code import code_version
from warehouse.database import Limits
from warehouse.shards import CLUSTER, Stage, StageRunner, fingerprint
from warehouse.tables import Table, load_range

_SHARE_OF_MEMORY = 1 / 8
"""Of `memory_limit`, for one task. A machine runs up to eight workers by default."""


class KeyRange(NamedTuple):
    """The keys from `low` to `high`, with both ends."""

    low: int
    high: int
    memory: int
    """The bytes that it was cut for. It is part of a piece's name, so the pieces of different cuts never meet."""

    @classmethod
    def every(cls) -> "KeyRange":
        return cls(0, 2**64 - 1, 0)

    def holds(self, keys: Array) -> Array:
        return (keys >= np.uint64(self.low)) & (keys <= np.uint64(self.high))

    def read(self, shards: Sequence[Path], name: str) -> Table:
        """This range's rows of each shard's table, end to end. There must be at least one shard."""
        return load_range([shard / name for shard in shards], self.low, self.high)


def key_ranges(rows: float, bytes_a_row: int, limits: Limits) -> list[KeyRange]:
    """Enough ranges for a stage that needs this much memory for each of about so many rows."""
    memory = int(limits.bytes * _SHARE_OF_MEMORY)
    count = min(max(math.ceil(rows * bytes_a_row / memory), 1), 2**16)
    # Ranges are cut within the highest 16 bits, so a table may hold only those of its keys.
    cuts = [2**16 * at // count << 48 for at in range(count + 1)]
    return [KeyRange(low, stop - 1, memory) for low, stop in pairwise(cuts)]


@dataclass(frozen=True)
class Pieces:
    """The shards that a stage has made, one for each range.

    Together they must not depend on where the ranges were cut. A stage that is given them is therefore named without
    regard to that, and another `memory_limit` finds the same shard.
    """

    name: str
    ranges: Sequence[KeyRange] = field(compare=False)
    shards: Sequence[Path] = field(compare=False)

    def of(self, keys: KeyRange) -> Path:
        return self.shards[self.ranges.index(keys)]


def by_range(runner: StageRunner, title: str, stage: Stage, ranges: Sequence[KeyRange], *arguments: Any) -> Pieces:
    """Have `stage(out, keys, *arguments)` done for each range. The pieces are removed when their step ends."""
    shards = [
        runner.run(title, stage, keys, *arguments, on=CLUSTER, about=f"range {at}/{len(ranges)}", keep=False)
        for at, keys in enumerate(ranges, 1)
    ]
    return Pieces(fingerprint(code_version(stage), stage.__name__, arguments), ranges, shards)
