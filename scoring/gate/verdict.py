"""Turns the checks' findings into reasons against a candidate bundle."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gecmine.bundle import Bundle
from mining.text.corpus import Corpus
from mining.text.pairs import PAIRS
from scoring.clean import CleanReads
from scoring.decisions import decided_rules
from scoring.gate.checks import (
    FINDINGS,
    BundleInput,
    TestSets,
    check_direction,
    check_examples,
    check_language,
    count_lost_rules,
    measure_bundle,
)
from scoring.gate.settings import GateSettings
from scoring.tuning import DevSet
from warehouse.database import read_columns
from warehouse.shards import StageRunner

_CHANCE = 0.01
_ENOUGH_RULES = 5


@dataclass
class Gate:
    """Judges one candidate. It may become current if there are no `reasons` against it."""

    settings: GateSettings
    runner: StageRunner
    candidate: Bundle
    reasons: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def _findings(self, shards: Sequence[Path]) -> list[Any]:
        self.runner.wait(shards)
        return [json.loads((shard / FINDINGS).read_bytes()) for shard in shards]

    def check_examples(self) -> None:
        (failing,) = self._findings([self.runner.run("check examples", check_examples, BundleInput.of(self.candidate))])
        if failing:
            self.reasons.append(f"{len(failing):,} rules do not fix their own examples, such as {failing[0]}.")

    def check_usable(self, *, expects_rules: bool) -> None:
        """A recipe of clean text alone may do without rules, if it has trained another engine."""
        manifest = self.candidate.manifest
        if not manifest["live_rules"] and (expects_rules or len(manifest["engines"]) == 1):
            self.reasons.append(
                f"it has no usable rule: none of {manifest['rules']:,} reaches the threshold of "
                f"{self.candidate.thresholds['rules']:g}. See whether the files hold pairs with `gecmine inspect`, "
                "or add more of them."
            )

    def check_languages(self, texts: Sequence[tuple[str, Path, str]]) -> None:
        """`texts` has each file's name, its first part, and the column that holds its text."""
        lang = self.candidate.language.code
        checks = [self.runner.run("check the language", check_language, part, name, lang) for _, part, name in texts]
        self.reasons += [
            f"the text of {file} is not in the language {lang!r}: it looks like {found}. Correct the language, or set "
            "gate.check_language = false."
            for (file, _, _), found in zip(texts, self._findings(checks), strict=True)
            if found
        ]

    def compare(self, current: Bundle, its_shards: Sequence[Path], corpus: Corpus, dev: Sequence[DevSet]) -> None:
        """Hold the candidate against the current version, less the rules that reviewers have since rejected.

        Both do without house rules and approved rules, which are not the gate's to judge.
        """
        name = f"version {current.version}"
        if current.language.code != self.candidate.language.code:
            self.reasons.append(f"{name} is for another language, {current.language.code}. Give each its own name.")
            return
        known = {rule.id for rule in current.vetoes}
        rejected = [rule for rule in self.candidate.vetoes if rule.id not in known]
        decided = list({rule.id: rule for own in (current, self.candidate) for rule in decided_rules(own)}.values())
        held = BundleInput.of(current, rejected=[*rejected, *decided])
        offered = BundleInput.of(self.candidate, rejected=decided)
        if rejected:
            name += f" less {len(rejected):,} rejected rule{'s' * (len(rejected) > 1)}"
        sets = TestSets.of(dev, CleanReads.of(corpus).best_edited)
        measured = [
            self.runner.run("measure", measure_bundle, given, sets, about=about)
            for about, given in (("the current version", held), ("the candidate", offered))
        ]
        if self.settings.check_direction:
            self._check_directions(held, its_shards, corpus.aligned, name)
        self._compare_scores(*self._findings(measured), name=name)
        self._check_loss(held, name)

    def _check_loss(self, held: BundleInput, name: str) -> None:
        allowed = self.settings.max_rule_loss
        (groups,) = self._findings(
            [self.runner.run("count lost rules", count_lost_rules, held, BundleInput.of(self.candidate))]
        )
        self.reasons += [
            f"it no longer makes the edits of {lost:,} of the {total:,} live rules that {name} has from {origin}; "
            f"gate.max_rule_loss allows {allowed:.0%}. See whether a file is missing or misread."
            for origin, (lost, total) in groups.items()
            if lost > allowed * total and total >= _ENOUGH_RULES
        ]

    def _compare_scores(self, old: dict[str, Any], new: dict[str, Any], *, name: str) -> None:
        limits = self.settings
        if new["dev"] is None:
            self.notes.append("the gate compared no dev scores: the recipe has no [[dev]] set.")
        elif round(old["dev"] - new["dev"], 2) > limits.max_dev_fall:
            self.reasons.append(
                f"the dev score fell from {old['dev']:g} ({name}) to {new['dev']:g}; "
                f"gate.max_dev_fall allows {limits.max_dev_fall:g}."
            )
        if new["false_alarms"] is None:
            self.notes.append("the gate compared no false alarms: no clean text is held back.")
        elif round(new["false_alarms"] - old["false_alarms"], 2) > limits.max_false_alarm_rise:
            self.reasons.append(
                f"false alarms in 100 clean sentences rose from {old['false_alarms']:g} ({name}) to "
                f"{new['false_alarms']:g}; gate.max_false_alarm_rise allows {limits.max_false_alarm_rise:g}."
            )

    def _check_directions(self, held: BundleInput, before: Sequence[Path], now: Sequence[Path], name: str) -> None:
        from scipy.special import bdtr

        old, new = ({shard for shard in shards if (shard / PAIRS).exists()} for shards in (before, now))
        # A part that has grown is a new shard. Its old pairs are in the one that it replaced.
        replaced: dict[str, list[Path]] = {}
        for shard in sorted(old - new):
            replaced.setdefault(_file_of(shard), []).append(shard)
        checks = [
            self.runner.run("check the pairs' direction", check_direction, s, replaced.get(_file_of(s), []), held)
            for s in sorted(new - old)
        ]
        swapped = {
            found["file"]: found
            for found in self._findings(checks)
            if found["backward"] and bdtr(found["forward"], found["forward"] + found["backward"], 0.5) < _CHANCE
        }
        self.reasons += [
            f"the new pairs of {file} seem to have source and target swapped: {name} corrects {found['backward']:,} "
            f"targets towards their sources, and {found['forward']:,} sources towards their targets."
            for file, found in sorted(swapped.items())
        ]


def _file_of(aligned: Path) -> str:
    return str(next(iter(read_columns(aligned / PAIRS, "file")["file"]), ""))
