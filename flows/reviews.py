"""Where reviews enter a run: vetoes for the bundle, and a copy for the snapshot."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from flows.corpus import Corpus
from flows.recipe import Recipe
from flows.runner import Runner
from gecmine.bundle import VETOES_FILE
from gecmine.engines.rules import RULES_FILE, RuleEngine
from gecmine.rules import Rule, RuleFile, is_class, write_rules
from mining.knowledge import load_knowledge
from mining.supply import engine_folder
from warehouse.database import write_rows
from warehouse.reviews import ReviewStore, as_table, vetoed_rules
from warehouse.snapshot import Draft
from warehouse.workspace import Workspace


def apply_reviews(recipe: Recipe, corpus: Corpus, rules: Path, runner: Runner, workspace: Workspace) -> Path:
    """The rules engine less the rules judged wrong, which go to its vetoes."""
    vetoed = vetoed_rules(ReviewStore.of(workspace).standing())
    vetoes = [rule.to_json() for _, rule in sorted(vetoed.items()) if rule.lang == recipe.lang]
    return runner.run("apply reviews", veto_rules, rules, vetoes, corpus.shared, recipe.lang) if vetoes else rules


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


def load_reviews(draft: Draft, workspace: Workspace) -> None:
    """Make the next snapshot's `reviews` those that stand now."""
    draft.db.execute("DROP TABLE IF EXISTS reviews")
    draft.db.from_arrow(as_table(ReviewStore.of(workspace).standing())).create("reviews")
