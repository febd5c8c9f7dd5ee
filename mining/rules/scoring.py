"""A rule's score: the probability that a match in ordinary text is an error which the rule mends.

Boosted trees learn it from how the rules of every origin fare on pairs and clean sources that they have not seen. They
start from a formula, which also serves alone where there is too little to learn from:

    errors / (errors + misfires + doubt)

`errors` is the independent support, with the errors that clean text leads one to expect. `misfires` are the other
matches in the pairs and in the clean text. `doubt` stands for the right uses that no text happened to show.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from gecmine.keys import Array
from gecmine.models.trees import Trees
from gecmine.rules import ORIGINS, Origin, Rule
from mining.rules.calibration import fit_calibrator

Columns = Mapping[str, Array]
"""Some rows of the evidence table."""

CANDIDATE = 0.02
"""Lower than any threshold. A rule that may not act by itself keeps this much, and can still serve the arbiter."""
MAY_BE_LIVE = 0.1
STRONG = 0.2
"""A rule that is less precise on the pairs can only ever be a candidate for the arbiter."""
ORDINARY_ERRORS = 0.1
"""Ordinary writers are taken to make an error this often, for each time that the pairs' writers do."""
_DOUBT = 2.5
"""So a rule reaches one half with three texts and no misfire. It doubles for a class, and for a choice of words."""
_NON_WORD = 0.1
"""A non-word is wrong whoever overlooked it, so its misfires and its doubt count for this much."""
_RIGHT_USE = 3
"""One match in clean text outweighs this many errors that are only expected."""
_ENOUGH_OUTCOMES = 1000
"""The trees are fitted if so many rules were right on a held-out fold, and so many wrong."""
_TREES = {"num_iterations": 200, "num_leaves": 63, "learning_rate": 0.075, "min_data_in_leaf": 40, "lambda_l2": 30}
_TREES |= {"feature_fraction": 0.3}
"""Chosen by the loss on held-out folds of the documentation data. Monotone constraints made that worse."""
_FEW_ERRORS, _MOST_STRAY = 20, 1.0
_SURELY_RIGHT = 0.15
"""At least this share of the matches that nobody corrected is taken to be right as it stands."""


def clean_match_weight(pair_tokens: float, clean_tokens: float) -> float:
    """How many corrections one match in the clean text outweighs."""
    return min(1.0, pair_tokens / max(ORDINARY_ERRORS * clean_tokens, 1))


def independent_support(rule: Rule) -> float:
    """Texts on one topic share their phrases, so they count as the square root of their number."""
    return math.sqrt(rule.texts * rule.topics)


def demoted(rule: Rule, reason: str) -> Rule:
    """The rule as a candidate, whatever its score."""
    return rule.with_evidence(confidence=min(rule.confidence, CANDIDATE), reason=rule.reason or reason)


def has_origin(table: Columns, *origins: Origin) -> Array:
    return np.isin(table["origin"], [ORIGINS.index(origin) for origin in origins])


def respells(table: Columns) -> Array:
    """Whether each rule turns a non-word, wherever it stands, into the word that it is nearest to."""
    wrong, right = table["wrong: none"], table["right: none"]
    rare = (200 * wrong <= right) | ((wrong <= 2) & (10 * wrong <= right))
    # One annotator is not enough against a word that may be merely unknown.
    vouched = (table["texts"] >= 2) | ((table["slip"] > 0) & (1000 * wrong <= right))
    return np.asarray((table["unlisted"] > 0) & (table["left"] + table["right"] == 0) & rare & vouched)


def formula(table: Columns, weight: float) -> Array:
    """`weight` is that of a match in clean text. Questions and error models bring an estimate of their own."""
    expected, non_word = np.maximum(table["expected"], 0), np.where(respells(table), _NON_WORD, 1)
    errors = np.maximum(np.sqrt(table["texts"] * table["topics"]), expected)
    misfires = table["misfires"] + table["clean"] * np.where(errors > expected, weight, _RIGHT_USE)
    doubt = _DOUBT * (1 + ((table["classes"] + table["chooses words"] > 0) & (non_word == 1)))
    # A rule that has needed exceptions will need some that no text has shown yet.
    doubt = doubt + np.sqrt(np.maximum(table["excepted"], 0))
    counted = errors / (errors + non_word * (misfires + doubt))
    return np.where(has_origin(table, "question", "generated"), table["stated"], counted)


def _features(table: Columns, weight: float) -> Array:
    """The table, with the ratios that trees would need many splits to find."""
    inner = [name.removeprefix("wrong: ") for name in table if name.startswith("wrong: ")]
    corrected = [name.removeprefix("corrected: ") for name in table if name.startswith("corrected: ")]
    ratios = {name: np.log((table[f"wrong: {name}"] + 0.3) / (table[f"right: {name}"] + 0.3)) for name in inner}
    rates = {name: np.log((table[f"corrected: {name}"] + 0.3) / (table[f"right: {name}"] + 30)) for name in corrected}
    # What the two sides of the context say, each for itself, of how often the wrong words would be right here.
    apart = ratios["left"] + ratios["right"] - ratios["none"]
    rate, uses = np.maximum(rates["none"], rates["tag sets inside"]), np.log(table["right: own"] + 0.3)
    errors = table["support"] + weight * np.maximum(table["expected"], 0)
    derived = [
        formula(table, weight),
        respells(table),
        (table["support"] + 0.2) / (table["support"] + table["misfires"] + 1),
        (errors + 0.1) / (weight * table["clean"] + table["misfires"] + 0.3),
        uses + rate - np.log(table["clean"] + 0.3),
        uses + apart,
        rate - apart,
        rate - np.min([ratios[name] for name in inner[1:]], axis=0),
        *ratios.values(),
        *rates.values(),
        *(rates[name] - ratios[name] for name in corrected),
    ]
    # A miner's own estimate has seen all the clean text, the held-out sources too.
    columns = [own for name, own in table.items() if name != "stated"]
    return np.column_stack([*columns, *derived]).astype(np.float32)


def _start(table: Columns, weight: float) -> Array:
    return np.asarray(logit(np.clip(formula(table, weight), 0.01, 0.9)))


@dataclass(frozen=True)
class Score:
    weight: float
    trees: Trees | None = None
    stray: tuple[float, float] = (0.0, 0.0)
    """How many misspellings, and how many other errors, clean text has kept for each that the pairs have corrected."""

    @classmethod
    def fit(cls, table: Columns, outcomes: Sequence[Array], weight: float) -> "Score":
        """Each row is a rule without one fold. `outcomes` has the columns of its `Outcomes` there."""
        right, misfires, clean, planted = outcomes
        if min(np.count_nonzero(right), np.count_nonzero(misfires + clean)) < _ENOUGH_OUTCOMES:
            return cls(weight)
        tried, start = right + planted + misfires + clean, _start(table, weight)
        trees = fit_calibrator(_features(table, weight), right + planted, tried, [], _TREES, damping=0.5, start=start)

        def stray(sure: Array) -> float:
            return min(float(clean[sure].sum() / (right[sure].sum() + _FEW_ERRORS)), _MOST_STRAY)

        # A known misspelling or a doubled word is nearly always an error, so these show how clean the text is.
        # Learners seldom double a word, so the rules that their counts make surest give a second upper bound.
        spelling, surest = respells(table) & (table["texts"] >= 2), (start > 0) & (table["unlisted"] == 0)
        return cls(weight, trees, (stray(spelling), min(stray(has_origin(table, "pattern")), stray(surest))))

    def __call__(self, table: Columns) -> Array:
        if self.trees is None:
            # With no trees to correct it, the formula is kept cautious. A misfire in the pairs counts twice, and
            # support counts only where the miner of edits has tried the rule on other words.
            texts = table["texts"] * ~has_origin(table, "confusion set")
            cautious = formula({**table, "texts": texts, "misfires": 2 * table["misfires"]}, self.weight)
            return np.where(has_origin(table, "term", "pattern"), table["stated"], cautious)
        corrected = expit(_start(table, self.weight) + self.trees.margins(_features(table, self.weight)))
        errors = corrected * (1 + np.where(table["unlisted"] > 0, *self.stray))
        learned = errors / (errors + np.maximum(1 - errors, _SURELY_RIGHT * (1 - corrected)))
        # The trees have three patterns to learn from, and take every slip that the clean text has kept for a misfire.
        both = expit(logit(np.clip([learned, table["stated"]], 0.01, 0.99)).mean(axis=0))
        return np.where(has_origin(table, "pattern"), np.maximum(learned, both), learned)
