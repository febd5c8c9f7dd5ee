"""Foresees misspellings: the slips of the hand that the pairs show, made in the clean text's other words.

Most misspellings occur once in a whole corpus, but the ways to make them recur. From `enviroment` and `goverment`
comes the chance of losing an `n` before an `m`, and with it the rule `assigment => assignment`.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from rapidfuzz.distance import OSA

from gecmine.engines import Knowledge
from gecmine.keys import word_keys
from gecmine.rules import Rule
from gecmine.spelling import is_non_word, is_slip
from mining.confidence import SPELLING
from mining.confusables.words import corrections_in
from mining.knowledge import load_knowledge
from mining.outputs import write_mined_rules
from warehouse.shards import write_notes

_FEWEST_SLIPS = 50
_SHORTEST, _FEWEST_USES = 6, 10
"""A slip in a shorter word is too often a word of some other trade."""
_HABIT = 0.6
"""Writers know their common words, so slips grow only as this power of a word's uses."""
_PRIOR_SLIPS = 2
_TRIED_FOR_EACH = 3
_RIVALS = 0.1
"""Other words as near to a misspelling may together have this share of the uses."""


class Slip(NamedTuple):
    """Letters of a word, what is typed for them, and the letters on either side."""

    left: str
    old: str
    new: str
    right: str

    @property
    def kind(self) -> tuple[int, int, bool]:
        """The same for all swaps, for all lost letters, for all doubled ones, and so on."""
        return len(self.old), len(self.new), set(self.old) == set(self.new)


def _places(word: str) -> Iterator[tuple[int, tuple[str, str, str]]]:
    """Each gap, letter and two letters, with their neighbours. At a word's ends a change may make another word."""
    for at in range(1, len(word)):
        for end in range(at, min(at + 3, len(word))):
            yield at, (word[at - 1], word[at:end], word[end])


def _typings(left: str, old: str, right: str, letters: Iterable[str]) -> list[str]:
    """What one slip can make of a place. Each misspelling comes about in one way."""
    if len(old) == 2:
        return [old[0] if old[0] == old[1] else old[::-1]]
    others = [letter for letter in letters if letter != old and (old or letter not in (left, right))]
    return others if not old or old in (left, right) else [*others, "", old * 2]


def _slip_of(wrong: str, word: str) -> Slip | None:
    for at, (left, old, right) in _places(word):
        for new in _typings(left, old, right, wrong[at : at + 1]):
            if word[:at] + new + word[at + len(old) :] == wrong:
                return Slip(left, old, new, right)
    return None


class SlipModel:
    """How often each slip is made, for each chance to make it. A rare slip borrows the rate of its kind."""

    def __init__(self, seen: Sequence[Slip], weights: Mapping[str, float]) -> None:
        self._letters = sorted({slip.new for slip in seen if len(slip.new) == 1})
        places: dict[tuple[str, str, str], float] = defaultdict(float)
        for word, weight in weights.items():
            for _, place in _places(word):
                places[place] += weight
        self._seen = Counter(key for slip in seen for key in self._keys(slip))
        self._chances: dict[object, float] = defaultdict(float)
        for place, weight in places.items():
            for slip in self._slips(*place):
                for key in self._keys(slip):
                    self._chances[key] += weight
        self.rates = cache(self._rates)

    @staticmethod
    def _keys(slip: Slip) -> tuple[object, ...]:
        return slip.kind, (slip.old, slip.new), slip._replace(right=""), slip._replace(left="")

    def _slips(self, left: str, old: str, right: str) -> list[Slip]:
        return [Slip(left, old, new, right) for new in _typings(left, old, right, self._letters)]

    def _rates(self, left: str, old: str, right: str) -> list[tuple[float, str]]:
        """What may be typed in a place, the likeliest first."""

        def rate(key: object, prior: float) -> float:
            return prior * (self._seen[key] + _PRIOR_SLIPS) / (prior * self._chances[key] + _PRIOR_SLIPS)

        found = []
        for slip in self._slips(left, old, right):
            kind, letters, after, before = self._keys(slip)
            if anywhere := rate(letters, self._seen[kind] / self._chances[kind]):
                found.append((rate(after, anywhere) * rate(before, anywhere) / anywhere, slip.new))
        return sorted(found, reverse=True)

    def likeliest(self, weights: Mapping[str, float], count: int) -> list[tuple[float, str, str]]:
        """Misspellings, each after the number to expect of it and before its word."""
        best: list[tuple[float, str, str]] = []
        for word, weight in weights.items():
            for at, place in _places(word):
                for rate, new in self.rates(*place):
                    if len(best) == count and weight * rate < best[0][0]:
                        break
                    found = (weight * rate, word[:at] + new + word[at + len(place[1]) :], word)
                    (heapq.heappushpop if len(best) == count else heapq.heappush)(best, found)
        return sorted(best, reverse=True)


def _shortened(word: str) -> set[str]:
    """Two words that are one slip apart have one of these in common."""
    return {word[:at] + word[at + 1 :] for at in range(len(word) + 1)}


def foreseen_rules(corrections: Iterable[tuple[str, str]], knowledge: Knowledge, most: int) -> list[Rule]:
    """The likeliest misspellings that are no word, and can stand for only one."""
    language, lexicon = knowledge.language, knowledge.lexicon
    words = lexicon.words[:-1].tolist()
    uses = dict(zip(words, knowledge.ngrams.counts(word_keys(words)).tolist(), strict=True))
    common = [word for word in words if len(word) >= _SHORTEST and uses[word] >= _FEWEST_USES and word.isalpha()]
    weights = {word: uses[word] ** _HABIT for word in common}
    misspelt = (both for both in corrections if both[1] in weights and is_non_word(*both, knowledge))
    seen = [slip for both in misspelt if (slip := _slip_of(*both))]
    if len(seen) < _FEWEST_SLIPS:
        return []
    near = defaultdict(list)
    for word in words:
        for key in _shortened(word):
            near[key].append(word)
    rules: dict[str, Rule] = {}
    plain = {word: weight for word, weight in weights.items() if lexicon.capital_share[lexicon.row(word)] < 50}
    for expected, wrong, word in SlipModel(seen, weights).likeliest(plain, _TRIED_FOR_EACH * most):
        regional = language.standard_spelling(wrong) == language.standard_spelling(word)
        if regional or not (is_slip(wrong, word, language) and is_non_word(wrong, word, knowledge)):
            continue
        others = {other for key in _shortened(wrong) for other in near.get(key, ())} - {wrong, word}
        rivals = sum(uses[other] + 1 for other in others if OSA.distance(wrong, other) == 1)
        if len(rules) < most and (share := rivals / (rivals + uses[word])) <= _RIVALS:
            evidence = {"expected": round(expected, 3), "clean_support": int(uses[word])}
            confidence = round(SPELLING * (1 - share), 4)
            rules.setdefault(wrong, Rule.between(language.code, [wrong], [word], confidence=confidence, **evidence))
    return list(rules.values())


def foresee_misspellings(out: Path, aligned: Sequence[Path], shared: Path, lang: str, most: int) -> None:
    rules = foreseen_rules(corrections_in(aligned), load_knowledge(shared, lang), most)
    if not rules:
        write_notes(out, f"no misspelling was foreseen: that takes clean text, and {_FEWEST_SLIPS} slips in its words.")
    write_mined_rules(out, rules)
