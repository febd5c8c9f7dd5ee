"""Gives each template candidate a reach and a confidence, learned from how its like fared on held-out pairs.

Say annotators dropped 左右 five times after 大约: twice straight after it, and three times a few characters on. By
reach (adjacent, within 3, within the clause, within the sentence) the candidate's support is [2, 2, 5, 5], and its
matches might be [2, 2, 6, 9]. Each reach gets a confidence from those counts. The clause wins, since it has all the
support and few misfires.

Arrays have a row a candidate (C), and then a column a reach (R) or a fold (F), as `list_templates` saved them.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
from scipy.special import expit

from gecmine.keys import Array, load_arrays, unpack_words
from gecmine.models.trees import Trees
from gecmine.rules import Gap, Rule
from mining.miners.templates.candidates import HELD_OUT, eligible, without
from mining.miners.templates.patterns import REACHES
from mining.outputs import write_mined_rules
from mining.rules.calibration import fit_calibrator, lower_bound
from mining.text.pairs import FOLDS
from warehouse.tables import first_of_each

_ENOUGH_OUTCOMES = 300
_LEAST_CONFIDENCE = 0.15
_TELLING = 0.3
"""Without a calibrator, this share of a distant partner's uses must go with the edit."""
_KEPT_AN_EDIT = 6
LEFT_ALONE = 4
"""Pairs are mostly wrong sentences and real text is not, so a match in a corrected sentence is this many misfires."""
_CLEAN = 10
"""A match in clean text is this many misfires, once that text is scaled to the size of the pairs."""
_WIDER, _MORE_SUPPORT = 0.005, 0.08
"""The confidence that one step more of reach is worth, and one unit more of log support."""
_TREES = {"num_leaves": 10, "learning_rate": 0.06, "min_data_in_leaf": 40, "feature_fraction": 0.5, "lambda_l2": 10}

_BY_REACH = ("support", "matches", "left_alone")
"""(C, R, F): the annotators' edits, the matches in the wrong sentences, and those in the corrected ones."""
_BY_PART = ("anchor_support", "anchor_uses", "partner_uses", "partner_changes", "partner_dropped")
"""(C, F): how often each part was changed and used, with or without the other, and the partner was dropped instead."""
_LENGTH_TRAITS = [1, 2, 3, 5]
"""The columns of `traits` that add up to the pattern's length."""
_ADJACENT, _CLAUSE, _SENTENCE = 0, -2, -1
_DROPPED = -1.0


class _Evidence:
    def __init__(self, listed: Path, counted: Sequence[Path]) -> None:
        self.table = table = load_arrays(listed)
        self.clean = np.zeros(table["support"].shape[:2])
        """(C, R): matches in clean text."""
        self.clean_uses = np.zeros(table["parts"].shape)
        """(C, 2): how often clean text has the anchor, and the partner."""
        for counts in map(load_arrays, counted):
            self.clean += counts["matches"][table["pattern"]]
            self.clean_uses += counts["uses"][table["parts"]]
        tokens = sum(int(load_arrays(shard)["tokens"][0]) for shard in counted)
        self._scale = min(1.0, int(table["tokens"][0]) / max(tokens, 1))

    def features(self, fold: int | None, rows: Array, reach: Array) -> tuple[Array, list[int]]:
        """What the pairs outside a fold, and the clean text, say of these candidates at these reaches.

        Each column has a direction: 1 if more of it may only raise the confidence, -1 if only lower it, and else 0.
        """
        table, clean = self.table, self.clean[rows, reach]
        support, matches, left_alone = (without(table[name][rows, reach], fold) for name in _BY_REACH)
        anchor_support, anchor_uses, partner_uses, partner_changes, partner_dropped = (
            without(table[name][rows], fold) for name in _BY_PART
        )
        anchor_clean, partner_clean = self.clean_uses[rows].T + 1
        support_by_reach = without(table["support"][rows], fold)
        features = [
            # The template as a whole.
            (self.bound(fold, rows, reach), 1),
            (support, 1),
            (support / matches, 1),
            (left_alone / support, -1),
            (clean, -1),
            (support / (clean + 2), 1),
            # Its edit, with any partner.
            (anchor_support, 0),
            (anchor_support / (anchor_uses + 1), 1),
            (anchor_support / anchor_clean, 1),
            (support / anchor_support, 0),
            # Its partner, with any edit.
            (partner_changes / (partner_uses + 1), 1),
            (support / (partner_uses + 1), 1),
            (partner_dropped / support, 1),
            # Whether good writers use the two together more than chance would have it.
            ((self.clean[rows, _CLAUSE] + 0.3) / (anchor_clean * partner_clean), 0),
            (anchor_clean, 0),
            (partner_clean, 0),
            # How much further it reaches than its nearest occurrence, and than its furthest.
            (reach, 0),
            (reach - (support_by_reach == 0).sum(axis=1), -1),
            (reach - (support_by_reach < support[:, None]).sum(axis=1), -1),
            *((column, 0) for column in table["traits"][rows].T),
        ]
        return np.column_stack([values for values, _ in features]).astype(np.float32), [way for _, way in features]

    def bound(self, fold: int | None, rows: Array, reach: Array) -> Array:
        """A lower bound on the precision, with the misfires in correct text."""
        support, matches, left_alone = (without(self.table[name][rows, reach], fold) for name in _BY_REACH)
        return np.asarray(lower_bound(support, matches + self.misfires(left_alone, self.clean[rows, reach])))

    def misfires(self, left_alone: Array, clean: Array) -> Array:
        return np.asarray(LEFT_ALONE * left_alone + _CLEAN * self._scale * clean)


def _calibrate(evidence: _Evidence) -> Trees | None:
    """Learn the precision on unseen pairs from the counts on the others; None with too few outcomes."""
    table, outcomes = evidence.table, []
    for fold in range(FOLDS):
        rows, reach = np.nonzero(eligible(table, fold) & ((table["matches"] + table["left_alone"])[..., fold] > 0))
        features, directions = evidence.features(fold, rows, reach)
        right, tried, left_alone = (table[name][rows, reach, fold] for name in _BY_REACH)
        outcomes.append((features, right, tried + evidence.misfires(left_alone, evidence.clean[rows, reach] / FOLDS)))
    features, right, tried = map(np.concatenate, zip(*outcomes, strict=True))
    if min(np.count_nonzero(right), np.count_nonzero(right == 0)) < _ENOUGH_OUTCOMES:
        return None
    return fit_calibrator(features, right, tried, directions, _TREES | {"num_iterations": 120})


def _confidences(evidence: _Evidence, calibrator: Trees | None, fold: int | None) -> Array:
    """(C, R): each candidate's confidence at each reach, or `_DROPPED`."""
    table = evidence.table
    support = without(table["support"], fold)
    rows, reach = np.nonzero(eligible(table, fold) & (support >= (1 if calibrator else 2)))
    confidence = np.full(support.shape, _DROPPED)
    if calibrator is None:
        confidence[rows, reach] = evidence.bound(fold, rows, reach)
        # Without a calibrator to score them, a template reaches no further than its occurrences call for.
        confidence[support[:, _SENTENCE] == support[:, _CLAUSE], _SENTENCE] = _DROPPED
        confidence[support[:, _SENTENCE] == support[:, _ADJACENT], 1:] = _DROPPED
        # A word that is everywhere is near every edit by chance.
        telling = support / (without(table["partner_uses"], fold)[:, None] + 1)
        confidence[:, 1:][telling[:, 1:] < _TELLING] = _DROPPED
    elif len(rows):
        confidence[rows, reach] = expit(calibrator.margins(evidence.features(fold, rows, reach)[0]))
    return confidence


def _vouched_for(
    table: dict[str, Array], fold: int | None, reach: Array, confidence: Array, worth: Array, most: int
) -> Array:
    """(C): whether a candidate is among the `most` best for some edit. Many partners happen to stand near each."""
    candidate, edit, nearest_reach, own_fold = table["occurrences"]
    in_reach = (own_fold != fold) & (nearest_reach <= reach[candidate])
    seen = np.flatnonzero(in_reach & (confidence[candidate] >= _LEAST_CONFIDENCE))
    length = table["traits"][:, _LENGTH_TRAITS].sum(axis=1)
    # The worthiest, and of those the shortest.
    seen = seen[np.argsort(length[candidate[seen]], kind="stable")]
    best = seen[first_of_each(edit[seen], -worth[candidate[seen]].round(3), most)]
    return np.isin(np.arange(len(reach)), candidate[best])


def _choose(evidence: _Evidence, calibrator: Trees | None, fold: int | None) -> tuple[Array, Array]:
    """(C) twice: each candidate's best reach, and its confidence there or `_DROPPED`."""
    by_reach, support = _confidences(evidence, calibrator, fold), without(evidence.table["support"], fold)
    worth = by_reach + _WIDER * np.arange(len(REACHES)) + _MORE_SUPPORT * np.log(np.maximum(support, 1))
    every, reach = np.arange(len(by_reach)), np.where(by_reach < 0, _DROPPED, worth).argmax(axis=1)
    confidence, most = by_reach[every, reach].round(4), _KEPT_AN_EDIT if calibrator else 1
    kept = _vouched_for(evidence.table, fold, reach, confidence, worth[every, reach], most)
    return reach, np.where(kept, confidence, _DROPPED)


def _rule(lang: str, text: str, traits: Array, reach: int) -> Rule:
    anchor, partner, replacement = (tuple(part.split()) for part in text.split("\t"))
    partner_follows, offset, width = traits[:3].tolist()
    left, right = (anchor, partner) if partner_follows else (partner, anchor)
    start = offset if partner_follows else len(left) + offset
    gap = Gap(len(left), *REACHES[reach]) if reach else None
    return Rule(lang, left + right, (start, start + width), replacement, gap=gap, whole_words=True, origin="pairs")


def rank_templates(out: Path, listed: Path, counted: Sequence[Path], lang: str) -> None:
    """Write the templates, with those that would have been mined without each fold."""
    evidence = _Evidence(listed, counted)
    calibrator, texts, traits = _calibrate(evidence), unpack_words(evidence.table["texts"]), evidence.table["traits"]
    chosen: dict[int | None, dict[Rule, float]] = {}
    for fold in HELD_OUT:
        reach, confidence = _choose(evidence, calibrator, fold)
        rows = np.flatnonzero(confidence >= 0)
        # Without a gap, two candidates can be one rule. The more confident comes last, and stands.
        rows = rows[np.argsort(confidence[rows], kind="stable")].tolist()
        chosen[fold] = {_rule(lang, texts[at], traits[at], int(reach[at])): float(confidence[at]) for at in rows}
    folds = [chosen[fold] for fold in range(FOLDS)]
    by_fold = {rule: [own.get(rule, -1) for own in folds] for rule in chain(*folds)}
    rules = [replace(rule, confidence=own) for rule, own in chosen[None].items()]
    write_mined_rules(out, rules, by_fold)
