"""Multinomial logistic regression over millions of sparse binary features, fitted by AdaGrad."""

import math
from collections.abc import Iterable

import numpy as np

from gecmine.engines.lattice.classifiers import WEIGHT_STEP
from gecmine.keys import Array, KeyIndex
from warehouse.compiled import compiled
from warehouse.tables import sum_by_key

_HIGHEST_SCORE = 600.0
"""Odds beyond this would overflow."""


def common_features(templates: Iterable[Array], most: int | None = None) -> KeyIndex:
    """Of each template's keys, those that occur three times; and of all those, the `most` commonest."""
    counted = [(key[count > 2], count[count > 2]) for key, count, _ in map(sum_by_key, templates)]
    keys, counts = map(np.concatenate, zip(*counted, strict=True))
    return KeyIndex.of(np.sort(keys[np.argsort(-counts, kind="stable")[:most]]))


def as_bytes(table: Array) -> Array:
    """The weights of `descend`'s table, as bundles store them."""
    return np.asarray(np.rint(table[:, :-1] / WEIGHT_STEP).clip(-127, 127), np.int8)


@compiled
def descend(features: Array, labels: Array, table: Array, bias: float, rate: float, damping: float) -> None:
    """Learn from each instance in turn, but for those with the label -1.

    `features` is (templates, instances), flattened: a row of `table`, or -1. A row has a weight for each label from 1
    on, then the sum of its squared gradients. The label 0 always scores 0, and the others start from `bias`.
    """
    size, count = table.shape[1] - 1, len(labels)
    errors, rows = np.empty(size), np.empty(len(features) // count, np.uint32)
    for instance in range(count):
        if labels[instance] < 0:
            continue
        known = 0
        for template in range(len(rows)):
            rows[known] = max(features[template * count + instance], 0)
            known += features[template * count + instance] >= 0
        total, square = 1.0, np.float64(0)
        for column in range(size):
            score = np.float64(bias)
            for at in range(known):
                score += table[rows[at], column]
            errors[column] = math.exp(min(score, _HIGHEST_SCORE))
            total += errors[column]
        for column in range(size):
            errors[column] = errors[column] / total - (labels[instance] == column + 1)
            square += errors[column] * errors[column]
        for at in range(known):
            table[rows[at], size] = squares = table[rows[at], size] + square
            step = rate / math.sqrt(squares + damping)
            for column in range(size):
                table[rows[at], column] -= step * errors[column]
