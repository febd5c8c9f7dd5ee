"""Demotes the rules that make only wrong edits on the held-back pairs.

A recipe's own dev sets are not used, since choosing single rules by them would be mining them.
"""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from rapidfuzz.distance.Levenshtein import distance

from gecmine.corrector import Corrector
from gecmine.engines.rules import RuleEngine
from gecmine.render import apply
from gecmine.rules import Rule
from mining.rules.scoring import CANDIDATE, MAY_BE_LIVE
from scoring.metrics.references import read_references
from scoring.tuning import HELD_BACK_SET, DevSet
from warehouse.shards import write_notes

WRONG_EDITS = 3
"""Annotators overlook errors, so an edit or two that they did not make shows nothing."""
_CONTEXT = 20
"""Characters on either side that tell one place from another. A history has each sentence before and after its fix."""


def refuted_rules(out: Path, engine: RuleEngine, sets: Sequence[DevSet]) -> dict[str, Rule]:
    """By id, as candidates that say why. An edit is right if it brings its sentence nearer to a reference."""
    corrector, right = Corrector(engine.knowledge, [engine], {engine.name: MAY_BE_LIVE}), set()
    wrong: dict[str | None, set[str]] = defaultdict(set)
    for dev in sets:
        if dev.name == HELD_BACK_SET:
            sources, references = read_references(dev.gold, dev.source)
            checked = corrector.check_many(sources, tokenized=".m2" in dev.gold[0].suffixes)
            for source, targets, found in zip(sources, references, checked, strict=True):
                for edit in found:
                    if any(distance(apply(source, [edit]), own) < distance(source, own) for own in targets):
                        right.add(edit.rule_id)
                    else:
                        wrong[edit.rule_id].add(source[max(edit.start - _CONTEXT, 0) : edit.end + _CONTEXT])
    counts = {own: len(places) for own, places in wrong.items() if own not in right and len(places) >= WRONG_EDITS}
    refuted = {
        rule.id: rule.with_evidence(confidence=CANDIDATE, reason="only wrong edits on held-back data")
        for rule in (engine.rules if counts else ())
        if rule.id in counts
    }
    if refuted:
        worst = max(refuted.values(), key=lambda rule: counts[rule.id])
        what = "rules that made only wrong edits on held-back data, and are not live"
        write_notes(out, f"{what}: {len(refuted):,}, such as {worst}.")
    return refuted
