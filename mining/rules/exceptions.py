"""Lets a broad rule earn exceptions: the neighbouring words, and then the classes, beside which it misfires."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gecmine.engines import Knowledge
from gecmine.keys import BASE, Array
from gecmine.models.lexicon import PUNCTUATION
from mining.rules.layout import TagSets
from mining.rules.observing import CLASSES, CLEAN, MISFIRE, SUPPORT
from mining.rules.tallies import SIDES, Tallies
from warehouse.tables import first_of_each, grouped

_MOST_A_SIDE = 12
_ENOUGH_FOR_A_CLASS = 5


class _Neighbours(NamedTuple):
    """The listed matches `rows` fall into groups, each of one rule and one test that stands on this side of it."""

    side: str
    of_classes: bool
    rows: Array
    group: Array
    rule: Array
    test: Array


class Exceptions:
    """Finds them anew without each fold, so that the score meets exceptions on text that they have not seen."""

    def __init__(
        self, tallies: Tallies, allowed: Array, tag_sets: TagSets, knowledge: Knowledge, weight: float
    ) -> None:
        """`allowed` marks the rules that may have any. `weight` is that of a match in clean text."""
        self._tallies, self._weight, self._lexicon = tallies, weight, knowledge.lexicon
        self._shares = tag_sets.uses / max(knowledge.ngrams.tokens, 1)
        listed, self._neighbours = tallies.listed, []
        for of_classes in (False, True)[: 1 + knowledge.lexicon.inflects]:
            for side in SIDES:
                test = listed[side] % CLASSES if of_classes else listed[side] // CLASSES - 1
                rows = np.flatnonzero(allowed[listed["rule"]] & (test >= PUNCTUATION * of_classes))
                keys = (listed["rule"][rows].astype(np.uint64) << np.uint64(32) | test[rows].astype(np.uint64)) * BASE
                _, group, first = grouped(keys)
                # One misfire makes no exception, and most neighbours have no more.
                enough = np.bincount(group, listed["kind"][rows] != SUPPORT, len(first)) >= 2
                first, rows, group = (
                    rows[first[enough]],
                    rows[enough[group]],
                    (np.cumsum(enough) - 1)[group[enough[group]]],
                )
                self._neighbours.append(_Neighbours(side, of_classes, rows, group, listed["rule"][first], test[first]))

    def without(self, fold: int | None, excepted: Array) -> tuple[Array, Iterator[tuple[int, str, str]]]:
        """The listed matches that are excepted, with those given; and each exception's rule, side and test."""
        listed, excepted, chosen = self._tallies.listed, excepted.copy(), []
        for near in self._neighbours:
            if near.side == "before":
                # Classes are judged by the matches that the words have left.
                counted = ~excepted & (listed["fold"] != fold)
                totals = [
                    own.sum(axis=1) - (0 if fold is None else own[:, fold]) for own in self._tallies.counts(excepted)
                ]
            kinds = listed["kind"][near.rows]
            beside = [np.bincount(near.group, counted[near.rows] & (kinds == k), len(near.rule)) for k in range(3)]
            judge = self._class_stands_out if near.of_classes else self._word_stands_out
            found = np.flatnonzero(judge(near, beside, [own[near.rule] for own in totals]))
            found = found[first_of_each(near.rule[found], -(beside[MISFIRE] + beside[CLEAN])[found], _MOST_A_SIDE)]
            excepted[near.rows[np.bincount(found, minlength=len(near.rule))[near.group] > 0]] = True
            chosen.append((near, found))
        names = self._lexicon.words.tolist(), self._lexicon.class_names
        return excepted, (
            (rule, near.side, names[near.of_classes][test])
            for near, found in chosen
            for rule, test in zip(near.rule[found].tolist(), near.test[found].tolist(), strict=True)
        )

    def _word_stands_out(self, near: _Neighbours, beside: list[Array], totals: list[Array]) -> Array:
        missing = totals[MISFIRE] / np.maximum(totals[MISFIRE] + totals[SUPPORT], 1)
        never_right = (beside[MISFIRE] >= 2) & (missing ** beside[MISFIRE] < 0.04)
        # Good writers' uses gather round a few words; errors in the clean text are spread like any text.
        gathers = beside[CLEAN] >= np.maximum(3, totals[CLEAN] * np.clip(15 * self._shares[near.test], 0.03, 0.6))
        often = self._lopsided(beside, totals) & (beside[CLEAN] >= 0.1 * totals[CLEAN])
        return np.where(beside[SUPPORT] == 0, never_right | gathers, often)

    def _class_stands_out(self, near: _Neighbours, beside: list[Array], totals: list[Array]) -> Array:
        """The errors too may all stand beside one class, so only support elsewhere can show that they do not."""
        enough = np.minimum(beside[CLEAN], totals[SUPPORT]) >= _ENOUGH_FOR_A_CLASS
        doubted = [beside[MISFIRE], beside[SUPPORT] + 0.5, beside[CLEAN]]
        return np.asarray(enough & self._lopsided(doubted, totals) & (beside[CLEAN] >= 0.25 * totals[CLEAN]))

    def _lopsided(self, beside: list[Array], totals: list[Array]) -> Array:
        """Where the rule is sometimes right, it must have far more of its clean matches than of its support."""
        far_more = beside[CLEAN] * totals[SUPPORT] >= 4 * beside[SUPPORT] * totals[CLEAN]
        return np.asarray(far_more & (self._weight * beside[CLEAN] > 2 * beside[SUPPORT]))
