"""A bundle that starts from another: the base's models and rules, with one's own rules on top."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from gecmine.batch import Batch
from gecmine.bundle import AUDIENCES, VETOES_FILE, Bundle
from gecmine.corrector import SURE_RULES
from gecmine.engines import Knowledge
from gecmine.engines.rules import RULES_FILE, RuleEngine
from gecmine.errors import InputError
from gecmine.rules import Rule, RuleFile, is_class, write_rules
from mining.confidence import CANDIDATE
from mining.examples import failing_rules, with_examples
from mining.supply import engine_folder
from warehouse.database import write_rows
from warehouse.shards import fingerprint, write_notes
from warehouse.staging import link_file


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
        if bundle.name == name and "base" in bundle.manifest:
            raise InputError(f"this is {name!r} itself, which would be added to itself. Name its base instead", path)
        return cls(bundle.folder, bundle.manifest, fingerprint(bundle.manifest))

    @property
    def bundle(self) -> Bundle:
        return Bundle(self.folder, dict(self.manifest))

    def thresholds(self, audience: str) -> dict[str, float]:
        """By engine, and for `arbiter` if there is one."""
        names = [*self.manifest["engines"], *(["arbiter"] if self.manifest.get("arbiter") else [])]
        return {name: self.bundle.threshold(name, audience) for name in names}


def add_to_base(out: Path, base: Base, own: Path, live: float, sure: float) -> None:
    """Write the base's files, with the rules of the shard `own` among its rules.

    An own rule of confidence `live` is a house rule. The base's arbiter knows nothing of the house, so the rule is
    raised above every threshold of the base, and above `sure`, from which a rule acts without the arbiter.
    """
    bundle, folder, mined = base.bundle, engine_folder(out), engine_folder(own)
    knowledge, settings = bundle.knowledge, base.manifest.get("arbiter") or {}
    deciders = [base.thresholds(audience).get(name, 0) for audience in AUDIENCES for name in ("rules", "arbiter")]
    floor = max(*deciders, sure, settings.get(SURE_RULES, 0))
    vetoes = {rule.id: rule for rule in bundle.vetoes}
    vetoes |= {rule.id: rule for rule in RuleFile(mined / VETOES_FILE)} if (mined / VETOES_FILE).exists() else {}

    offered = [rule for rule in RuleFile(mined / RULES_FILE) if rule.id not in vetoes]
    fitting = _fitting(offered, knowledge)
    house = [replace(r, confidence=round(floor + (1 - floor) * r.confidence, 4)) for r in fitting if r.confidence >= live]
    rules = {rule.id: replace(rule, confidence=min(rule.confidence, CANDIDATE)) for rule in fitting}
    inherited = {rule.id: rule for rule in bundle.rules if rule.id not in vetoes}
    overruled = _overruled(bundle, house) - {rule.id for rule in house}
    rules |= {rule_id: rule for rule_id, rule in inherited.items() if rule_id not in overruled}
    rules |= {rule.id: _with_credit(rule, inherited.get(rule.id)) for rule in house}

    RuleEngine.of(rules.values(), knowledge).save(folder)
    if vetoes:
        write_rules(folder / VETOES_FILE, vetoes.values())
    for name in base.manifest["files"]:
        if not (folder / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            link_file(base.folder / name, folder / name)
    dropped = [("overruled by a house rule", inherited[rule_id]) for rule_id in sorted(overruled & inherited.keys())]
    dropped += [("fixes no example", rule) for rule in offered if rule.id not in rules]
    write_rows(
        out / "rejections.parquet",
        ("stage", "reason", "text", "rule_id", "support", "matches"),
        (("base", reason, str(rule), rule.id, rule.support, rule.matches) for reason, rule in dropped),
    )
    write_notes(out, f"{len(house):,} house rules were added to the {len(inherited):,} rules of {bundle.name}.")


def _fitting(rules: list[Rule], knowledge: Knowledge) -> list[Rule]:
    """The rules that work with the base's lexicon, which may give a word another class."""
    classes = set(knowledge.lexicon.class_names)
    rules = [r for r in rules if all(test in classes for test in r.pattern + r.replacement if is_class(test))]
    failing = {rule.id for rule in failing_rules(RuleEngine.of(rules, knowledge))}
    renewed = with_examples([replace(rule, example=None) for rule in rules if rule.id in failing], {}, knowledge)
    return [rule for rule in rules if rule.id not in failing] + [rule for rule in renewed if rule.example]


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
