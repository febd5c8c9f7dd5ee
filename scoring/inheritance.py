"""A bundle that starts from another: the base's models and rules, with one's own rules on top."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from gecmine import __version__
from gecmine.bundle import STARTER, VETOES_FILE, Bundle, write_manifest
from gecmine.corrector import SURE_RULES, Corrector
from gecmine.engines import Knowledge
from gecmine.engines.rules import RULES_FILE, RuleEngine
from gecmine.errors import InputError
from gecmine.rules import Rule, RuleFile, write_rules
from gecmine.text.batch import Batch
from mining.outputs import engine_folder
from mining.rules.examples import with_working_examples
from mining.rules.scoring import CANDIDATE
from scoring.assembly import record_scores
from scoring.budget import CleanSample
from scoring.clean import CleanReads
from scoring.decisions import Decisions, sure_confidence
from scoring.refuting import refuted_rules
from scoring.thresholds import ARBITER, SURE, WHOLE, Tuned
from scoring.tuning import DEFAULT_THRESHOLD, DevSet, Evaluator, with_titles
from warehouse.database import write_rows
from warehouse.shards import fingerprint, write_notes
from warehouse.staging import link_file

_HOUSE_RULE = DEFAULT_THRESHOLD
"""An own rule of this confidence always acts. Weaker ones are candidates for the base's arbiter."""


@dataclass(frozen=True)
class Base:
    """The bundle to start from, as a stage's argument. Its manifest names it."""

    folder: Path = field(compare=False)
    manifest: Mapping[str, Any] = field(compare=False)
    content: str

    @classmethod
    def open(cls, path: Path, name: str, lang: str) -> "Base":
        bundle = Bundle.open(path)
        if bundle.language.code != lang:
            raise InputError(f"this base is for {bundle.language.code!r}, not {lang!r}. Choose another", path)
        # A bundle that took its base's name, and is built again, starts from the version that it started from.
        if bundle.name == name and (earlier := bundle.manifest.get("base")):
            folder = bundle.folder.with_name(str(earlier["version"]))
            if name == STARTER.name and (not folder.is_dir() or "base" in Bundle.open(folder, verify=False).manifest):
                folder = STARTER
            if earlier["name"] != name or not folder.is_dir():
                problem = f"this is {name!r} itself, with its house rules. Name its base, {earlier['name']!r}, instead"
                raise InputError(f"{problem}, or give the new bundle another name", path)
            bundle = Bundle.open(folder)
        return cls(bundle.folder, bundle.manifest, fingerprint(bundle.manifest))

    @property
    def bundle(self) -> Bundle:
        return Bundle(self.folder, dict(self.manifest))


@dataclass(frozen=True)
class Addition:
    """All that decides the content of a bundle with a base."""

    base: Base
    rules: Path
    """The shard with the recipe's own rules."""
    thresholds: Mapping[str, float]
    clean_reads: CleanReads
    description: Mapping[str, Any]
    """The manifest's name, recipe and own sources."""
    dev_identity: str
    dev: Sequence[DevSet] = field(compare=False)
    decisions: Decisions = field(default_factory=Decisions)


def assemble_on_base(out: Path, plan: Addition) -> None:
    base, folder = plan.base.bundle, engine_folder(out)
    names = [*base.manifest["engines"], *([ARBITER] if base.manifest.get(ARBITER) else [])]
    deciders = {name: _decider(base, name, plan.thresholds.get(name)) for name in names}
    # The base's arbiter knows nothing of the house, so house rules are raised to where a rule acts without it.
    floor = sure_confidence(deciders["rules"], deciders.get(ARBITER))
    rules = _add_rules(out, base, engine_folder(plan.rules), floor, plan.dev)
    sources = base.manifest.get("sources", [])
    manifest = {
        **plan.description,
        "sources": [*sources, *(source for source in plan.description["sources"] if source not in sources)],
        "base": {"name": base.name, "version": base.version},
        "lang": base.language.code,
        "gecmine": __version__,
        "rules": len(rules),
        "live_rules": sum(rule.confidence >= deciders["rules"]["threshold"] for rule in rules),
        "engines": {name: own for name, own in deciders.items() if name != ARBITER},
        ARBITER: deciders.get(ARBITER),
    }
    write_manifest(folder, **manifest)
    manifest["scores"] = _scores(out, Bundle.open(folder, verify=False), plan)
    write_manifest(folder, **plan.decisions.made_in(folder, manifest))


def _decider(base: Bundle, name: str, fixed: float | None) -> dict[str, Any]:
    """The manifest's entry for an engine or the arbiter: the base's, unless the recipe fixes the threshold."""
    entry = {SURE_RULES: SURE, **base.manifest[ARBITER]} if name == ARBITER else base.manifest["engines"][name]
    threshold = entry["threshold"] if fixed is None else fixed
    return {**entry, "threshold": threshold, "careful": max(threshold, base.threshold(name, "fluent"))}


def _scores(out: Path, bundle: Bundle, plan: Addition) -> dict[str, Any]:
    correctors = {
        "base": Corrector.load(plan.base.bundle),
        "rules": Corrector.load(bundle, engines=["rules"]),
        WHOLE: Corrector.load(bundle),
    }
    evaluator, sample = Evaluator(with_titles(plan.dev)), CleanSample.of(plan.clean_reads, bundle.language)
    thresholds = {"rules": {"threshold": bundle.thresholds["rules"]}}
    measured = {
        name: Tuned(thresholds.get(name, {}), evaluator.measure(corrector), sample.alarms(corrector))
        for name, corrector in correctors.items()
    }
    return record_scores(out, measured, evaluator, evaluator)


def _add_rules(out: Path, bundle: Bundle, mined: Path, floor: float, dev: Sequence[DevSet]) -> list[Rule]:
    """Write the base's files, with the `mined` rules among its own. The confident ones are raised above `floor`."""
    folder, knowledge = engine_folder(out), bundle.knowledge
    vetoes = {rule.id: rule for rule in bundle.vetoes}
    vetoes |= {rule.id: rule for rule in RuleFile(mined / VETOES_FILE)} if (mined / VETOES_FILE).exists() else {}

    offered = [rule for rule in RuleFile(mined / RULES_FILE) if rule.id not in vetoes]
    fitting = _fitting(offered, knowledge)
    refuted = refuted_rules(out, RuleEngine.of(fitting, knowledge), dev)
    fitting = [refuted.get(rule.id, rule) for rule in fitting]
    house = [rule for rule in fitting if rule.confidence >= _HOUSE_RULE]
    house = [replace(rule, confidence=round(floor + (1 - floor) * rule.confidence, 4)) for rule in house]
    rules = {rule.id: replace(rule, confidence=min(rule.confidence, CANDIDATE)) for rule in fitting}
    inherited = {rule.id: rule for rule in bundle.rules if rule.id not in vetoes}
    overruled = _overruled(bundle, house) - {rule.id for rule in house}
    rules |= {rule_id: rule for rule_id, rule in inherited.items() if rule_id not in overruled}
    rules |= {rule.id: _with_credit(rule, inherited.get(rule.id)) for rule in house}

    RuleEngine.of(rules.values(), knowledge).save(folder)
    if vetoes:
        write_rules(folder / VETOES_FILE, vetoes.values())
    for name in bundle.manifest["files"]:
        if not (folder / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            link_file(bundle.folder / name, folder / name)
    dropped = [("overruled by a house rule", inherited[rule_id]) for rule_id in sorted(overruled & inherited.keys())]
    dropped += [("fixes no example", rule) for rule in offered if rule.id not in rules]
    write_rows(
        out / "rejections.parquet",
        ("stage", "reason", "text", "rule_id", "support", "matches"),
        (("base", reason, str(rule), rule.id, rule.support, rule.matches) for reason, rule in dropped),
    )
    write_notes(out, f"mined house rules added to the {len(inherited):,} rules of {bundle.name}: {len(house):,}.")
    return list(rules.values())


def _fitting(rules: list[Rule], knowledge: Knowledge) -> list[Rule]:
    """The rules that work with the base's lexicon, which may give a word another class."""
    rules = [rule for rule in rules if rule.classes <= knowledge.lexicon.tests]
    return [rule for rule in with_working_examples(rules, knowledge) if rule.example]


def _overruled(base: Bundle, house: list[Rule]) -> set[str]:
    """The base's live rules that would change back what a house rule has written."""
    examples = [rule.example for rule in house if rule.example]
    if not examples:
        return set()
    engine, language = RuleEngine.load(base.folder, base.knowledge), base.language
    batch = Batch([example.correct for example in examples], language)
    edits, found = engine.propose(batch, base.thresholds["rules"]), set()
    for start, end, new, rule in np.column_stack([edits.start, edits.end, edits.replacement, edits.detail]).tolist():
        line = batch.line[start]
        first, last = batch.positions[batch.line_offsets[line]], batch.positions[batch.line_offsets[line + 1] - 1] + 1
        written = (*batch.words(first, start), *new.lower().split(), *batch.words(end, last))
        if written == language.words(examples[line].wrong):
            found.add(engine.rules[rule].id)
    return found


def _with_credit(rule: Rule, inherited: Rule | None) -> Rule:
    if inherited is None:
        return rule
    sources = tuple(sorted({*rule.sources, *inherited.sources}))
    return replace(rule, confidence=max(rule.confidence, inherited.confidence), sources=sources)
