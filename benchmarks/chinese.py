"""The Chinese bundles' quality and speed, and the papers' experiments with the `substrings` engine.

    python -m benchmarks.chinese WORKSPACE

WORKSPACE has the bundles of recipes/zh.toml and recipes/zh-learner.toml, and GECMINE_DATA the dev sets.
"""

import argparse
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from flows.recipe import load_recipe
from gecmine.bundle import Bundle
from gecmine.corrector import Corrector
from gecmine.engines.substrings import SubstringEngine
from gecmine.reports import cged_lines
from gecmine.text.batch import Batch
from scoring.metrics import Gold, Score
from scoring.metrics.exact import ExactGold
from scoring.tuning import GRID, DevSet, Evaluator
from warehouse.workspace import Workspace

RECIPES = Path(__file__).parent.parent / "recipes"
DIAGNOSING = 0.05
"""The threshold for finding errors, where a missed one costs as much as a false alarm."""


def figures(score: Score) -> str:
    return "  ".join(f"{name} {value:5.1f}" for name, value in score.as_dict().items())


def native(bundle: Bundle, gold: ExactGold) -> None:
    print(f"{bundle.name} on nacgec, exact")
    references = [reference for own in gold.references for reference in own]
    for name, engines in (("rules", ["rules"]), ("whole bundle", None)):
        corrector = Corrector.load(bundle, engines=engines)
        changed = sum(map(bool, corrector.check_many(references))) / len(references)
        print(
            f"  {name:<34}{figures(gold.score(corrector.correct_many(gold.sources)))}  references changed {changed:.2%}"
        )


def diagnose(name: str, corrector: Corrector, gold: Gold) -> None:
    started = time.process_time()
    checked = corrector.check_many(gold.sources)
    rate = (len(Batch(gold.sources, corrector.language).starts) - 1) / (time.process_time() - started)
    units = zip(gold.ids, gold.sources, checked, strict=True)
    score = gold.score([line for unit in units for line in cged_lines(*unit, corrector.language)])
    others = {key.removesuffix(".f"): score.details[key] for key in ("detection.f", "identification.f")}
    others["false positives"] = score.details["false_positive_rate"]
    details = "  ".join(f"{key} {value:.1f}" for key, value in others.items())
    print(f"  {name:<34}{figures(score)}  {details}  {rate:,.0f} sentences a CPU second", flush=True)


def learners(bundle: Bundle, dev: Sequence[DevSet], templates: Corrector) -> None:
    """As in the paper, the engine alone is set for F1, whatever its false alarms."""
    engine, whole = SubstringEngine.load(bundle.folder, bundle.knowledge), Corrector.load(bundle)
    cged, m2 = (one.load() for one in dev)
    curve = Evaluator(dev[:1]).curve(Corrector(bundle.knowledge, [engine], {engine.name: GRID[0]}), GRID)
    best = {engine.name: max(curve, key=lambda point: point.value).threshold}
    alone, trustless = (Corrector(bundle.knowledge, [own], best) for own in (engine, replace(engine, trust=None)))
    print(f"{bundle.name} on cged17, position level; {best}; {engine.trust}")
    diagnose("substrings", alone, cged)
    diagnose("substrings without trusted spans", trustless, cged)
    diagnose("whole bundle", whole, cged)
    diagnose(f"whole bundle at {DIAGNOSING}", Corrector.load(bundle, min_confidence=DIAGNOSING), cged)

    def correct(corrector: Corrector, lines: list[str]) -> list[str]:
        return corrector.correct_many(lines, tokenized=m2.tokenized)

    sources = list(m2.sources)
    plain, prepared = correct(alone, sources), correct(templates, sources)
    changed = [at for at, line in enumerate(prepared) if line != sources[at]]
    redone = dict(zip(changed, correct(alone, [prepared[at] for at in changed]), strict=True))
    before = [redone.get(at, line) for at, line in enumerate(plain)]
    print(f"{bundle.name} on nlpcc18, M2; the templates change {len(changed) / len(sources):.1%} of its sentences")
    for name, lines in {
        "substrings": plain,
        "templates, then substrings": before,
        "substrings, then templates": correct(templates, plain),
        "templates before and after": correct(templates, before),
        "whole bundle": correct(whole, sources),
    }.items():
        print(f"  {name:<34}{figures(m2.score(lines))}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workspace", type=Path)
    parser.add_argument("--only", choices=("zh", "zh-learner"))
    options = parser.parse_args()
    registry = Workspace(options.workspace).registry
    if options.only != "zh-learner":
        [dev] = load_recipe(RECIPES / "zh.toml").dev
        native(Bundle.open(registry.path("zh")), ExactGold(dev.gold, dev.source))
    if options.only != "zh":
        bundle = Bundle.open(registry.path("zh-learner"))
        templates = Corrector.from_rules(
            [rule for rule in bundle.rules if rule.gap], bundle.knowledge, min_confidence=0.5
        )
        learners(bundle, load_recipe(RECIPES / "zh-learner.toml").dev, templates)


if __name__ == "__main__":
    main()
