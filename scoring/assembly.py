"""The stage that puts a bundle together, tunes its thresholds and measures it."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gecmine import __version__
from gecmine.arbiter import FOLDER
from gecmine.bundle import write_manifest
from gecmine.engines.rules import RULES_FILE, RuleEngine
from gecmine.rules import RuleFile
from mining.outputs import engine_folder
from mining.text.corpus import KnowledgeFolder
from scoring.budget import Budget, CleanSample
from scoring.clean import CleanReads
from scoring.decisions import Decisions, replace_rules
from scoring.refuting import refuted_rules
from scoring.thresholds import WHOLE, Parts, Tuned, Tuner
from scoring.tuning import DevSet, Evaluator, Point
from warehouse.database import write_rows
from warehouse.shards import write_notes
from warehouse.staging import link_tree


@dataclass(frozen=True)
class Plan:
    """All that decides a bundle's content."""

    known: KnowledgeFolder
    engines: Mapping[str, Path]
    arbiter: Path | None
    passes: int
    thresholds: Mapping[str, float]
    budget: Budget
    clean_reads: CleanReads
    description: Mapping[str, Any]
    """The manifest's name, recipe and sources."""
    dev_identity: str
    dev: Sequence[DevSet] = field(compare=False)
    decisions: Decisions = field(default_factory=Decisions)


def assemble_bundle(out: Path, plan: Plan) -> None:
    folder = out / "bundle"
    link_tree(plan.known.path, folder)
    trained = {name: shard for name, shard in plan.engines.items() if engine_folder(shard).is_dir()}
    for shard in (*trained.values(), plan.arbiter):
        if shard and engine_folder(shard).is_dir():
            link_tree(engine_folder(shard), folder)
    _demote_refuted(out, folder, plan)
    parts = Parts.load(folder, plan.known.lang, list(trained))
    sample = CleanSample.of(plan.clean_reads, parts.knowledge.language)
    tuner = Tuner(parts, plan.dev, sample, plan.budget, plan.thresholds)
    tuned = tuner.tune(plan.passes)
    if parts.arbiter and not tuner.parts.arbiter:
        shutil.rmtree(folder / FOLDER)

    whole, rules = tuned[WHOLE], RuleFile(folder / RULES_FILE)
    manifest = dict(
        **plan.description,
        lang=plan.known.lang,
        gecmine=__version__,
        rules=len(rules),
        live_rules=sum(rule.confidence >= tuned["rules"].thresholds["threshold"] for rule in rules),
        engines={name: _entry(tuned[name]) for name in trained},
        arbiter={**whole.thresholds, "passes": whole.passes, **tuner.beside_entry} if tuner.parts.arbiter else None,
        scores=record_scores(out, tuned, tuner.reporter, tuner.evaluator),
    )
    write_manifest(folder, **plan.decisions.made_in(folder, manifest))
    write_notes(out, *tuner.notes)


def _demote_refuted(out: Path, folder: Path, plan: Plan) -> None:
    engine = RuleEngine.load(engine_folder(plan.engines["rules"]), plan.known.load())
    if refuted := refuted_rules(out, engine, plan.dev):
        replace_rules(folder, RuleEngine.of((refuted.get(rule.id, rule) for rule in engine.rules), engine.knowledge))


def _entry(engine: Tuned) -> dict[str, float]:
    return engine.thresholds | ({"passes": engine.passes} if engine.passes > 1 else {})


def record_scores(out: Path, tuned: Mapping[str, Tuned], reporter: Evaluator, evaluator: Evaluator) -> dict[str, Any]:
    """Write the warehouse's rows, and give the manifest's `scores`. The curves are `evaluator`'s."""
    rows = []
    for name, own in tuned.items():
        rows += _rows(reporter, name, own.point, own.thresholds.get("threshold"), True)
        rows += [row for p in own.curve for row in _rows(evaluator, name, p, p.threshold, False)]
    names = ("dataset", "metric", "engine", "threshold", "chosen", "precision", "recall", "score")
    write_rows(out / "evaluations.parquet", names, rows)
    return {
        "dev": round(tuned[WHOLE].point.value, 2) if any(dev.weight for dev in reporter.sets) else None,
        "false_alarms": tuned[WHOLE].alarms.overall,
        "by_engine": {name: reporter.describe(own.point) for name, own in tuned.items()},
        "clean": {name: own.alarms.as_dict() for name, own in tuned.items()},
    }


def _rows(
    evaluator: Evaluator, engine: str, point: Point, threshold: float | None, chosen: bool
) -> list[tuple[Any, ...]]:
    figures = [(dev, score.as_dict(), score.value) for dev, score in zip(evaluator.sets, point.scores, strict=True)]
    return [
        (d.title, d.metric, engine, threshold, chosen, f.get("precision"), f.get("recall"), v) for d, f, v in figures
    ]
