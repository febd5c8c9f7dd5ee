"""Sums what the shards have observed into each rule's counts: with or without a fold, and less its exceptions."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gecmine.keys import BASE, Array, load_arrays
from gecmine.models.lexicon import Lexicon
from gecmine.rules import Rule, is_class
from mining.rules.calibration import lower_bound
from mining.rules.observing import CLASSES, CLEAN, LISTED, MISFIRE, SUPPORT, SUPPORTS, TALLIES
from mining.text.pairs import FOLDS
from warehouse.tables import concat, grouped

SIDES = {"before": "not_after", "after": "not_before"}
"""Each neighbour of a match, and the field of `Rule` that has the exceptions for it."""
_NO_MATCHES = dict.fromkeys(("rule", "fold", "kind", *SIDES), np.zeros(0, np.int32))
_NO_SUPPORTS = dict.fromkeys(("edit", "text", "topic"), np.zeros(0, np.uint64)) | {"gain": np.zeros(0, np.float32)}


class Counts(NamedTuple):
    """(rules, FOLDS + 1) each. The last column is for the weak pairs."""

    misfires: Array
    support: Array
    clean: Array


class Tallies:
    """`listed` has a row for each match of a rule that may be live, and for each support of any."""

    def __init__(self, observations: Sequence[Path], rules: int) -> None:
        self.rules = rules
        self.listed = concat([_NO_MATCHES, *(load_arrays(shard / LISTED) for shard in observations)])
        self.supporting = np.flatnonzero(self.listed["kind"] == SUPPORT)
        parts = [load_arrays(shard / SUPPORTS) for shard in observations if (shard / SUPPORTS).exists()]
        parts = [own | {"edit": (own["edit"] + np.uint64(at)) * BASE} for at, own in enumerate(parts)]
        self.supports = concat([_NO_SUPPORTS, *parts]) | {"rule": self.listed["rule"][self.supporting]}
        """A row for each of the listed matches that are `supporting`."""
        self._totals = np.zeros((3, rules * (FOLDS + 1)), np.int32)
        for own in (load_arrays(shard / TALLIES) for shard in observations):
            self._totals[own["kind"][0], own["cell"]] += own["count"].astype(np.int32)
        self._totals[SUPPORT] = self._of_listed(self.supporting)[SUPPORT]
        self._totals[MISFIRE] -= self._totals[SUPPORT]
        self._groups = {
            name: grouped((self.supports[name] + self.supports["rule"].astype(np.uint64)) * BASE)[1:]
            for name in ("text", "topic")
        }

    def _of_listed(self, rows: Array) -> Array:
        rule, fold, kind = (self.listed[name][rows].astype(np.int64) for name in ("rule", "fold", "kind"))
        cells = (kind * self.rules + rule) * (FOLDS + 1) + fold
        return np.bincount(cells, minlength=self._totals.size).reshape(3, -1).astype(np.int32)

    def counts(self, excepted: Array) -> Counts:
        """`excepted` marks the listed matches that do not count."""
        totals = (self._totals - self._of_listed(np.flatnonzero(excepted))).reshape(3, -1, FOLDS + 1)
        return Counts(totals[MISFIRE], totals[SUPPORT], totals[CLEAN])

    def distinct(self, name: str, left_out: Array) -> Array:
        """(rules): in how many texts, or topics, the support lies, but for the listed matches that are left out."""
        group, first = self._groups[name]
        used = np.bincount(group[~left_out[self.supporting]], minlength=len(first)) > 0
        return np.bincount(self.supports["rule"][first[used]], minlength=self.rules)

    def excepted(self, rules: dict[int, Rule], lexicon: Lexicon) -> Array:
        """Which listed matches fall under the exceptions that these rules, by their numbers, have now."""
        found, classes = np.zeros(len(self.listed["rule"]), bool), {n: at for at, n in enumerate(lexicon.class_names)}
        for side, field in SIDES.items():
            tests = [(number, test) for number, rule in rules.items() for test in getattr(rule, field)]
            words = [n << 32 | lexicon.row(t) + 1 for n, t in tests if not is_class(t) and lexicon.row(t) >= 0]
            rule, (word, own) = self.listed["rule"].astype(np.int64) << 32, np.divmod(self.listed[side], CLASSES)
            found |= np.isin(rule | word, words) | np.isin(
                rule | own, [n << 32 | classes[t] for n, t in tests if t in classes]
            )
        return found

    def on_rules(self, rules: dict[int, Rule], excepted: Array) -> dict[int, Rule]:
        """The rules with their counts."""
        rows = np.fromiter(rules, np.int64, len(rules))
        misfires, support, clean = (own[rows].sum(axis=1) for own in self.counts(excepted))
        columns = {"support": support, "matches": support + misfires, "clean_count": clean}
        columns |= {f"{name}s": self.distinct(name, excepted)[rows] for name in self._groups}
        columns["precision"] = lower_bound(support, support + misfires)
        counted = (
            dict(zip(columns, own, strict=True)) for own in zip(*(c.tolist() for c in columns.values()), strict=True)
        )
        return {number: rule.with_evidence(**own) for (number, rule), own in zip(rules.items(), counted, strict=True)}
