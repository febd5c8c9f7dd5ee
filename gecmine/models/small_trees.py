"""Boosted trees of a few leaves each, evaluated in NumPy, so that the speller needs neither LightGBM nor SciPy.

The method is QuickScorer's. A tree's leaves are bits, from left to right. A test that sends a row to the right clears
the leaves on its left, and the row's leaf is the first that remains. For each feature, a table has what every tree
is left with for a value between two of that feature's thresholds.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gecmine.errors import BundleError
from gecmine.keys import Array

MOST_LEAVES = 16
_ALL = 2**MOST_LEAVES - 1
_ROWS_AT_ONCE = 1024
# The bits of LightGBM's `decision_type`.
_CATEGORICAL, _MISSING_GOES_LEFT, _ZERO_IS_MISSING, _NAN_IS_MISSING = 1, 2, 4, 8


class _Test(NamedTuple):
    tree: int
    threshold: float
    kept: int
    """The leaves that remain for a row that goes to the right."""
    nan_goes_right: bool


class SmallTrees:
    """A model in LightGBM's text format, with tests of numbers only. Its margins are LightGBM's, to the last bit."""

    def __init__(self, text: str) -> None:
        header, *trees = text.partition("\nend of trees")[0].split("\nTree=")
        self._values = np.zeros((len(trees), MOST_LEAVES))
        tests: defaultdict[int, list[_Test]] = defaultdict(list)
        try:
            self._width = int(_fields(header)["max_feature_idx"][0]) + 1
            for number, tree in enumerate(trees):
                self._read(number, _fields(tree), tests)
            if not trees or not all(0 <= feature < self._width for feature in tests):
                raise ValueError("it is incomplete")
        except (LookupError, ValueError, RecursionError) as error:
            raise BundleError(f"the speller's model cannot be used ({error}). Mine the bundle again.") from error
        self._tables = {feature: _table(own, len(trees)) for feature, own in tests.items()}

    def _read(self, number: int, tree: dict[str, list[str]], tests: dict[int, list[_Test]]) -> None:
        def walk(node: int, first: int) -> int:
            """Numbers the leaves below a node from `first`, and gives the next number."""
            if node < 0:
                self._values[number, first] = float(tree["leaf_value"][~node])
                return first + 1
            kind, threshold = int(tree["decision_type"][node]), float(tree["threshold"][node])
            if kind & (_CATEGORICAL | _ZERO_IS_MISSING):
                raise ValueError("it has an unknown kind of test")
            middle = walk(int(tree["left_child"][node]), first)
            # A feature that was never missing in training takes NaN for 0.
            nan_goes_right = not kind & _MISSING_GOES_LEFT if kind & _NAN_IS_MISSING else threshold < 0
            test = _Test(number, threshold, _ALL - 2**middle + 2**first, nan_goes_right)
            tests[int(tree["split_feature"][node])].append(test)
            return walk(int(tree["right_child"][node]), middle)

        walk(0 if len(tree["leaf_value"]) > 1 else -1, 0)

    def margins(self, features: Array) -> Array:
        """The log odds of each row."""
        if features.shape[1] != self._width:
            raise BundleError("the speller's model is for other features. Mine the bundle again.")
        columns, result = np.ascontiguousarray(features.T, np.float32), np.zeros(len(features))
        for start in range(0, len(result), _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            leaves = np.full((len(result[part]), len(self._values)), _ALL, np.uint16)
            for feature, (thresholds, table) in self._tables.items():
                values = columns[feature, part]
                leaves &= table[thresholds.searchsorted(values) + np.isnan(values)]
            first = np.bitwise_count(~leaves & (leaves - 1))
            # A running sum adds the trees in LightGBM's order, whatever the number of rows.
            result[part] = self._values.take(first + MOST_LEAVES * np.arange(len(self._values))).cumsum(axis=1)[:, -1]
        return result


def _fields(text: str) -> dict[str, list[str]]:
    return {key: values.split() for key, _, values in (line.partition("=") for line in text.splitlines())}


def _table(tests: list[_Test], trees: int) -> tuple[Array, Array]:
    """One feature's thresholds, and the leaves that remain above none of them, above each, and for NaN."""
    tree, threshold, kept, nan_goes_right = map(np.array, zip(*tests, strict=True))
    thresholds, rank = np.unique(threshold, return_inverse=True)
    table, kept = np.full((len(thresholds) + 2, trees), _ALL, np.uint16), kept.astype(np.uint16)
    np.bitwise_and.at(table, (rank + 1, tree), kept)
    table[:-1] = np.bitwise_and.accumulate(table[:-1])
    np.bitwise_and.at(table[-1], tree[nan_goes_right], kept[nan_goes_right])
    return thresholds, table
