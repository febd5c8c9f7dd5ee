"""The gate: what a new version must show before it becomes current."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field
from rapidfuzz.distance import Levenshtein

from corpora.misreads import SAMPLE_TEXTS, foreign_language
from flows.runner import Runner
from gecmine.batch import Batch
from gecmine.bundle import Bundle
from gecmine.corrector import Corrector
from gecmine.engines.rules import RuleEngine
from gecmine.rules import Rule
from mining.examples import failing_rules
from mining.pairs import PAIRS
from scoring.budget import Budget
from scoring.clean import HELD_BACK, held_back_lines
from scoring.tuning import DevSet, Evaluator, dev_identity, false_alarms
from warehouse.database import read_columns
from warehouse.shards import fingerprint

_FINDINGS = "findings.json"
_PAIRS_SAMPLED = 2000
_CHANCE = 0.01
_ENOUGH_RULES = 5
_CLEAN_TOKENS = 100_000


class GateSettings(Budget):
    """The recipe's `[gate]` table."""

    max_dev_fall: float = Field(0.5, ge=0)
    """In points of the dev score."""
    max_false_alarm_rise: float = Field(0.5, ge=0)
    """In false alarms for each hundred sentences of held-back clean text."""
    max_rule_loss: float = Field(0.5, ge=0, le=1)
    """The share of the current version's live rules whose edits the new one may no longer make."""
    check_direction: bool = True
    """Refuse new pairs whose sources and targets seem to be swapped."""
    check_language: bool = True
    """Refuse a file whose text is plainly in another language."""

    @property
    def budget(self) -> Budget:
        return Budget(**self.model_dump(include=set(Budget.model_fields)))


def behaviour(manifest: Mapping[str, Any]) -> str:
    """The same for two bundles that correct alike, whatever they say of their making."""
    return fingerprint([manifest.get(key) for key in ("lang", "files", "engines", "arbiter")])


@dataclass(frozen=True)
class Contender:
    """A bundle as a stage's argument: named by its content, so a candidate's scores serve again once it is current."""

    folder: Path = field(compare=False)
    content: str
    rejected: Sequence[dict[str, Any]] = ()
    """Rules that reviewers have judged wrong since it was made."""

    @classmethod
    def of(cls, bundle: Bundle, *, rejected: Sequence[Rule] = ()) -> "Contender":
        return cls(bundle.folder, behaviour(bundle.manifest), [rule.to_json() for rule in rejected])

    def open(self) -> Bundle:
        bundle = Bundle.open(self.folder, verify=False)
        return _Reviewed(bundle, [*bundle.vetoes, *map(Rule.from_json, self.rejected)])


class _Reviewed(Bundle):
    """A bundle with other vetoes. They need not be its own rules: a wider rule or an engine may make their edits."""

    def __init__(self, bundle: Bundle, vetoes: Sequence[Rule]) -> None:
        super().__init__(bundle.folder, bundle.manifest)
        self._vetoes = vetoes

    @property
    def vetoes(self) -> Sequence[Rule]:
        return self._vetoes


@dataclass(frozen=True)
class Trial:
    """Today's dev sets and held-back clean text."""

    dev: Sequence[DevSet] = field(compare=False)
    dev_identity: str
    clean_reads: Sequence[Path]

    @classmethod
    def of(cls, dev: Sequence[DevSet], shards: Sequence[Path]) -> "Trial":
        counted = [one for one in dev if one.weight]
        return cls(counted, dev_identity(counted), [shard for shard in shards if (shard / HELD_BACK).exists()])


def check_examples(out: Path, contender: Contender) -> None:
    bundle = contender.open()
    failing = failing_rules(RuleEngine.load(bundle.folder, bundle.knowledge))
    (out / _FINDINGS).write_text(json.dumps([f"{rule.id} ({rule})" for rule in failing]))


def measure_contender(out: Path, contender: Contender, trial: Trial) -> None:
    corrector = Corrector.load(contender.open())
    clean = held_back_lines(trial.clean_reads, corrector.language, _CLEAN_TOKENS, half=1)
    dev = round(Evaluator(trial.dev).measure(corrector).value, 2) if trial.dev else None
    (out / _FINDINGS).write_text(json.dumps({"dev": dev, "false_alarms": false_alarms(corrector, clean)}))


def check_language(out: Path, part: Path, column: str, lang: str) -> None:
    """Name the language that a part's texts are in, if it is plainly another than `lang`."""
    texts = read_columns(part, column)[column]
    (out / _FINDINGS).write_text(json.dumps(foreign_language(texts[:: len(texts) // SAMPLE_TEXTS + 1].tolist(), lang)))


def count_lost_rules(out: Path, current: Contender, candidate: Contender) -> None:
    """Count the current version's live rules, and those whose example the candidate's rules no longer fix alike.

    Rules from pairs are counted apart from the others, so that thousands from clean text cannot hide their loss. A
    rule that was seen once comes and goes with one pair, and is not counted.
    """
    old, new = current.open(), candidate.open()
    engine, threshold = RuleEngine.load(old.folder, old.knowledge), old.thresholds["rules"]
    vetoed = {rule.id for rule in old.vetoes}
    live = [
        (at, rule)
        for at, rule in enumerate(engine.rules)
        if rule.confidence >= threshold and rule.example and rule.support != 1 and rule.id not in vetoed
    ]
    batch = Batch([rule.example.wrong for _, rule in live if rule.example], old.language)
    edits = engine.propose(batch, threshold)
    edits = edits[edits.detail == np.array([at for at, _ in live], np.int64)[batch.line[edits.start]]]
    made = RuleEngine.load(new.folder, new.knowledge).propose(batch, min(threshold, new.thresholds["rules"]))
    kept = set(edits.detail[np.isin(edits.keys(), made.keys())].tolist())
    groups: dict[str, list[bool]] = {}
    for at, rule in live:
        groups.setdefault("pairs" if rule.support else "clean text or questions", []).append(at not in kept)
    (out / _FINDINGS).write_text(json.dumps({origin: [sum(lost), len(lost)] for origin, lost in groups.items()}))


def check_direction(out: Path, aligned: Path, earlier: Sequence[Path], current: Contender) -> None:
    """Count the new pairs whose source the current version moves towards the target, and the other way about.

    A corrector that is any good does the first more often, unless the two are swapped. That takes no dev set,
    and catches a file too small to move a dev score. Pairs that the `earlier` shards have are not new.
    """
    known = {pair_id for shard in earlier for pair_id in read_columns(shard / PAIRS, "pair_id")["pair_id"]}
    rows = list(zip(*read_columns(aligned / PAIRS, "pair_id", "source", "targets", "file").values(), strict=True))
    # Ids are hashes, so the first are a fair sample.
    new = sorted(
        (pair_id, s, targets[0]) for pair_id, s, targets, _ in rows if pair_id not in known and s not in targets
    )
    sources, targets = ([pair[side] for pair in new[:_PAIRS_SAMPLED]] for side in (1, 2))
    bundle = current.open()
    correctors = [Corrector.load(bundle, engines=engines) for engines in (None, ["rules"])]

    def nearer(texts: list[str], goals: list[str]) -> int:
        outputs = zip(*(corrector.correct_many(texts) for corrector in correctors), strict=True)
        return sum(
            min(_distance(result, goal) for result in results) < _distance(text, goal)
            for text, goal, results in zip(texts, goals, outputs, strict=True)
        )

    counts = {"forward": nearer(sources, targets), "backward": nearer(targets, sources)}
    (out / _FINDINGS).write_text(json.dumps({"file": rows[0][-1] if rows else None, **counts}))


def _distance(one: str, other: str) -> int:
    """Spaces do not count, since some files are tokenised."""
    return Levenshtein.distance(one.replace(" ", ""), other.replace(" ", ""))


@dataclass
class Gate:
    """Judges one candidate. It may become current if there are no `reasons` against it."""

    settings: GateSettings
    runner: Runner
    candidate: Bundle
    reasons: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def _findings(self, shards: Sequence[Path]) -> list[Any]:
        self.runner.wait(shards)
        return [json.loads((shard / _FINDINGS).read_bytes()) for shard in shards]

    def check_examples(self) -> None:
        (failing,) = self._findings([self.runner.run("check examples", check_examples, Contender.of(self.candidate))])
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

    def compare(self, current: Bundle, its_shards: Sequence[Path], dev: Sequence[DevSet]) -> None:
        """Hold the candidate against the current version, less the rules that reviewers have since rejected."""
        name = f"version {current.version}"
        if current.language.code != self.candidate.language.code:
            self.reasons.append(f"{name} is for another language, {current.language.code}. Give each its own name.")
            return
        known = {rule.id for rule in current.vetoes}
        rejected = [rule for rule in self.candidate.vetoes if rule.id not in known]
        holder, shards = Contender.of(current, rejected=rejected), list(self.runner.used)
        if rejected:
            name += f" less {len(rejected):,} rejected rule{'s' * (len(rejected) > 1)}"
        trial = Trial.of(dev, shards)
        measured = [
            self.runner.run("measure for the gate", measure_contender, contender, trial)
            for contender in (holder, Contender.of(self.candidate))
        ]
        if self.settings.check_direction:
            self._check_directions(holder, its_shards, shards, name)
        self._compare_scores(*self._findings(measured), name=name)
        self._check_loss(holder, name)

    def _check_loss(self, holder: Contender, name: str) -> None:
        allowed = self.settings.max_rule_loss
        (groups,) = self._findings(
            [self.runner.run("count lost rules", count_lost_rules, holder, Contender.of(self.candidate))]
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

    def _check_directions(self, holder: Contender, before: Sequence[Path], now: Sequence[Path], name: str) -> None:
        from scipy.special import bdtr

        old, new = ({shard for shard in shards if (shard / PAIRS).exists()} for shards in (before, now))
        # A part that has grown is a new shard. Its old pairs are in the one that it replaced.
        replaced: dict[str, list[Path]] = {}
        for shard in sorted(old - new):
            replaced.setdefault(_file_of(shard), []).append(shard)
        checks = [
            self.runner.run("check the pairs' direction", check_direction, s, replaced.get(_file_of(s), []), holder)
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
