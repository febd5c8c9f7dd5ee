"""The folders in which miners hand over their rules, and trainers their engines.

`rules.jsonl` has the rules for the bundle. A miner that learns from pairs also leaves the rules that it would
have mined without each fold, so that neither the score nor the arbiter is fitted on a rule's own evidence.
"""

import heapq
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path

import numpy as np

from gecmine.engines.rules import RULES_FILE
from gecmine.keys import Array, load_arrays, save_arrays
from gecmine.rules import ORIGINS, Rule, read_rules, write_rules
from mining.text.pairs import FOLDS
from warehouse.database import write_rows

REJECTIONS, _FOLD_RULES, _BY_FOLD = "rejections.parquet", "fold-rules.jsonl", "by_fold"


def write_mined_rules(out: Path, rules: Sequence[Rule], by_fold: Mapping[Rule, Sequence[float]] | None = None) -> None:
    """A miner's rules all have one origin. Its figure for each is their `confidence`, or by a confusion set `expected`.

    `by_fold` gives that figure without each fold, negative where the rule would not have been mined.
    """
    write_rules(out / RULES_FILE, rules)
    if by_fold is not None:
        ordered = sorted(by_fold, key=lambda rule: rule.id)
        write_rules(out / _FOLD_RULES, ordered)
        save_arrays(out, by_fold=np.array([by_fold[rule] for rule in ordered], np.float32))


def merge_mined_rules(out: Path, pieces: Sequence[Path]) -> None:
    """Join what `write_mined_rules` left in several folders. A line begins with its rule's id, so none is parsed."""
    tables = [load_arrays(piece)[_BY_FOLD].reshape(-1, FOLDS) for piece in pieces]
    for name in (RULES_FILE, _FOLD_RULES):
        with ExitStack() as stack, (out / name).open("wb") as merged:
            files = [zip(stack.enter_context((p / name).open("rb")), repeat(at)) for at, p in enumerate(pieces)]
            owners = []
            for line, owner in heapq.merge(*files):
                merged.write(line)
                owners.append(owner)
    save_arrays(out, by_fold=np.concatenate(tables)[np.argsort(np.argsort(owners, kind="stable"))])


def write_rejections(out: Path, stage: str, dropped: Iterable[tuple[str, Rule, int, int]]) -> None:
    """Leave the warehouse the rules that were dropped, each after its reason and before its support and matches."""
    rows = ((stage, reason, str(rule), rule.id, *counts) for reason, rule, *counts in dropped)
    write_rows(out / REJECTIONS, ("stage", "reason", "text", "rule_id", "support", "matches"), rows)


@dataclass(frozen=True)
class Proposals:
    """The rules that any miner proposes, with all the pairs or without a fold, in the order of their ids.

    Arrays have a column for each fold that is held out and a last one for none, and -1 where a miner is silent.
    """

    rules: Sequence[Rule]
    origin: Array
    """The number in ORIGINS of the first miner that proposes the rule."""
    stated: Array
    """Its own estimate: the precision on text like the pairs, or what a question or an error model suggests."""
    expected: Array
    """The errors to expect by a confusion set."""

    @classmethod
    def of(cls, outputs: Sequence[Path]) -> "Proposals":
        found = [_proposed(output) for output in reversed(outputs)]
        ids = sorted({rule.id for rules, _ in found for rule in rules})
        numbers, merged = {rule_id: at for at, rule_id in enumerate(ids)}, dict[str, Rule]()
        origin, stated, expected = np.full((3, len(ids), FOLDS + 1), -1, np.float32)
        for rules, figures in filter(lambda own: own[0], found):
            rows = [numbers[rule.id] for rule in rules]
            table = expected if rules[0].origin == "confusion set" else stated
            table[rows] = np.where(figures < 0, table[rows], figures)
            origin[rows] = np.where(figures < 0, origin[rows], ORIGINS.index(rules[0].origin))
            for rule in rules:
                other = merged.get(rule.id)
                counts = {"expected": other.expected, "clean_support": other.clean_support} if other else {}
                merged[rule.id] = rule.with_evidence(**counts) if other and other.origin == "confusion set" else rule
        return cls([merged[rule_id] for rule_id in ids], origin.astype(np.int8), stated, expected)

    @property
    def figures(self) -> dict[str, Array]:
        return {"origin": self.origin, "stated": self.stated, "expected": self.expected}


def _proposed(output: Path) -> tuple[list[Rule], Array]:
    """One miner's rules, and its figure for each in every column."""
    rules = {rule.id: rule for rule in read_rules(output / RULES_FILE)}
    final = {key: rule.expected if rule.origin == "confusion set" else rule.confidence for key, rule in rules.items()}
    if not (output / _FOLD_RULES).exists():
        return list(rules.values()), np.repeat(list(final.values()), FOLDS + 1).reshape(-1, FOLDS + 1)
    by_fold: dict[str, list[float]] = {}
    for rule, own in zip(read_rules(output / _FOLD_RULES), load_arrays(output)[_BY_FOLD].tolist(), strict=True):
        rules.setdefault(rule.id, rule)
        # A template may have another reach, or other evidence, in each fold.
        by_fold[rule.id] = list(map(max, own, by_fold.get(rule.id, own)))
    figures = [[*by_fold.get(key, [-1] * FOLDS), final.get(key, -1)] for key in rules]
    return list(rules.values()), np.array(figures).reshape(-1, FOLDS + 1)


def engine_folder(shard: Path, fold: int | None = None) -> Path:
    """Where an engine's shard has it saved: trained on everything, or without a fold if it learns from pairs."""
    held = shard / f"fold-{fold}"
    return held if held.is_dir() else shard / "bundle"
