"""Where reviews enter a bundle: the rules that were judged wrong leave its engine, and become its vetoes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gecmine.bundle import VETOES_FILE
from gecmine.engines.rules import RULES_FILE, RuleEngine
from gecmine.rules import Rule, RuleFile, is_class, write_rules
from mining.knowledge import load_knowledge
from mining.outputs import engine_folder
from warehouse.database import write_rows


def veto_rules(out: Path, finished: Path, records: Sequence[dict[str, Any]], shared: Path, lang: str) -> None:
    knowledge, vetoes = load_knowledge(shared, lang), {rule.id: rule for rule in map(Rule.from_json, records)}
    rules = RuleFile(engine_folder(finished) / RULES_FILE)
    RuleEngine.of((rule for rule in rules if rule.id not in vetoes), knowledge).save(engine_folder(out))
    # A rule about a word class that the language no longer has can match nothing.
    classes = set(knowledge.lexicon.class_names)
    usable = (r for r in vetoes.values() if all(t in classes for t in r.pattern + r.replacement if is_class(t)))
    write_rules(engine_folder(out) / VETOES_FILE, usable)
    write_rows(
        out / "rejections.parquet",
        ("stage", "reason", "text", "rule_id", "support", "matches"),
        (("review", "judged wrong", str(r), r.id, r.support, r.matches) for r in rules if r.id in vetoes),
    )
