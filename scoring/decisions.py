"""What people have decided about a bundle's rules: the recipe's house rules, and the candidates that they approve.

Both enter a bundle after it has been tuned and measured, since they are no guesses that a score could refute.
"""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gecmine.arbiter import FOLDER
from gecmine.bundle import Bundle
from gecmine.corrector import BESIDE, SURE_RULES
from gecmine.engines.rules import RULES_FILE, RuleEngine, prior
from gecmine.house.table import house_rules
from gecmine.rules import Rule

APPROVED = "approved"
"""The manifest's list of the rules that owe their confidence to a review."""


@dataclass(frozen=True)
class Decisions:
    replace: Mapping[str, str] = field(default_factory=dict)
    approved: Sequence[str] = ()
    """The ids of rules that reviewers have judged correct."""

    def made_in(self, folder: Path, manifest: dict[str, Any]) -> dict[str, Any]:
        """Change the rules in a bundle's folder, and give its manifest as that now must be."""
        if not (self.replace or self.approved):
            return manifest
        bundle, floor = Bundle(folder, manifest), sure_confidence(manifest["engines"]["rules"], manifest.get(FOLDER))
        rules = {rule.id: rule for rule in bundle.rules if rule.origin != "house"}
        raised = [rules[own] for own in self.approved if own in rules and rules[own].confidence < floor]
        # The arbiter still gets the score that it was trained on.
        rules |= {r.id: r.with_evidence(confidence=floor, corpus_confidence=prior(r), reason="") for r in raised}
        house = house_rules(self.replace, bundle.language, (rule for rule in bundle.rules if rule.origin == "house"))
        if not (raised or self.replace):
            return manifest
        rules |= {rule.id: rule for rule in house}
        engine = RuleEngine.of(rules.values(), bundle.knowledge)
        replace_rules(folder, engine)
        live = sum(rule.confidence >= manifest["engines"]["rules"]["threshold"] for rule in rules.values())
        return manifest | {"rules": len(rules), "live_rules": live, APPROVED: [rule.id for rule in raised]}


def sure_confidence(rules: Mapping[str, Any], arbiter: Mapping[str, Any] | None) -> float:
    """From this confidence a rule acts for every audience, whatever the arbiter says. These are manifest entries."""
    if arbiter and "rules" not in arbiter.get(BESIDE, ()):
        return float(max(rules["careful"], arbiter["careful"], arbiter[SURE_RULES]))
    return float(rules["careful"])


def replace_rules(folder: Path, engine: RuleEngine) -> None:
    # The files are links to another shard's, and must not be written into.
    shutil.rmtree(folder / engine.name)
    (folder / RULES_FILE).unlink()
    engine.save(folder)


def decided_rules(bundle: Bundle) -> list[Rule]:
    approved = filter(None, map(bundle.rule, bundle.manifest.get(APPROVED, ())))
    return [*RuleEngine.load(bundle.folder, bundle.knowledge).house_rules, *approved]
