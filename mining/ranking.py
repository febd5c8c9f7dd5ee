"""Gives each candidate a confidence, and keeps those that earn a place.

The same choice is made once for the bundle and once without each fold. The latter rules are what the arbiter
trains on, and how they fare on their held-out fold is what turns counts into a confidence.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gecmine.engines import Knowledge
from gecmine.keys import Array, load_arrays
from gecmine.meaning import harm_of
from gecmine.rules import Rule
from mining.candidates import readings_of, tally
from mining.confidence import MAY_BE_LIVE, USUAL_DOUBT, clean_match_weight
from mining.knowledge import load_knowledge
from mining.pairs import FOLDS
from mining.settings import MiningSettings
from mining.supply import write_supply
from mining.windows import VIEWS
from warehouse.database import write_rows

STRONG = 0.2
"""A weaker rule can only ever be a candidate for the arbiter."""
_SURE = 0.75
"""A rule this confident acts at any usual threshold, so a narrower one would only repeat it."""
_ENOUGH_OUTCOMES = 3000
_MOST_OUTCOMES = 300_000
_BLOCK = 200_000
_OFTEN = 8
_MOST_REJECTIONS = 200_000
_CLEAN_SHARE = 0.25
"""A confidence is the precision to expect where this much well-written text comes with the learners' own."""
_GENERAL = np.array([view.general for view in VIEWS])
_VIEW_TRAITS = np.array([(len(v.left), len(v.right), (v.left + v.right).count("c"), v.form > 0) for v in VIEWS])
_REASONS = ("", "too little support", "low precision", "a wider rule does as well", "fails on unseen words")
KEPT, RARE, IMPRECISE, COVERED, NARROW = range(len(_REASONS))


def lower_bound(support: Any, matches: Any, z: float = 1.0) -> Any:
    """The lower end of Wilson's interval for support / matches."""
    matches = np.maximum(np.maximum(matches, support), 1e-9)
    spread = z * np.sqrt(support * (1 - support / matches) + z * z / 4)
    return np.maximum((support + z * z / 2 - spread) / (matches + z * z), 0)


@dataclass(frozen=True)
class _Counts:
    candidates: dict[str, Array]
    support: Array
    matches: Array
    clean: Array
    """Matches in clean text, scaled down to what a corpus the size of the pairs would have."""
    misfires: Array
    """Those matches, as the corrections that they outweigh in ordinary text; infinite if it may change the meaning."""

    @cached_property
    def _totals(self) -> tuple[Array, Array]:
        return self.support.sum(axis=1), self.matches.sum(axis=1)

    def without(self, fold: int | None) -> tuple[Array, Array]:
        support, matches = self._totals
        return (
            (support, matches) if fold is None else (support - self.support[:, fold], matches - self.matches[:, fold])
        )

    def best_parent(self, values: Array) -> Array:
        best = np.full(len(values), -1, values.dtype)
        children, parents = self.candidates["family"]
        for at in range(0, len(children), 10 * _BLOCK):
            np.maximum.at(best, children[at : at + 10 * _BLOCK], values[parents[at : at + 10 * _BLOCK]])
        return best

    def eligible(self, fold: int | None, settings: MiningSettings, *, singles: bool) -> Array:
        support, matches = self.without(fold)
        view, traits = self.candidates["view"], self.candidates["traits"]
        once = singles & (support >= 1) & (view <= 2) & (traits[:, 2] >= np.log(3))
        enough = once | (support >= np.maximum(settings.min_support, 3 * _GENERAL[view]))
        return np.where(enough, np.where(support >= settings.min_confidence * matches * 0.7, KEPT, IMPRECISE), RARE)

    def features(self, fold: int | None, chosen: Array) -> Iterator[Array]:
        """The features of the chosen candidates, a block of rows at a time."""
        support, matches = self.without(fold)
        bound = lower_bound(support, matches).astype(np.float32)
        parents = self.best_parent(bound), self.best_parent(support)
        for rows in np.array_split(chosen, len(chosen) // _BLOCK + 1):
            weak = self.support[rows, FOLDS], self.matches[rows, FOLDS]
            rated = support[rows] - weak[0], matches[rows] - weak[1]
            columns = [bound[rows], lower_bound(*rated), (rated[0] + 0.2) / (rated[1] + 1), *rated, *weak]
            columns += [*(best[rows] for best in parents), self.clean[rows] / matches[rows]]
            static = self.candidates["traits"][rows], _VIEW_TRAITS[self.candidates["view"][rows]]
            yield np.column_stack([*columns, *static]).astype(np.float32)


def _calibrate(counts: _Counts, settings: MiningSettings) -> Any:
    """Learn how precise a rule with given counts turns out on pairs that it has not seen; None with too few."""
    features: list[Array] = []
    support, matches = [], []
    for fold in range(FOLDS):
        rows = np.flatnonzero((counts.eligible(fold, settings, singles=True) == KEPT) & (counts.matches[:, fold] > 0))
        rows = rows[: _MOST_OUTCOMES // FOLDS]
        features += counts.features(fold, rows)
        support.append(counts.support[rows, fold])
        matches.append(counts.matches[rows, fold])
    right, tried = np.concatenate(support), np.concatenate(matches)
    if (
        min(np.count_nonzero(right), np.count_nonzero(right < tried)) < _ENOUGH_OUTCOMES // 3
        or len(tried) < _ENOUGH_OUTCOMES
    ):
        return None
    import lightgbm

    table = np.concatenate(features)
    parameters = {"objective": "cross_entropy", "num_leaves": 24, "learning_rate": 0.12, "min_data_in_leaf": 60}
    parameters |= {"monotone_constraints": [1, 1, 1] + [0] * (table.shape[1] - 3), "max_bin": 63}
    parameters |= {"deterministic": True, "force_col_wise": True, "num_threads": 1, "verbose": -1}
    data = lightgbm.Dataset(table, np.minimum(right / tried, 1), weight=np.sqrt(np.minimum(tried, 25)))
    return lightgbm.train(parameters, data, 70)


def _hold_on_unseen_words(support: Array, matches: Array) -> Array:
    """Whether rules mined without one group of words keep most of their precision on it, over all groups."""
    other_support = support.sum(axis=1, keepdims=True) - support
    mined = other_support >= 2
    held_support, held_matches = (support * mined).sum(axis=1), (matches * mined).sum(axis=1)
    overall = support.sum(axis=1) / np.maximum(matches.sum(axis=1), 1)
    # The best group is also left out whole: one frequent word must not carry its class.
    best = support.argmax(axis=1)[:, None]
    rest = [(c.sum(axis=1) - np.take_along_axis(c, best, axis=1)[:, 0]) for c in (support, matches)]
    holds = (held_support >= 0.6 * overall * held_matches) & (rest[0] >= 0.6 * overall * rest[1])
    return np.asarray(holds & (held_support >= 2) & (rest[0] >= 2))


def _choose(
    counts: _Counts, fold: int | None, model: Any, narrow: Array, settings: MiningSettings
) -> tuple[Array, Array]:
    """Each candidate's confidence and fate."""
    fate = counts.eligible(fold, settings, singles=model is not None)
    rows = np.flatnonzero(fate == KEPT)
    confidence, (support, matches) = np.zeros(len(fate)), counts.without(fold)
    if model is None:
        confidence[rows] = lower_bound(support[rows], matches[rows])
    elif len(rows):
        learners = matches[rows] / (matches[rows] + _CLEAN_SHARE * counts.clean[rows])
        confidence[rows] = learners * np.concatenate(
            [model.predict(block, num_threads=1) for block in counts.features(fold, rows)]
        )
    confidence = confidence.round(4)
    floor = np.where(
        (support < settings.min_support) & (counts.candidates["view"] > 0), STRONG, settings.min_confidence
    )
    fate[(fate == KEPT) & (confidence < floor)] = IMPRECISE
    fate[(fate == KEPT) & narrow & (confidence >= STRONG)] = NARROW
    # Context may be what makes a rule precise on the pairs, or what keeps it out of correct text.
    ordinary = confidence * support / (support + counts.misfires + USUAL_DOUBT) * (support >= settings.min_support)
    kept = fate == KEPT
    fate[
        kept
        & _covered(counts, confidence, kept, support, STRONG)
        & _covered(counts, ordinary, kept, support, MAY_BE_LIVE)
    ] = COVERED
    return confidence, fate


def _covered(counts: _Counts, confidence: Array, kept: Array, support: Array, least: float) -> Array:
    """Whether a wider rule does as well. A narrower one must do clearly better, the more so the less it was seen."""
    parent = counts.best_parent(np.where(kept, confidence, -1))
    better = (confidence > parent + 0.04 + 0.16 / np.maximum(support, 1)) & (parent < _SURE)
    return np.asarray((parent >= 0) & ((confidence < least) | ~better))


def _clean_matches(matched: Sequence[Path], clean: Sequence[Path], site: Array) -> tuple[Array, Array]:
    pair_tokens, clean_tokens = (sum(load_arrays(s)["tokens"][0] for s in shards) for shards in (matched, clean))
    found = sum((load_arrays(shard)["matches"][site] for shard in clean), np.zeros(len(site)))
    scale, weight = min(1.0, pair_tokens / max(clean_tokens, 1)), clean_match_weight(pair_tokens, clean_tokens)
    return np.asarray(found * scale, np.float32), np.asarray(found * weight, np.float32)


def _spell_out(
    candidates: dict[str, Array],
    rows: Array,
    listed: Sequence[Path],
    knowledge: Knowledge,
    confidence: Array | None = None,
) -> Iterator[tuple[int, Rule]]:
    """These candidates as rules, each with its row."""
    lexicon, lang = knowledge.lexicon, knowledge.language.code
    for windows, view, found, own in readings_of({k: candidates[k][rows] for k in ("shard", "view", "row")}, listed):
        for at, row in zip(rows[found].tolist(), own.tolist(), strict=True):
            yield at, windows.rule(row, view, lexicon, lang, 1.0 if confidence is None else float(confidence[at]))


def _risky(
    candidates: dict[str, Array], support: Array, matches: Array, listed: Sequence[Path], knowledge: Knowledge
) -> list[int]:
    """The wide candidates that may change the meaning. They will not be live, so they must not hide narrower ones."""
    wide = _VIEW_TRAITS[candidates["view"], :2].sum(axis=1) <= 1
    rows = np.flatnonzero(wide & (support >= _OFTEN) & (support >= STRONG * matches))
    return [at for at, rule in _spell_out(candidates, rows, listed, knowledge) if harm_of(rule, knowledge).possible]


class _Verdicts(NamedTuple):
    confidence: Array
    fate: Array
    by_fold: Array
    """The confidence without each fold, or -1 where the candidate would not be kept."""
    support: Array
    matches: Array


def _judge(
    chosen: Path,
    listed: Sequence[Path],
    matched: Sequence[Path],
    clean: Sequence[Path],
    knowledge: Knowledge,
    settings: MiningSettings,
) -> _Verdicts:
    candidates = load_arrays(chosen)
    site = candidates["site"]
    support, support_by_group = tally(matched, "support", len(site))
    matches, matches_by_group = tally(matched, "matches", len(candidates["slot"]))
    counts = _Counts(candidates, support, np.maximum(matches[site], support), *_clean_matches(matched, clean, site))
    counts.misfires[_risky(candidates, *counts.without(None), listed, knowledge)] = np.inf
    narrow, general = np.zeros(len(site), bool), np.flatnonzero(_GENERAL[candidates["view"]])
    for block in np.array_split(general, len(general) // _BLOCK + 1):
        narrow[block] = ~_hold_on_unseen_words(support_by_group[block], matches_by_group[site[block]])
    del support_by_group, matches_by_group, matches
    model = _calibrate(counts, settings)
    by_fold = np.full((len(site), FOLDS), -1, np.float32)
    for fold in range(FOLDS):
        held, held_fate = _choose(counts, fold, model, narrow, settings)
        by_fold[held_fate == KEPT, fold] = held[held_fate == KEPT]
    confidence, fate = _choose(counts, None, model, narrow, settings)
    return _Verdicts(confidence, fate, by_fold, *counts.without(None))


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
    candidates, knowledge = load_arrays(chosen), load_knowledge(shared, lang)
    confidence, fate, by_fold, support, matches = _judge(chosen, listed, matched, clean, knowledge, settings)
    dropped, in_a_fold = np.flatnonzero(fate != KEPT), (by_fold >= 0).any(axis=1)
    shown = np.zeros(len(fate), bool)
    shown[dropped[np.argsort(-support[dropped], kind="stable")[:_MOST_REJECTIONS]]] = True
    wanted = np.flatnonzero((fate == KEPT) | in_a_fold | shown)
    rules = np.empty(len(fate), object)
    for at, rule in _spell_out(candidates, wanted, listed, knowledge, confidence):
        rules[at] = rule

    folds = dict(zip(rules[in_a_fold], by_fold[in_a_fold], strict=True))
    write_supply(out, rules[fate == KEPT].tolist(), folds)
    write_rows(
        out / "rejections.parquet",
        ("stage", "reason", "text", "rule_id", "support", "matches"),
        (
            ("rank", _REASONS[fate[at]], str(rules[at]), rules[at].id, int(support[at]), int(matches[at]))
            for at in np.flatnonzero(shown).tolist()
        ),
    )
