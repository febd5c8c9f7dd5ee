"""The tables that candidates are drawn from."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gecmine.keys import (
    BASE,
    Array,
    KeyIndex,
    distinct,
    load_arrays,
    pack_words,
    ranges,
    save_arrays,
    sequence_key,
    unpack_words,
    word_keys,
)
from gecmine.text.edits import Phrases, shared_ends

LONGEST_SOURCE = 4
CONTEXTS = {1: ((2, 2), (2, 1), (1, 2), (1, 1)), 2: ((2, 1), (1, 2), (1, 1))}
"""For a filling of one or two characters, how many characters before and after it are looked up, longest first."""


class Kind(IntEnum):
    """Where a candidate comes from. Of two that make the same edit, the first stands."""

    REDUNDANT = 0
    MISSED = 1
    FILLING = 2
    MOVED = 3
    LEARNED = 4
    PREPOSITION = 5
    SYNONYM = 6
    SOUND = 7
    LOOKALIKE = 8
    NEAR = 9


class Swap(NamedTuple):
    """`old` may give way to `new`. An empty `old` stands for any gap."""

    old: tuple[str, ...]
    new: tuple[str, ...]
    kind: Kind


def pick(phrases: Phrases, rows: Array) -> Phrases:
    return Phrases(phrases.words[ranges(phrases.first[rows], phrases.length[rows])[1]], phrases.length[rows])


@dataclass(frozen=True)
class Swaps:
    """Swaps by the key of their old string, each trimmed to the characters that it changes."""

    index: KeyIndex
    arrays: dict[str, Array]

    @classmethod
    def of(cls, swaps: Iterable[Swap]) -> "Swaps":
        rows = []
        for old, new, kind in swaps:
            lead, tail = shared_ends(old, new)
            if old != new:
                rows.append((sequence_key(old), int(kind), lead, tail, " ".join(new[lead : len(new) - tail])))
        rows.sort()
        keys, texts = np.array([row[0] for row in rows], np.uint64), {row[-1]: 0 for row in rows}
        texts = {text: number for number, text in enumerate(texts)}
        arrays = {
            "first": np.append(np.searchsorted(keys, distinct(keys)), [len(keys)] * 2).astype(np.int32),
            "rows": np.array([(*row[1:4], texts[row[4]]) for row in rows], np.int32).reshape(-1, 4),
            "texts": pack_words(texts),
        }
        return cls(KeyIndex.of(distinct(keys)), arrays)

    @cached_property
    def texts(self) -> list[str]:
        return unpack_words(self.arrays["texts"])

    @cached_property
    def phrases(self) -> Phrases:
        return Phrases.of(self.texts)

    def find(self, keys: Array) -> tuple[Array, Array]:
        """For each swap of each key: the key's row, and the swap's kind, lead, tail and phrase."""
        found, first = self.index.find(keys), self.arrays["first"]
        rows, at = ranges(first[found], np.where(found >= 0, first[found + 1] - first[found], 0))
        return rows, self.arrays["rows"].take(at, axis=0).T

    def save(self, folder: Path) -> None:
        save_arrays(folder, **self.index.arrays(), **self.arrays)

    @classmethod
    def load(cls, folder: Path) -> "Swaps":
        arrays = load_arrays(folder)
        return cls(KeyIndex.take_from(arrays), arrays)


def context_keys(before: Array, width: int, after: Array, shape: tuple[int, int]) -> Array:
    """A key for a gap of `width` between two strings of the lengths `shape`, given by their keys."""
    return np.asarray(((before + np.uint64(width * 16 + shape[0] * 4 + shape[1])) * BASE * BASE * BASE + after) * BASE)


@dataclass(frozen=True)
class Fillings:
    """The most frequent filling of each gap between two known strings."""

    index: KeyIndex
    fillings: Array
    """Rows of `alphabet`; the second is -1 for a filling of one character."""
    alphabet: list[str]

    @cached_property
    def keys(self) -> Array:
        return word_keys(self.alphabet)

    def save(self, folder: Path) -> None:
        save_arrays(folder, **self.index.arrays(), fillings=self.fillings, alphabet=pack_words(self.alphabet))

    @classmethod
    def load(cls, folder: Path) -> "Fillings":
        arrays = load_arrays(folder)
        return cls(KeyIndex.take_from(arrays), arrays["fillings"], unpack_words(arrays["alphabet"]))
