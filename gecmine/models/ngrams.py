"""The smoothed n-gram model of clean text: counts, probabilities, and what an edit does to them."""

from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from gecmine.keys import BASE, Array, KeyIndex, load_arrays, ranges, save_arrays
from gecmine.text.batch import START_KEY, Batch
from gecmine.text.edits import Phrases

STEPS = 11.0
"""Logarithms are stored in a byte each, in this many steps to the natural unit: within 5% of the true value."""
_COUNTS = np.concatenate([[0], np.round(np.exp(np.arange(255) / STEPS))])


def quantize(logarithms: Array) -> Array:
    return np.clip(np.rint(logarithms * STEPS), 0, 255).astype(np.uint8)


def count_codes(counts: Array) -> Array:
    return np.where(counts > 0, np.minimum(quantize(np.log(np.maximum(counts, 1))), 254) + 1, 0).astype(np.uint8)


@dataclass(frozen=True)
class Scores:
    """What the model says of each position of a sequence."""

    log_prob: Array
    codes: Array
    """Row n holds the count code of the (n + 1)-gram that ends at each position."""

    def log_counts(self, n: int, last: Array) -> Array:
        """About 0.1 more than the log count of the n-grams ending at `last`; 0 for unseen ones."""
        return self.codes[n - 1].take(last, mode="clip") / np.float32(STEPS)


class NgramModel:
    """Interpolated Kneser-Ney probabilities in back-off form, beside each n-gram's count.

    `values` has a row for each key and a last one for unseen n-grams: count code, -log probability, -log back-off.
    """

    def __init__(self, index: KeyIndex, values: Array, *, order: int, tokens: int) -> None:
        self.index = index
        self.values = values
        self.order = order
        self.tokens = tokens
        self.count = lru_cache(2**16)(self._count)

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        return partial(NgramModel, order=self.order, tokens=self.tokens), (self.index, self.values)

    @classmethod
    def empty(cls) -> "NgramModel":
        return cls(KeyIndex.of(np.zeros(0, np.uint64)), np.zeros((1, 3), np.uint8), order=1, tokens=0)

    def counts(self, keys: Array) -> Array:
        """How often each n-gram occurs in the clean text: exact up to ten, then within 5%."""
        return np.asarray(_COUNTS[self.values.take(self.index.find(keys), axis=0)[:, 0]])

    def _count(self, key: int) -> float:
        return float(_COUNTS[self.values[self.index.find_one(key), 0]])

    def score(self, words: Array, *, order: int | None = None) -> Scores:
        """Score a sequence of word keys, each word given those before it."""
        order = min(order or self.order, self.order)
        codes = np.zeros((order, len(words)), np.uint8)
        values = self.values.take(self.index.find(words), axis=0)
        codes[0] = values[:, 0]
        cost = values[:, 1].astype(np.int16)
        last = np.flatnonzero(codes[0])
        keys, backoff = words.take(last), values[:, 2].take(last)
        for n in range(1, order):
            inside = np.searchsorted(last, len(words) - 1)
            last, keys = last[:inside] + 1, keys[:inside]
            cost[last] += backoff[:inside]
            # An n-gram can be in the table only if both of its (n - 1)-grams are.
            rows = np.flatnonzero(codes[n - 1].take(last))
            last = last.take(rows)
            keys = keys.take(rows) * BASE + words.take(last)
            found = self.index.find(keys)
            rows = np.flatnonzero(found >= 0)
            last, keys, values = last.take(rows), keys.take(rows), self.values.take(found.take(rows), axis=0)
            codes[n, last], cost[last], backoff = values[:, 0], values[:, 1], values[:, 2]
        cost[words == START_KEY] = 0
        return Scores(cost / np.float32(-STEPS), codes)

    def scores(self, batch: Batch, words: Array | None = None) -> Scores:
        """Score a batch, once. A model of something other than words is given that as `words`."""
        return batch.memo(self, lambda: self.score(batch.keys if words is None else words))

    def perplexities(self, batch: Batch) -> Array:
        """The perplexity of each line."""
        total = np.bincount(batch.line, self.scores(batch).log_prob, len(batch.lines))
        predicted = np.bincount(batch.line, batch.keys != START_KEY, len(batch.lines))
        return np.asarray(np.exp(-total / np.maximum(predicted, 1)))

    def edited(
        self, batch: Batch, start: Array, end: Array, replacement: Phrases, words: Array | None = None
    ) -> tuple[Array, Scores, Array]:
        """Try edits one at a time, rescoring only the words that each can reach.

        Returns each edit's gain in log probability, the scores of the edited windows, and where each
        replacement begins in those.
        """
        margin = max(self.order - 1, 1)
        windows = replacement.spliced(batch.keys if words is None else words, start, end, margin)
        scores, first = self.score(windows.words), windows.first + margin
        reach = np.minimum(margin, batch.starts[batch.sentence[start] + 1] - end)
        rows, at = ranges(first, replacement.length + reach)
        after = np.bincount(rows, scores.log_prob[at], len(start))
        rows, at = ranges(start, end - start + reach)
        return after - np.bincount(rows, self.scores(batch, words).log_prob[at], len(start)), scores, first

    def gain(self, batch: Batch, start: Array, end: Array, replacement: Phrases) -> Array:
        """How much each edit, applied alone, raises its sentence's log probability."""
        return self.edited(batch, start, end, replacement)[0]

    def save(self, folder: Path) -> None:
        save_arrays(folder, **self.index.arrays(), values=self.values, shape=np.array([self.order, self.tokens]))

    @classmethod
    def load(cls, folder: Path) -> "NgramModel":
        arrays = load_arrays(folder)
        order, tokens = arrays["shape"].tolist()
        return cls(KeyIndex.take_from(arrays), arrays["values"], order=order, tokens=tokens)
