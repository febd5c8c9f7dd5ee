"""The words that a slip may stand for, and how much an unknown word looks like one of them."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from gecmine.keys import Array, unpack_words
from gecmine.models.ngrams import STEPS

LONGEST_WORD, LONGEST_AFFIX, SHORTEST_STEM = 30, 7, 3
SYMBOLS, LETTER_ORDER = 32, 3
"""The model of letters knows the 30 commonest, any other, and a word's edge."""


def signature(word: str) -> int:
    """A bit for each letter that a word has, and one for each that it has twice. A slip sets one and clears one."""
    bits = 0
    for letter in word:
        bit = 1 << ord(letter) % 32
        bits |= bit << 32 if bits & bit else bit
    return bits


def letter_runs(word: str, alphabet: str) -> list[int]:
    """The place in the model of letters of each letter, and of the word's end, with the letters before it."""
    run, runs = 0, []
    for symbol in (*(alphabet.find(letter) + 2 for letter in word), 0):
        runs.append(run := (run * SYMBOLS + symbol) % SYMBOLS**LETTER_ORDER)
    return runs


def stems_of(start: str) -> tuple[str, ...]:
    """What a word may have been before a suffix took its last letter, changed it or doubled it."""
    return start, f"{start}e", f"{start[:-1]}y" if start[-1] == "i" else start[:-1] if start[-1] == start[-2] else start


class Words:
    """The arrays have the `words`, shortest first, their `uses`, and the model of `letters`.

    They also have the rows that may be `suggested`, and those rows' `signatures`. `affixes` counts
    the words that each, as `un-` or `-able`, makes of other words.
    """

    def __init__(self, arrays: dict[str, Array], alphabet: str, affixes: Mapping[str, int]) -> None:
        self.arrays, self.alphabet, self.affixes = arrays, alphabet, affixes

    @cached_property
    def uses(self) -> dict[str, int]:
        return dict(zip(unpack_words(self.arrays["words"]), self.arrays["uses"].tolist(), strict=True))

    @cached_property
    def _by_length(self) -> tuple[Array, list[int]]:
        words = np.array(list(self.uses), object)[self.arrays["suggested"]]
        return words, [bisect_left(words, length, key=len) for length in range(LONGEST_WORD + 5)]

    @cached_property
    def _letters(self) -> bytes:
        return self.arrays["letters"].tobytes()

    def near(self, word: str, reach: int) -> Sequence[tuple[str, int]]:
        """The other words within so many slips, with their distances. Signatures spare nearly all comparisons."""
        (words, first), own = self._by_length, np.uint64(signature(word))
        low, high = first[max(len(word) - reach, 0)], first[len(word) + reach + 1]
        bits = self.arrays["signatures"][low:high]
        rows = np.flatnonzero(np.bitwise_count(bits ^ own) <= 2 * reach)
        bits = bits.take(rows)
        rows = rows[np.maximum(np.bitwise_count(bits & ~own), np.bitwise_count(own & ~bits)) <= reach]
        found = process.extract(word, words[rows + low].tolist(), scorer=OSA.distance, score_cutoff=reach, limit=None)
        return [(other, int(distance)) for other, distance, _ in found if distance]

    def surprise(self, word: str) -> tuple[float, float]:
        """How unlikely a word's letters are, in all and at their worst, in negative log probability."""
        costs = [self._letters[run] for run in letter_runs(word, self.alphabet)]
        return sum(costs) / STEPS, max(costs) / STEPS

    def parts(self, word: str) -> tuple[float, float, float, float]:
        """How well a word is made of known parts, as log counts.

        These are the rarer half of a compound, the shorter half's length, and the uses of a prefix and of a suffix.
        """
        uses, affixes = self.uses, self.affixes
        compound, prefix, suffix = (0, 0), 0, 0
        for at in range(1, len(word)):
            start, end = word[:at], word[at:]
            if len(end) >= SHORTEST_STEM and end in uses:
                prefix = max(prefix, affixes.get(f"{start}-", 0))
                if at >= SHORTEST_STEM and start in uses:
                    compound = max(compound, (min(uses[start], uses[end]), min(at, len(end))))
            if at >= SHORTEST_STEM and f"-{end}" in affixes and any(stem in uses for stem in stems_of(start)):
                suffix = max(suffix, affixes[f"-{end}"])
        return math.log1p(compound[0]), compound[1], math.log1p(prefix), math.log1p(suffix)
