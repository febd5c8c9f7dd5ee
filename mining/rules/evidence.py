"""The evidence table: a row for each proposed rule, with all that its score goes by.

The table can be drawn up without any one fold. It then holds only what the other pairs and the other clean sources
show, and stands beside how the rule fares on that fold.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gecmine.engines.rules import RULES_FILE
from gecmine.keys import Array, load_arrays
from gecmine.rules import read_rules
from mining.rules.exceptions import Exceptions
from mining.rules.frequencies import ALL, pattern_counts, without_each_fold
from mining.rules.judge import read_verdicts, with_verdicts
from mining.rules.layout import INNER, Layout, TagSets
from mining.rules.observing import ACTIONS
from mining.rules.scoring import Columns, clean_match_weight
from mining.rules.tallies import SIDES, Tallies
from mining.rules.traits import pattern_gains, traits_of
from mining.settings import OutcomeWeights
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import FOLDS
from warehouse.tables import concat

_ACTIONS = ("none", "left", "right", "tag sets inside")
"""The contexts in which the annotators' edits are counted. Of a side, only its nearest test is asked for."""


@dataclass(frozen=True)
class Observed:
    """The shards that the table is drawn up from."""

    compiled: Path
    observations: Sequence[Path]
    counted: Sequence[Path]
    judged: Sequence[Path]
    gains: Sequence[Path]
    """A transformer's perplexity gains. Without them the n-gram model's serve."""
    known: KnowledgeFolder
    pair_tokens: int
    lightly_edited: int = 0
    """So many of the last `observations` are of lightly edited text."""
    weights: OutcomeWeights = OutcomeWeights()  # noqa: RUF009


class Outcomes(NamedTuple):
    """How each rule fares on the fold that is held out. Matches in clean text have their weight."""

    right: Array
    misfires: Array
    clean: Array
    planted: Array


class Evidence:
    def __init__(self, observed: Observed, *, exceptions: bool) -> None:
        self.knowledge = knowledge = observed.known.load()
        self.rules, self.figures = read_rules(observed.compiled / RULES_FILE), load_arrays(observed.compiled)
        self.weight = clean_match_weight(observed.pair_tokens, knowledge.ngrams.tokens)
        self.tallies, self.tag_sets = Tallies(observed.observations, len(self.rules)), TagSets(knowledge)
        self._weights, first = observed.weights, len(observed.observations) - observed.lightly_edited
        self._light = Tallies(observed.observations[first:], len(self.rules))
        self.layout, self.traits = Layout.of(self.rules, self.tag_sets), traits_of(self.rules, knowledge)
        by_fold = pattern_counts(observed.compiled, observed.counted)
        self._frequencies = without_each_fold(by_fold)
        self._actions = np.zeros((len(self.figures["wanted"]), FOLDS + 1), np.float32)
        for made in (load_arrays(shard / ACTIONS) for shard in observed.observations if (shard / ACTIONS).exists()):
            np.add.at(self._actions, (made["action"], made["fold"]), 1)
        self._actions = without_each_fold(self._actions)
        self._gains = self._perplexity_gains(observed.gains)

        narrows = exceptions & (self.figures["stated"][:, ALL] < 1)
        self._harmless, judged = np.zeros(len(self.rules), np.float32), {}
        for at, verdicts in read_verdicts(observed.judged).items():
            judged[at], self._harmless[at] = with_verdicts(self.rules[at], verdicts, exceptions=narrows[at])
            self.rules[at] = judged[at]
        self._judged = self.tallies.excepted(judged, knowledge.lexicon)
        self._exceptions = Exceptions(self.tallies, narrows, self.tag_sets, knowledge, self.weight)
        counts = self.tallies.counts(np.zeros_like(self._judged))
        self._misfires = counts.misfires + self.weight * counts.clean
        # A fold with many corrections and little prose would make every rule look good, and the reverse bad.
        corrections, tokens = counts.support[:, :FOLDS].sum(axis=0) + 1, by_fold[-1] + 1
        balance = np.clip(corrections / corrections.sum() * tokens.sum() / tokens, 1 / 3, 3)
        self._fold_weights = np.append(balance, 0) * min(self._weights.caution * self.weight, 1)

    def _perplexity_gains(self, shards: Sequence[Path]) -> dict[str, Array]:
        """Rows of a `rule`, a `fold` and a `gain`. Those of fold -1 are for the bare pattern."""
        if shards:
            return concat(map(load_arrays, shards))
        bare = {"rule": np.arange(len(self.rules)), "fold": np.full(len(self.rules), -1)}
        folds = self.tallies.listed["fold"][self.tallies.supporting]
        bare["gain"] = pattern_gains(self.layout, self.tag_sets, self.knowledge)
        return concat([bare, self.tallies.supports | {"fold": folds}])

    def take_exceptions(self) -> None:
        """Give the rules the exceptions that all the text calls for."""
        for at, side, test in self._exceptions.without(None, self._judged)[1]:
            self.rules[at] = self.rules[at].with_exceptions(**{SIDES[side].removeprefix("not_"): [test]})

    def without(self, column: int) -> tuple[Columns, Outcomes]:
        """`column` is a fold, or ALL."""
        fold = None if column == ALL else column
        excepted, inside = self._exceptions.without(fold, self._judged)[0], np.arange(FOLDS + 1) != fold
        counts, left_out = self.tallies.counts(excepted), excepted | (self.tallies.listed["fold"] == fold)
        light = self._light.counts(excepted[len(excepted) - len(self._light.listed["rule"]) :]).clean
        clean = (counts.clean - (1 - self._weights.lightly_edited) * light) * (1 - self._harmless[:, None])
        table = {name: self.figures[name][:, column] for name in ("origin", "stated", "expected")} | self.traits
        table |= {
            "support": counts.support[:, inside].sum(axis=1),
            "misfires": counts.misfires[:, inside].sum(axis=1),
            "weak support": counts.support[:, FOLDS],
            "weak misfires": counts.misfires[:, FOLDS],
            "texts": self.tallies.distinct("text", left_out),
            "topics": self.tallies.distinct("topic", left_out),
            "folds with support": np.count_nonzero(counts.support[:, inside], axis=1),
            "clean": clean[:, inside].sum(axis=1),
            "folds with clean matches": np.count_nonzero(counts.clean[:, inside], axis=1),
            "excepted": (self._misfires - counts.misfires - self.weight * counts.clean)[:, inside].sum(axis=1),
        }
        frequencies = self._frequencies[:, column][self.figures["patterns"].T]
        for name, wrong, right in zip(INNER, frequencies[::2], frequencies[1::2], strict=False):
            table |= {f"wrong: {name}": wrong, f"right: {name}": right}
        table["partner"] = frequencies[-1]
        actions = self._actions[:, column][self.figures["actions"].reshape(-1, len(_ACTIONS)).T]
        table |= {f"corrected: {name}": own for name, own in zip(_ACTIONS, actions, strict=True)}
        rule, own, gain = (self._gains[name] for name in ("rule", "fold", "gain"))
        for name, rows in (("gain of the pattern", own < 0), ("gain in the pairs", (own >= 0) & (own != fold))):
            total, size = (np.bincount(rule[rows], weights, len(self.rules)) for weights in (gain[rows], None))
            # Rounding makes the mean the same in whatever order the shards came.
            table[name] = np.where(size, total / np.maximum(size, 1), np.nan).round(2)
        held = (counts.support, counts.misfires, self._fold_weights * clean)
        right, wrong, met = (own[:, ~inside].sum(axis=1) for own in held)
        uses = self._frequencies[self.figures["patterns"][:, 1], ALL] - table["right: own"]
        planted = np.maximum(table["expected"], 0) * uses / np.maximum(table["right: own"], 1)
        planted *= self._weights.planted * self._fold_weights[column]
        return {name: np.asarray(own, np.float32) for name, own in table.items()}, Outcomes(right, wrong, met, planted)
