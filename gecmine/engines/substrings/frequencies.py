"""Substring frequencies, and the length-weighted log-frequency score that is summed from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gecmine.keys import BASE, Array, KeyIndex, load_arrays, ranges, runs, save_arrays, sequence_key
from gecmine.languages import Language
from gecmine.models.ngrams import NgramModel
from gecmine.text.batch import Batch
from gecmine.text.edits import Phrases


@dataclass(frozen=True)
class Tally:
    """Counts by key."""

    index: KeyIndex
    values: Array

    @classmethod
    def of(cls, keys: Array, counts: Array | float = 1.0) -> "Tally":
        """Equal keys are summed."""
        order = np.argsort(keys)
        first = runs(keys[order])
        sums = np.add.reduceat(np.broadcast_to(counts, keys.shape)[order], first) if len(keys) else first
        return cls(KeyIndex.of(keys[order[first]]), np.append(sums, 0).astype(np.float32))

    def __call__(self, keys: Array) -> Array:
        return self.values.take(self.index.find(keys))

    def save(self, folder: Path) -> None:
        save_arrays(folder, **self.index.arrays(), values=self.values)

    @classmethod
    def load(cls, folder: Path) -> "Tally":
        arrays = load_arrays(folder)
        return cls(KeyIndex.take_from(arrays), arrays["values"])


@dataclass(frozen=True, eq=False)
class Frequencies:
    """A substring's frequency is its count in the clean text plus those in `extra`."""

    ngrams: NgramModel
    extra: tuple[Tally, ...]
    longest: int
    complete: bool
    """Whether each part of a counted string is counted too. A file of word n-grams has only those that end words."""

    @classmethod
    def of(cls, counts: Mapping[str, int], language: Language) -> "Frequencies":
        """The frequencies of these strings alone."""
        strings = [language.words(text) for text in counts]
        keys = np.array([sequence_key(words) for words in strings], np.uint64)
        tally = Tally.of(keys, np.array(list(counts.values())))
        return cls(NgramModel.empty(), (tally,), max(map(len, strings)), complete=False)

    def __call__(self, keys: Array) -> Array:
        return np.asarray(sum((tally(keys) for tally in self.extra), self.ngrams.counts(keys)))

    def table(self, batch: Batch) -> Array:
        """Row n has the frequency of the n tokens that end at each position, for n of 2 or more."""

        def compute() -> Array:
            table, keys = np.zeros((self.longest + 1, len(batch)), np.float32), batch.keys
            for n in range(2, self.longest + 1):
                keys = keys[:-1] * BASE + batch.keys[n - 1 :]
                table[n, n - 1 :] = self(keys)
            return table

        return batch.memo((self, "table"), compute)

    def before(self, batch: Batch, start: Array, end: Array) -> Array:
        """The part of the score that an edit of each span takes away: that of the substrings which touch it."""

        def running() -> Array:
            scores = np.arange(self.longest + 1)[:, None] * np.log(np.maximum(self.table(batch), 1), dtype=np.float64)
            return np.pad(scores.cumsum(axis=1), ((0, 0), (1, 0)))

        totals = batch.memo((self, "running"), running)
        parts = (totals[n].take(end + n - 1, mode="clip") - totals[n].take(start) for n in range(2, self.longest + 1))
        return np.asarray(sum(parts, np.zeros(len(start))))

    def after(self, batch: Batch, start: Array, end: Array, replacement: Phrases) -> Array:
        """The part of the score that each edit brings: length times log frequency, over the substrings it makes."""
        margin = self.longest - 1
        windows = replacement.spliced(batch.keys, start, end, margin)
        rows, offset = ranges(np.full(len(start), -margin), windows.length)
        # A substring that ends here touches the edit if it is longer than this.
        beyond = np.where(offset < 0, margin + 1, offset - replacement.length[rows] + 1).astype(np.int32)
        score, keys, possible = np.zeros(len(start)), windows.words, np.ones(len(rows), bool)
        for n in range(2, self.longest + 1):
            keys, possible = keys[:-1] * BASE + windows.words[n - 1 :], possible[:-1] & possible[1:]
            at = np.flatnonzero(possible & (beyond[n - 1 :] < n))
            frequency = self(keys.take(at))
            if self.complete:
                possible[at] = frequency > 0
            score += n * np.bincount(rows.take(at + n - 1), np.log(np.maximum(frequency, 1)), len(start))
        return score
