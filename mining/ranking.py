"""Gives each candidate the precision to expect of it on unseen pairs, and keeps those that earn a place.

    candidate                         support  matches  precision  fate
    of => on                               40    9,000       0.00  low precision
    depends of => depends on               24       26       0.85  kept
    it depends of => it depends on         11       12       0.84  a wider rule does as well

The same choice is made once for the bundle and once without each fold. The latter rules are what the arbiter trains
on, and how they fare on their held-out fold is what turns counts into a precision. Arrays have a row for each of the
C chosen candidates.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gecmine.engines import Knowledge
from gecmine.keys import Array, load_arrays
from gecmine.meaning import harm_of
from gecmine.rules import Rule
from mining.calibration import Calibrator, lower_bound
from mining.candidates import CLEARLY_COMMONER, ENOUGH_ONCE, TRAITS, Chosen, by_window, tally
from mining.confidence import MAY_BE_LIVE, USUAL_DOUBT, clean_match_weight
from mining.knowledge import load_knowledge
from mining.outputs import write_mined_rules
from mining.pairs import FOLDS
from mining.settings import MiningSettings
from mining.windows import CONTEXTS
from warehouse.database import write_rows

STRONG = 0.2
"""A less precise rule can only ever be a candidate for the arbiter."""
_SURE = 0.75
"""A rule this confident acts at any usual threshold, so a narrower one would only repeat it."""
_ENOUGH_OUTCOMES, _MOST_OUTCOMES = 3000, 300_000
_TREES = {"num_leaves": 24, "learning_rate": 0.12, "min_data_in_leaf": 60}
_RISING_FEATURES = 3
"""The first features are estimates of the precision itself, so more of them may not lower it."""
_BLOCK = 200_000
_OFTEN, _AT_LEAST = 8, 500
"""The candidates examined for harm: those with this much support, or in little data this many of the commonest."""
_MOST_REJECTIONS = 200_000
_CLEAN_SHARE = 0.25
"""The precision is that to expect where this much well-written text comes with the pairs' own."""
_HOLDS = 0.6
"""The share of its precision that a general rule must keep on words that it was not mined from."""

# By context.
_GENERAL = np.array([context.general for context in CONTEXTS])
_ENOUGH_ONCE = np.array([context in ENOUGH_ONCE for context in CONTEXTS])
_SHAPES = np.array([(len(c.left), len(c.right), (c.left + c.right).count("c"), c.form > 0) for c in CONTEXTS])
_REASONS = ("", "too little support", "low precision", "a wider rule does as well", "fails on unseen words")
KEPT, RARE, IMPRECISE, COVERED, NARROW = range(len(_REASONS))


@dataclass(frozen=True)
class _Counts:
    chosen: Chosen
    support: Array
    matches: Array
    """(C, FOLDS + 1) each. The last column is for the weak pairs."""
    clean: Array
    """(C): matches in clean text, scaled down to what a corpus the size of the pairs would have."""
    misfires: Array
    """(C): those matches as the corrections that they outweigh; infinite if it may change the meaning."""
    narrow: Array
    """(C): whether a general candidate fails on words that it was not mined from."""

    @classmethod
    def load(cls, chosen: Chosen, matched: Sequence[Path], clean: Sequence[Path]) -> "_Counts":
        site = chosen.site
        support, support_by_group = tally(matched, "support", len(site))
        matches, matches_by_group = tally(matched, "matches", len(chosen.class_slot))
        narrow, general = np.zeros(len(site), bool), np.flatnonzero(_GENERAL[chosen.context])
        for block in np.array_split(general, len(general) // _BLOCK + 1):
            narrow[block] = ~_hold_on_unseen_words(support_by_group[block], matches_by_group[site[block]])
        del support_by_group, matches_by_group

        pair_tokens, clean_tokens = (sum(load_arrays(s)["tokens"][0] for s in shards) for shards in (matched, clean))
        in_clean = sum((load_arrays(shard)["matches"][site] for shard in clean), np.zeros(len(site)))
        weights = min(1.0, pair_tokens / max(clean_tokens, 1)), clean_match_weight(pair_tokens, clean_tokens)
        scaled, misfires = (np.asarray(in_clean * weight, np.float32) for weight in weights)
        return cls(chosen, support, np.maximum(matches[site], support), scaled, misfires, narrow)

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
        children, parents = self.chosen.family
        for at in range(0, len(children), 10 * _BLOCK):
            np.maximum.at(best, children[at : at + 10 * _BLOCK], values[parents[at : at + 10 * _BLOCK]])
        return best

    def first_fate(self, fold: int | None, settings: MiningSettings, *, once_will_do: bool) -> Array:
        """(C): KEPT, RARE or IMPRECISE, by the bare counts."""
        (support, matches), context = self.without(fold), self.chosen.context
        commoner = self.chosen.traits[:, TRAITS.index("gain")] >= np.log(CLEARLY_COMMONER)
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
            traits = self.chosen.traits[rows], _SHAPES[self.chosen.context[rows]]
            yield np.column_stack([*estimates, *counts, *traits]).astype(np.float32)


def _hold_on_unseen_words(support: Array, matches: Array) -> Array:
    """From (rows, GROUPS): whether rules mined without one group of words keep most of their precision on it."""
    overall = support.sum(axis=1) / np.maximum(matches.sum(axis=1), 1)
    mined_without = support.sum(axis=1, keepdims=True) - support >= 2
    held_support, held_matches = (support * mined_without).sum(axis=1), (matches * mined_without).sum(axis=1)
    # The best group is also left out whole: one frequent word must not carry its class.
    best = support.argmax(axis=1)[:, None]
    other_support, other_matches = (
        c.sum(axis=1) - np.take_along_axis(c, best, axis=1)[:, 0] for c in (support, matches)
    )
    holds = (held_support >= _HOLDS * overall * held_matches) & (other_support >= _HOLDS * overall * other_matches)
    return np.asarray(holds & (held_support >= 2) & (other_support >= 2))


def _calibrate(counts: _Counts, settings: MiningSettings) -> Calibrator | None:
    """Learn how precise a rule with given counts turns out on pairs that it has not seen; None with too few."""
    features: list[Array] = []
    support, matches = [], []
    for fold in range(FOLDS):
        kept = counts.first_fate(fold, settings, once_will_do=True) == KEPT
        # Candidates are in the order of their hashes, so the first are a fair sample.
        rows = np.flatnonzero(kept & (counts.matches[:, fold] > 0))[: _MOST_OUTCOMES // FOLDS]
        features += counts.features(fold, rows)
        support.append(counts.support[rows, fold])
        matches.append(counts.matches[rows, fold])
    right, tried = np.concatenate(support), np.concatenate(matches)
    rarer_outcome = min(np.count_nonzero(right), np.count_nonzero(right < tried))
    if len(tried) < _ENOUGH_OUTCOMES or rarer_outcome < _ENOUGH_OUTCOMES // 3:
        return None
    table = np.concatenate(features)
    directions = [1] * _RISING_FEATURES + [0] * (table.shape[1] - _RISING_FEATURES)
    return Calibrator.fit(table, right, tried, directions=directions, trees=_TREES, rounds=70, damping=0.5)


def _precision(counts: _Counts, fold: int | None, calibrator: Calibrator | None, rows: Array) -> Array:
    """(C): what to expect of the candidates `rows`, and 0 for the others."""
    support, matches = counts.without(fold)
    precision = np.zeros(len(support))
    if calibrator is None:
        precision[rows] = lower_bound(support[rows], matches[rows])
    elif len(rows):
        in_pairs = matches[rows] / (matches[rows] + _CLEAN_SHARE * counts.clean[rows])
        precision[rows] = in_pairs * np.concatenate(list(map(calibrator.precision, counts.features(fold, rows))))
    return precision.round(4)


def _covered(counts: _Counts, confidence: Array, kept: Array, support: Array, least: float) -> Array:
    """(C): whether a wider rule does as well. A narrower one must do clearly better, the more so if it is rare."""
    parent = counts.best_parent(np.where(kept, confidence, -1))
    better = (confidence > parent + 0.04 + 0.16 / np.maximum(support, 1)) & (parent < _SURE)
    return np.asarray((parent >= 0) & ((confidence < least) | ~better))


class _Choice(NamedTuple):
    precision: Array
    fate: Array


def _choose(counts: _Counts, fold: int | None, calibrator: Calibrator | None, settings: MiningSettings) -> _Choice:
    fate, support = counts.first_fate(fold, settings, once_will_do=calibrator is not None), counts.without(fold)[0]
    precision = _precision(counts, fold, calibrator, np.flatnonzero(fate == KEPT))
    once_in_context = (support < settings.min_support) & (counts.chosen.context > 0)
    fate[(fate == KEPT) & (precision < np.where(once_in_context, STRONG, settings.min_confidence))] = IMPRECISE
    fate[(fate == KEPT) & counts.narrow & (precision >= STRONG)] = NARROW
    # Context may be what makes a rule precise on the pairs, or what keeps it out of correct text.
    ordinary = precision * support / (support + counts.misfires + USUAL_DOUBT) * (support >= settings.min_support)
    kept = fate == KEPT
    covered = _covered(counts, precision, kept, support, STRONG) & _covered(
        counts, ordinary, kept, support, MAY_BE_LIVE
    )
    fate[kept & covered] = COVERED
    return _Choice(precision, fate)


def _spell_out(
    chosen: Chosen, rows: Array, precision: Array, listed: Sequence[Path], knowledge: Knowledge
) -> Iterator[tuple[int, Rule]]:
    """These candidates as rules, each after its row."""
    origins = chosen.shard[rows], chosen.row[rows], chosen.context[rows]
    for windows, context, found, own in by_window(*origins, listed):
        for at, row in zip(rows[found].tolist(), own.tolist(), strict=True):
            yield at, windows.rule(row, context, knowledge.lexicon, knowledge.language.code, float(precision[at]))


def _risky(counts: _Counts, listed: Sequence[Path], knowledge: Knowledge) -> list[int]:
    """The wide candidates that may change the meaning. They will not be live, so they must not hide narrower ones."""
    (support, matches), wide = counts.without(None), _SHAPES[counts.chosen.context, :2].sum(axis=1) <= 1
    rows = np.flatnonzero(wide & (support >= 2) & (support >= STRONG * matches))
    rows = rows[np.argsort(-support[rows], kind="stable")][: max(np.count_nonzero(support[rows] >= _OFTEN), _AT_LEAST)]
    rules = _spell_out(counts.chosen, rows, np.ones(len(support)), listed, knowledge)
    return [at for at, rule in rules if harm_of(rule, knowledge).possible]


def rank_candidates(
    out: Path,
    chosen: Path,
    listed: Sequence[Path],
    matched: Sequence[Path],
    clean: Sequence[Path],
    shared: Path,
    lang: str,
    settings: MiningSettings,
) -> None:
    """Write the kept rules, each fold's rules, and why the other candidates were dropped."""
    candidates, knowledge = Chosen.load(chosen), load_knowledge(shared, lang)
    counts = _Counts.load(candidates, matched, clean)
    counts.misfires[_risky(counts, listed, knowledge)] = np.inf
    calibrator = _calibrate(counts, settings)
    # (C, FOLDS): the precision without each fold, or -1 where the candidate would not be kept.
    by_fold = np.full((len(candidates.site), FOLDS), -1, np.float32)
    for fold in range(FOLDS):
        held = _choose(counts, fold, calibrator, settings)
        by_fold[held.fate == KEPT, fold] = held.precision[held.fate == KEPT]
    (precision, fate), (support, matches) = _choose(counts, None, calibrator, settings), counts.without(None)
    del counts, held

    kept, in_a_fold, dropped = fate == KEPT, (by_fold >= 0).any(axis=1), np.flatnonzero(fate != KEPT)
    reported = np.zeros(len(fate), bool)
    reported[dropped[np.argsort(-support[dropped], kind="stable")[:_MOST_REJECTIONS]]] = True
    rules = np.empty(len(fate), object)
    for at, rule in _spell_out(candidates, np.flatnonzero(kept | in_a_fold | reported), precision, listed, knowledge):
        rules[at] = rule
    write_mined_rules(out, rules[kept].tolist(), dict(zip(rules[in_a_fold], by_fold[in_a_fold], strict=True)))
    write_rows(
        out / "rejections.parquet",
        ("stage", "reason", "text", "rule_id", "support", "matches"),
        (
            ("rank", _REASONS[fate[at]], str(rules[at]), rules[at].id, int(support[at]), int(matches[at]))
            for at in np.flatnonzero(reported).tolist()
        ),
    )
