"""Gives each template candidate a reach and a confidence, learned from how its like fared on held-out pairs."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gecmine.keys import Array, load_arrays, runs, unpack_words
from gecmine.rules import Gap, Rule
from mining.pairs import FOLDS
from mining.ranking import lower_bound
from mining.supply import write_supply
from mining.templates.candidates import HELD_OUT, eligible, without
from mining.templates.sites import REACHES

_ENOUGH_OUTCOMES = 300
_LEAST_CONFIDENCE = 0.15
_TELLING = 0.3
"""Without a model, this share of a distant partner's uses must go with the edit."""
_KEPT_AN_EDIT = 6
LEFT_ALONE = 4
"""Pairs are mostly wrong sentences and real text is not, so a match in a corrected sentence is this many misfires."""
_CLEAN = 10
"""A match in clean text is this many misfires, once that text is scaled to the size of the pairs."""
_WIDER = 0.005
"""The confidence that one step more of reach is worth."""
_COUNTS = ("support", "matches", "left_alone")
_TREES = {"objective": "cross_entropy", "num_leaves": 10, "learning_rate": 0.06, "min_data_in_leaf": 40}
_TREES |= {"feature_fraction": 0.5, "lambda_l2": 10, "max_bin": 63}
_TREES |= {"deterministic": True, "force_col_wise": True, "num_threads": 1, "verbose": -1}


class _Evidence:
    def __init__(self, listed: Path, counted: Sequence[Path]) -> None:
        self.table = table = load_arrays(listed)
        self.clean, self.clean_uses = np.zeros(table["support"].shape[:2]), np.zeros(table["parts"].shape)
        tokens = 0
        for counts in map(load_arrays, counted):
            self.clean += counts["matches"][table["site"]]
            self.clean_uses += counts["uses"][table["parts"]]
            tokens += int(counts["tokens"][0])
        self._scale = min(1.0, int(table["tokens"][0]) / max(tokens, 1))

    def features(self, fold: int | None, rows: Array, reach: Array) -> list[tuple[Array, int]]:
        """Each feature, with the direction in which it may move the confidence."""
        table, clean = self.table, self.clean[rows, reach]
        support, matches, left_alone = (without(table[name][rows, reach], fold) for name in _COUNTS)
        anchor_support, anchor_uses, partner_uses, partner_changes, rivals = (
            without(table[name][rows], fold)
            for name in ("anchor_support", "anchor_uses", "partner_uses", "partner_changes", "rivals")
        )
        anchor_clean, partner_clean = self.clean_uses[rows].T + 1
        nearer = without(table["support"][rows], fold)
        return [
            (self.bound(fold, rows, reach), 1),
            (support, 1),
            (support / matches, 1),
            (left_alone / support, -1),
            (clean, -1),
            (support / (clean + 2), 1),
            (anchor_support, 0),
            (anchor_support / (anchor_uses + 1), 1),
            (anchor_support / anchor_clean, 1),
            (support / anchor_support, 0),
            (partner_changes / (partner_uses + 1), 1),
            (support / (partner_uses + 1), 1),
            (rivals / support, 1),
            ((self.clean[rows, -2] + 0.3) / (anchor_clean * partner_clean), 0),
            (anchor_clean, 0),
            (partner_clean, 0),
            (reach, 0),
            (reach - (nearer == 0).sum(axis=1), -1),
            (reach - (nearer < support[:, None]).sum(axis=1), -1),
            *((column, 0) for column in table["traits"][rows].T),
        ]

    def bound(self, fold: int | None, rows: Array, reach: Array) -> Array:
        """A lower bound on the precision, with the misfires in correct text."""
        support, matches, left_alone = (without(self.table[name][rows, reach], fold) for name in _COUNTS)
        return np.asarray(lower_bound(support, matches + self.misfires(left_alone, self.clean[rows, reach])))

    def misfires(self, left_alone: Array, clean: Array) -> Array:
        return np.asarray(LEFT_ALONE * left_alone + _CLEAN * self._scale * clean)


def _matrix(features: list[tuple[Array, int]]) -> Array:
    return np.column_stack([column for column, _ in features]).astype(np.float32)


def _calibrate(evidence: _Evidence) -> Any:
    """Learn the precision on unseen pairs from the counts on the others; None with too few outcomes."""
    table, tables, support, matches = evidence.table, [], [], []
    for fold in range(FOLDS):
        rows, reach = np.nonzero(eligible(table, fold) & ((table["matches"] + table["left_alone"])[..., fold] > 0))
        features = evidence.features(fold, rows, reach)
        tables.append(_matrix(features))
        right, tried, left_alone = (table[name][rows, reach, fold] for name in _COUNTS)
        support.append(right)
        matches.append(tried + evidence.misfires(left_alone, evidence.clean[rows, reach] / FOLDS))
    right, tried = np.concatenate(support), np.concatenate(matches)
    if min(np.count_nonzero(right), np.count_nonzero(right == 0)) < _ENOUGH_OUTCOMES:
        return None
    import lightgbm

    data = lightgbm.Dataset(np.concatenate(tables), right / tried, weight=np.minimum(tried, 25))
    return lightgbm.train(_TREES | {"monotone_constraints": [direction for _, direction in features]}, data, 120)


def _choose(evidence: _Evidence, model: Any, fold: int | None) -> tuple[Array, Array]:
    """Each candidate's reach and confidence, which is negative for one that is dropped."""
    table = evidence.table
    support = without(table["support"], fold)
    rows, reach = np.nonzero(eligible(table, fold) & (support >= (1 if model else 2)))
    options = np.full(support.shape, -1.0)
    if model is None:
        # Without a model to weigh them, a template reaches no further than its sightings call for.
        options[rows, reach] = evidence.bound(fold, rows, reach)
        options[support[:, -1] == support[:, -2], -1] = options[support[:, -1] == support[:, 0], 1:] = -1
        # A word that is everywhere is near every edit by chance.
        telling = support / (without(table["partner_uses"], fold)[:, None] + 1)
        options[:, 1:][telling[:, 1:] < _TELLING] = -1
    elif len(rows):
        options[rows, reach] = model.predict(_matrix(evidence.features(fold, rows, reach)), num_threads=1)
    every = np.arange(len(options))
    worth = options + _WIDER * np.arange(len(REACHES)) + 0.08 * np.log(np.maximum(support, 1))
    reach = np.where(options < 0, -1, worth).argmax(axis=1)
    confidence = options[every, reach].round(4)

    # Many partners happen to stand near an edit. It vouches only for the best few.
    candidate, edit, near, own_fold = table["sightings"]
    seen = np.flatnonzero(
        (own_fold != fold) & (near <= reach[candidate]) & (confidence[candidate] >= _LEAST_CONFIDENCE)
    )
    length = table["traits"][:, [1, 2, 3, 5]].sum(axis=1)
    seen = seen[np.lexsort((length[candidate[seen]], -worth[every, reach][candidate[seen]].round(3), edit[seen]))]
    first = runs(edit[seen])
    rank = np.arange(len(seen)) - np.repeat(first, np.diff(first, append=len(seen)))
    kept = np.isin(every, candidate[seen[rank < (_KEPT_AN_EDIT if model else 1)]])
    return reach, np.where(kept, confidence, -1)


def _rule(lang: str, text: str, traits: Array, reach: int) -> Rule:
    anchor, partner, replacement = (tuple(part.split()) for part in text.split("\t"))
    follows, offset, width = traits[:3].tolist()
    left, right = (anchor, partner) if follows else (partner, anchor)
    start = offset if follows else len(left) + offset
    gap = Gap(len(left), *REACHES[reach]) if reach else None
    return Rule(lang, left + right, (start, start + width), replacement, gap=gap, whole_words=True)


def rank_templates(out: Path, listed: Path, counted: Sequence[Path], lang: str) -> None:
    """Write the supply of templates, with those that would have been mined without each fold."""
    evidence = _Evidence(listed, counted)
    model, texts, traits = _calibrate(evidence), unpack_words(evidence.table["texts"]), evidence.table["traits"]
    chosen: dict[int | None, dict[Rule, float]] = {}
    for fold in HELD_OUT:
        reach, confidence = _choose(evidence, model, fold)
        rows = np.flatnonzero(confidence >= 0)
        # Without a gap, two candidates can be one rule. The more confident comes last, and stands.
        rows = rows[np.argsort(confidence[rows], kind="stable")].tolist()
        chosen[fold] = {_rule(lang, texts[at], traits[at], int(reach[at])): float(confidence[at]) for at in rows}
    by_fold = {
        rule: [chosen[fold].get(rule, -1) for fold in range(FOLDS)] for fold in range(FOLDS) for rule in chosen[fold]
    }
    write_supply(
        out, [replace(rule, confidence=own, corpus_confidence=own) for rule, own in chosen[None].items()], by_fold
    )
