"""Learns what precision to expect of a rule, from how rules with like counts fared on held-out pairs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gecmine.keys import Array
from gecmine.models.trees import Trees, import_lightgbm

_REPEATABLE = {"deterministic": True, "force_col_wise": True, "num_threads": 1, "verbose": -1}
_MOST_TRIALS = 25
"""A rule that was tried more often than this counts no more, or a few common rules would decide everything."""


def lower_bound(support: Any, matches: Any, z: float = 1.0) -> Any:
    """The lower end of Wilson's interval for support / matches. It serves where there are too few outcomes to learn."""
    matches = np.maximum(np.maximum(matches, support), 1e-9)
    spread = z * np.sqrt(support * (1 - support / matches) + z * z / 4)
    return np.maximum((support + z * z / 2 - spread) / (matches + z * z), 0)


def fit_calibrator(
    features: Array,
    right: Array,
    tried: Array,
    directions: list[int],
    trees: Mapping[str, float],
    *,
    damping: float = 1.0,
    start: Array | None = None,
) -> Trees:
    """Each row of `features` is a rule without one fold, and `right` of its `tried` matches there were errors.

    `directions` says of each feature whether it may only raise the precision (1), only lower it (-1), or either.
    A row's weight is its number of trials to the power `damping`. The trees add to the log odds `start`,
    if those are given, and `trees` are LightGBM's parameters.
    """
    lightgbm = import_lightgbm()
    parameters = {"objective": "cross_entropy", "max_bin": 63, "monotone_constraints": directions, **trees}
    weight = np.minimum(tried, _MOST_TRIALS) ** damping
    data = lightgbm.Dataset(features, np.minimum(right / tried, 1), weight=weight, init_score=start)
    return Trees(lightgbm.train(parameters | _REPEATABLE, data).model_to_string())
