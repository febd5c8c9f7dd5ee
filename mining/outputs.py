"""The folders in which miners hand over their rules, and trainers their engines.

`rules.jsonl` has the rules for the bundle. A miner that learns from pairs also leaves the rules that it would
have mined without each fold, so that the arbiter never trains on a rule's own evidence.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from gecmine.engines.rules import RULES_FILE
from gecmine.keys import load_arrays, save_arrays
from gecmine.rules import Rule, RuleFile, write_rules

_FOLD_RULES = "fold-rules.jsonl"


def write_mined_rules(out: Path, rules: Sequence[Rule], by_fold: Mapping[Rule, Sequence[float]] | None = None) -> None:
    """`by_fold` gives a rule's confidence without each fold, negative where it would not have been mined.

    A rule with a `corpus_confidence` has yet to be weighed against all the clean text.
    """
    write_rules(out / RULES_FILE, rules)
    if by_fold is not None:
        ordered = sorted(by_fold, key=lambda rule: rule.id)
        write_rules(out / _FOLD_RULES, ordered)
        save_arrays(out, confidence_by_fold=np.array([by_fold[rule] for rule in ordered], np.float32))


def mined_rules(outputs: Sequence[Path]) -> list[Rule]:
    """All outputs' rules in the order of their ids. Of two with one id, the earlier output's counts."""
    rules = {rule.id: rule for output in reversed(outputs) for rule in RuleFile(output / RULES_FILE)}
    return [rules[rule_id] for rule_id in sorted(rules)]


class FoldRules:
    """The rules that the miners would have mined without a given fold."""

    def __init__(self, outputs: Sequence[Path]) -> None:
        self._fixed = mined_rules([output for output in outputs if not (output / _FOLD_RULES).exists()])
        self._varying = [
            (list(RuleFile(output / _FOLD_RULES)), load_arrays(output)["confidence_by_fold"])
            for output in reversed(outputs)
            if (output / _FOLD_RULES).exists()
        ]

    def without(self, fold: int) -> list[Rule]:
        rules = {rule.id: rule for rule in self._fixed}
        for candidates, table in self._varying:
            for rule, confidences in zip(candidates, table.tolist(), strict=True):
                if confidences[fold] >= 0:
                    own = None if rule.corpus_confidence is None else confidences[fold]
                    rules[rule.id] = replace(rule, confidence=confidences[fold], corpus_confidence=own)
        return list(rules.values())


def engine_folder(shard: Path, fold: int | None = None) -> Path:
    """Where an engine's shard has it saved: trained on everything, or without a fold if it learns from pairs."""
    held = shard / f"fold-{fold}"
    return held if held.is_dir() else shard / "bundle"
