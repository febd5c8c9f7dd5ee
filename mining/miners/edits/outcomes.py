"""What the counts say of a range's candidates, and a model of how precise such counts turn out on unseen pairs.

An *outcome* is a candidate as it would be mined without one fold, beside how it fares on that fold. Arrays have a row
for each of a range's C candidates.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from pathlib import Path

import numpy as np

from gecmine.keys import Array, load_arrays, save_arrays
from mining.miners.edits.candidates import CANDIDATES, CLEARLY_COMMONER, ENOUGH_ONCE, traits_of
from mining.miners.edits.matching import CLEAN, MATCHES
from mining.miners.edits.windows import CONTEXTS, WINDOWS
from mining.rules.calibration import fit_calibrator, lower_bound
from mining.rules.scoring import STRONG, clean_match_weight
from mining.settings import MiningSettings
from mining.text.pairs import FOLDS
from warehouse.ranges import KeyRange, Pieces
from warehouse.tables import Table, by_key, concat, load_table, save_table, take

MODEL = "precision.txt"
REASONS = ("", "too little support", "low precision", "a wider rule does as well", "fails on unseen words")
KEPT, RARE, IMPRECISE, COVERED, NARROW = range(len(REASONS))
"""A candidate's status."""
_ENOUGH_OUTCOMES, _OUTCOMES_A_FOLD = 3000, 60_000
_TREES = {"num_iterations": 70, "num_leaves": 24, "learning_rate": 0.12, "min_data_in_leaf": 60}
_RISING_FEATURES = 3
"""The first features are estimates of the precision itself, so more of them may not lower it."""
_COUNT_RATIO = 2
"""Its column among the traits."""
_BLOCK = 200_000
_HOLDS = 0.6
"""The share of its precision that a general rule must keep on words that it was not mined from."""
_MOST_SUPPORT = 1000

# By context.
_GENERAL = np.array([context.general for context in CONTEXTS])
_ENOUGH_ONCE = np.array([context in ENOUGH_ONCE for context in CONTEXTS])
_SHAPES = np.array([(*map(len, shape), str(shape).count("c"), form > 0) for shape, form in CONTEXTS])


@dataclass(frozen=True)
class Counted:
    """The candidates and their matches, and the sizes of the texts that were matched."""

    chosen: Pieces
    matches: Pieces
    pair_tokens: int
    clean_tokens: int


class Counts:
    def __init__(self, counted: Counted, keys: KeyRange) -> None:
        folder, found = counted.chosen.of(keys), keys.read(counted.matches.shards, MATCHES)
        self._candidates, self.windows = load_table(folder / CANDIDATES), load_table(folder / WINDOWS)
        self.key, self.window, self.context = (self._candidates[name] for name in ("key", "window", "context"))
        self.family, self._by_group = load_arrays(folder)["family"], found["by_group"]
        matches = found["by_fold"].take(self._candidates["pattern"], axis=0)
        self.support = self._candidates["support"]
        self.matches = np.maximum(matches[:, :CLEAN], self.support)
        """(C, FOLDS + 1) each. The last column is for the weak pairs."""
        sizes = counted.pair_tokens, counted.clean_tokens
        self.clean = np.asarray(matches[:, CLEAN] * min(1.0, sizes[0] / max(sizes[1], 1)), np.float32)
        """The matches in clean text, scaled down to what a corpus the size of the pairs would have."""
        self.misfires = np.asarray(matches[:, CLEAN] * clean_match_weight(*sizes), np.float32)
        """Those matches as the corrections that they outweigh."""

    @cached_property
    def traits(self) -> Array:
        return traits_of(self._candidates, self.windows)

    @cached_property
    def narrow(self) -> Array:
        """(C): whether a general candidate fails on words that it was not mined from."""
        narrow, general = np.zeros(len(self.key), bool), np.flatnonzero(_GENERAL[self.context])
        for rows in np.array_split(general, len(general) // _BLOCK + 1):
            matches = self._by_group[self._candidates["pattern"][rows]]
            narrow[rows] = ~_hold_on_unseen_words(self._candidates["by_group"][rows], matches)
        return narrow

    @property
    def wide(self) -> Array:
        """(C): whether a candidate has little context, and is precise enough to hide narrower ones."""
        support, matches = self.without(None)
        return np.asarray((_SHAPES[self.context, :2].sum(axis=1) <= 1) & (support >= np.maximum(2, STRONG * matches)))

    def commonest(self, supports: Array, most: int) -> Array:
        """(C): about `most` candidates in all ranges together, which have each support as often as `supports` says."""
        at_least = np.cumsum(supports[::-1])
        least = np.interp(most, np.append(0, at_least), np.arange(len(supports), -1, -1))
        # Keys are random, and so break ties in the same way however the ranges are cut.
        return np.asarray(self.without(None)[0] + self.key / 2**64 >= least)

    @cached_property
    def _totals(self) -> tuple[Array, Array]:
        return self.support.sum(axis=1), self.matches.sum(axis=1)

    def without(self, fold: int | None) -> tuple[Array, Array]:
        """(C) twice: the support and the matches outside a fold."""
        support, matches = self._totals
        if fold is None:
            return support, matches
        return support - self.support[:, fold], matches - self.matches[:, fold]

    def best_parent(self, values: Array) -> Array:
        """(C): the greatest of the values of each candidate's wider ones, or -1."""
        best = np.full(len(values), -1, values.dtype)
        children, parents = self.family
        for at in range(0, len(children), 10 * _BLOCK):
            np.maximum.at(best, children[at : at + 10 * _BLOCK], values[parents[at : at + 10 * _BLOCK]])
        return best

    def first_status(self, fold: int | None, settings: MiningSettings, *, once_will_do: bool) -> Array:
        """(C): KEPT, RARE or IMPRECISE, by the bare counts."""
        (support, matches), context = self.without(fold), self.context
        commoner = self.traits[:, _COUNT_RATIO] >= np.log(CLEARLY_COMMONER)
        once = once_will_do & (support >= 1) & _ENOUGH_ONCE[context] & commoner
        enough = once | (support >= np.maximum(settings.min_support, 3 * _GENERAL[context]))
        return np.where(enough, np.where(support >= settings.min_confidence * matches * 0.7, KEPT, IMPRECISE), RARE)

    def features(self, fold: int | None, wanted: Array) -> Iterator[Array]:
        """The calibrator's features of the wanted candidates, a block of rows at a time."""
        support, matches = self.without(fold)
        bound = lower_bound(support, matches).astype(np.float32)
        parents = self.best_parent(bound), self.best_parent(support)
        for rows in np.array_split(wanted, len(wanted) // _BLOCK + 1):
            weak = self.support[rows, FOLDS], self.matches[rows, FOLDS]
            rated = support[rows] - weak[0], matches[rows] - weak[1]
            estimates = [bound[rows], lower_bound(*rated), (rated[0] + 0.2) / (rated[1] + 1)]
            counts = [*rated, *weak, *(best[rows] for best in parents), self.clean[rows] / matches[rows]]
            traits = self.traits[rows], _SHAPES[self.context[rows]]
            yield np.column_stack([*estimates, *counts, *traits]).astype(np.float32)


def _hold_on_unseen_words(support: Array, matches: Array) -> Array:
    """From (rows, GROUPS): whether rules mined without one group of words keep most of their precision on it."""
    overall = support.sum(axis=1) / np.maximum(matches.sum(axis=1), 1)
    mined_without = support.sum(axis=1, keepdims=True) - support >= 2
    held_support, held_matches = (support * mined_without).sum(axis=1), (matches * mined_without).sum(axis=1)
    # The best group is also left out whole: one frequent word must not carry its class.
    best = np.arange(len(support)), support.argmax(axis=1)
    other_support, other_matches = (counts.sum(axis=1) - counts[best] for counts in (support, matches))
    holds = (held_support >= _HOLDS * overall * held_matches) & (other_support >= _HOLDS * overall * other_matches)
    return np.asarray(holds & (held_support >= 2) & (other_support >= 2))


def list_outcomes(out: Path, keys: KeyRange, counted: Counted, settings: MiningSettings) -> None:
    """Write a sample of each fold's outcomes, and how many candidates there are with each support."""
    counts = Counts(counted, keys)
    for fold in range(FOLDS):
        kept = counts.first_status(fold, settings, once_will_do=True) == KEPT
        rows = _sample({"key": counts.key, "row": np.arange(len(kept))}, kept & (counts.matches[:, fold] > 0))["row"]
        outcomes = {"key": counts.key[rows], "right": counts.support[rows, fold], "tried": counts.matches[rows, fold]}
        save_table(out / f"{fold}.arrow", outcomes | {"features": np.concatenate([*counts.features(fold, rows)])})
    support = np.minimum(counts.without(None)[0], _MOST_SUPPORT)
    every, wide = (np.bincount(own, minlength=_MOST_SUPPORT + 1) for own in (support, support[counts.wide]))
    save_arrays(out, supports=np.stack([every, wide]))


def _sample(table: Table, chosen: Array | None = None) -> Table:
    """Keys are hashes, so the rows with the lowest are a fair sample."""
    table = by_key(table if chosen is None else take(table, np.flatnonzero(chosen)))
    return {name: column[:_OUTCOMES_A_FOLD] for name, column in table.items()}


def fit_precision(out: Path, outcomes: Pieces) -> None:
    """With too few outcomes, no model is written."""
    save_arrays(out, supports=np.sum([load_arrays(shard)["supports"] for shard in outcomes.shards], axis=0))
    tables = ((load_table(shard / f"{fold}.arrow") for shard in outcomes.shards) for fold in range(FOLDS))
    _, right, tried, table = concat(reduce(lambda *both: _sample(concat(both)), own) for own in tables).values()
    rarer_outcome = min(np.count_nonzero(right), np.count_nonzero(right < tried))
    if len(tried) >= _ENOUGH_OUTCOMES and rarer_outcome >= _ENOUGH_OUTCOMES // 3:
        directions = [1] * _RISING_FEATURES + [0] * (table.shape[1] - _RISING_FEATURES)
        fitted = fit_calibrator(table, right, tried, directions, _TREES, damping=0.5)
        (out / MODEL).write_text(fitted.text, encoding="utf-8")
