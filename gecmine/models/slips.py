"""The error model: how often writers make each slip of the hand, between which letters."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

from rapidfuzz.distance import OSA

HABIT = 0.6
"""Writers know their common words, so slips grow only as this power of a word's uses."""
KINDS = _ADDED, _LOST, _CHANGED, _DOUBLED, _SINGLE, _SWAPPED, _SPACE = range(7)
_STEPS = ((2, 2), (0, 1), (1, 0), (1, 1))
"""The letters typed and the letters meant, in a swap, a loss, an addition and a change."""
_PRIOR_SLIPS = 2
_LETTERS = 25
"""About how many letters can be typed in a wrong one's place."""


class Slip(NamedTuple):
    """`new` is typed for `old`, which is up to two letters. A word's edges are `^` and `$`."""

    left: str
    old: str
    new: str
    right: str

    @property
    def kind(self) -> int:
        if len(self.old) == 2:
            return _SWAPPED if len(self.new) == 2 else _SINGLE
        if not self.new:
            return _SPACE if self.old == " " else _LOST
        return _DOUBLED if len(self.new) == 2 else _CHANGED if self.old else _ADDED


def slips_between(wrong: str, word: str) -> list[Slip]:
    """The fewest slips that make `wrong` of a word."""
    found, left = [], OSA.distance(wrong, word)
    wrong, word, i, j = f"^{wrong}$", f"^{word}$", 0, 0
    while left:
        while wrong[i] == word[j]:
            i, j = i + 1, j + 1
        left -= 1
        steps = _STEPS if wrong[i : i + 2] == word[j : j + 2][::-1] else _STEPS[1:]
        possible = ((a, b) for a, b in steps if i + a < len(wrong) and j + b < len(word))
        typed, meant = next((a, b) for a, b in possible if OSA.distance(wrong[i + a :], word[j + b :]) <= left)
        old, new, before = word[j : j + meant], wrong[i : i + typed], j - 1
        if old + new == word[before]:
            old, new, before = word[before] + old, word[before] + new, before - 1
        found.append(Slip(word[before], old, new, word[j + meant]))
        i, j = i + typed, j + meant
    return found


class ErrorModel:
    """`made` counts the slips that were seen, and `chances` the weighted uses of every one to three letters."""

    def __init__(self, made: Mapping[str, int], chances: Mapping[str, float]) -> None:
        self.made, self.chances = made, chances
        letters, doubles = chances[""], sum(n for run, n in chances.items() if len(run) == 2 and run[0] == run[1])
        wider = {_ADDED: letters * _LETTERS, _CHANGED: letters * _LETTERS, _SINGLE: doubles + 1, _SPACE: chances["^"]}
        self._kinds = [(made.get(str(kind), 0) + _PRIOR_SLIPS) / wider.get(kind, letters) for kind in KINDS]
        self._usual = sum(made.get(str(kind), 0) + _PRIOR_SLIPS for kind in KINDS) / letters

    @staticmethod
    def chances_in(uses: Mapping[str, float]) -> dict[str, float]:
        chances = {"": 1.0, "^": 1.0}
        for word, count in uses.items():
            padded, weight = f"^{word}$", count**HABIT
            chances[""] += weight * len(word)
            for run in (padded[at : at + n] for n in (1, 2, 3) for at in range(len(padded) - n + 1)):
                chances[run] = chances.get(run, 0) + weight
        return {run: round(weight) for run, weight in chances.items()}

    @classmethod
    def of(cls, misspellings: Iterable[tuple[str, str]], chances: Mapping[str, float]) -> Self:
        """Each misspelling, before its word, counts once: a habit of one writer says little of other words."""
        made: Counter[str] = Counter()
        for slip in (slip for both in sorted(set(misspellings)) for slip in slips_between(*both)):
            change = f"{slip.old}>{slip.new}"
            made.update([str(slip.kind), change, f"{slip.left}|{change}", f"{change}|{slip.right}"])
        return cls(made, chances)

    @property
    def typed(self) -> list[str]:
        """The letters that have been typed by mistake."""
        return sorted({slip[-1] for slip in self.made if slip[-2:-1] == ">" and slip[-1].isalpha()})

    def rate(self, slip: Slip) -> float:
        """How often a slip was made, for each chance. A rare one borrows the rate of its kind."""
        left, old, new, right = slip
        if old == " ":
            return self._kinds[_SPACE]
        anywhere = self._smoothed(change := f"{old}>{new}", old, self._kinds[slip.kind])
        after = self._smoothed(f"{left}|{change}", left + old, anywhere)
        return after * self._smoothed(f"{change}|{right}", old + right, anywhere) / anywhere

    def _smoothed(self, slip: str, place: str, prior: float) -> float:
        return prior * (self.made.get(slip, 0) + _PRIOR_SLIPS) / (prior * self.chances.get(place, 0) + _PRIOR_SLIPS)

    def log_rate(self, slips: Iterable[Slip]) -> float:
        """On a scale that more pairs do not change: 0 for a slip that is as common as all of a letter's together."""
        return sum(math.log(self.rate(slip) / self._usual) for slip in slips)
