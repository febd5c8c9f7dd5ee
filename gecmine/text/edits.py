"""Edits to a batch, in columns: what engines propose and what aligned pairs prove."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any

import numpy as np

from gecmine.keys import BASE, Array, ranges, span_keys, word_key, word_keys


def shared_ends(old: Sequence[str], new: Sequence[str]) -> tuple[int, int]:
    """How many tokens two sequences share at their start, and how many of the rest they share at their end."""
    most = min(len(old), len(new))
    head = next((at for at in range(most) if old[at] != new[at]), most)
    return head, next((at for at in range(most - head) if old[-1 - at] != new[-1 - at]), most - head)


@dataclass(frozen=True)
class Edits:
    """Each row replaces the positions `start:end` of a batch."""

    start: Array
    end: Array
    replacement: Array
    """Strings of space-separated tokens, in the case they would have in the middle of a sentence."""
    confidence: Array
    detail: Array
    """A number from which the proposing engine can explain the edit."""
    left: Array
    right: Array
    """The edit holds only while the positions `left:right` stay as they are."""
    evidence: Array
    """One column for each of the proposing engine's `evidence_names`."""

    @classmethod
    def of(
        cls,
        start: Any = (),
        end: Any = (),
        replacement: Any = (),
        confidence: Any = 1.0,
        *,
        detail: Any = 0,
        left: Array | None = None,
        right: Array | None = None,
        evidence: Array | None = None,
    ) -> "Edits":
        """Build edits from columns or single values. By default an edit relies on one neighbour a side."""
        start, end = np.asarray(start, np.int64), np.asarray(end, np.int64)
        return cls(
            start,
            end,
            np.broadcast_to(np.asarray(replacement, object), start.shape),
            np.broadcast_to(np.asarray(confidence, np.float64), start.shape),
            np.broadcast_to(np.asarray(detail, np.int64), start.shape),
            start - 1 if left is None else np.minimum(left, start - 1),
            end + 1 if right is None else np.maximum(right, end + 1),
            np.zeros((len(start), 0), np.float32) if evidence is None else np.asarray(evidence, np.float32),
        )

    @classmethod
    def concat(cls, parts: Iterable["Edits"]) -> "Edits":
        filled = [part for part in parts if len(part)]
        if not filled:
            return cls.of()
        return cls(*(np.concatenate([getattr(part, field.name) for part in filled]) for field in fields(cls)))

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Array) -> "Edits":
        return Edits(*(getattr(self, field.name)[rows] for field in fields(self)))

    def keys(self) -> Array:
        """A key that rows share when they make the same change at the same place."""
        place = (self.start * 1024 + (self.end - self.start)).astype(np.uint64)
        return np.asarray(place * BASE + exact_keys(self.replacement))

    def best(self) -> Array:
        """The rows to keep: the most confident first, less any whose context a better one changes."""
        order = np.lexsort((self.end - self.start, self.start, -self.confidence))
        # Positions are even numbers and the gaps between them odd ones, so that insertions have a place.
        taken: set[int] = set()
        kept = []
        columns = (column[order].tolist() for column in (self.start, self.end, self.left, self.right))
        for row, start, end, left, right in zip(order.tolist(), *columns, strict=True):
            if taken.isdisjoint(range(2 * left, 2 * right - 1)):
                taken.update(range(2 * start, 2 * end - 1) if start < end else [2 * start - 1])
                kept.append(row)
        return np.array(kept, np.int64)


_exact_key = lru_cache(maxsize=2**16)(word_key)


def exact_keys(replacements: Array) -> Array:
    """Keys that tell replacements apart by case too."""
    return np.fromiter(map(_exact_key, replacements.tolist()), np.uint64, len(replacements))


@lru_cache(maxsize=2**16)
def _phrase(replacement: str) -> bytes:
    return word_keys(replacement.lower().split()).tobytes()


@dataclass(frozen=True)
class Phrases:
    """Word sequences of any lengths, end to end."""

    words: Array
    length: Array

    @classmethod
    def of(cls, replacements: Sequence[str] | Array) -> "Phrases":
        packed = list(map(_phrase, replacements))
        return cls(np.frombuffer(b"".join(packed), np.uint64), np.fromiter(map(len, packed), np.int64) // 8)

    @property
    def first(self) -> Array:
        return np.asarray(np.cumsum(self.length) - self.length)

    @property
    def keys(self) -> Array:
        return span_keys(self.words, self.first, self.first + self.length)

    def spliced(self, text: Array, start: Array, end: Array, margin: int) -> "Phrases":
        """Each phrase in the place of a span, between `margin` of the text's words on either side."""
        length = self.length + 2 * margin
        first = np.cumsum(length) - length
        words = np.empty(int(length.sum()), np.uint64)
        words[ranges(first + margin, self.length)[1]] = self.words
        for step in range(margin):
            words[first + step] = text.take(start - margin + step, mode="clip")
            words[first + margin + self.length + step] = text.take(end + step, mode="clip")
        return Phrases(words, length)
