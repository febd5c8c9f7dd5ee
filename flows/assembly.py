"""The stage that puts a bundle together, tunes its thresholds and measures it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gecmine import __version__
from gecmine.arbiter import FOLDER, Arbiter
from gecmine.bundle import VETOES_FILE, write_manifest
from gecmine.corrector import Corrector
from gecmine.engines import engine_type
from gecmine.engines.rules import RULES_FILE
from gecmine.rules import RuleFile
from mining.knowledge import load_knowledge
from mining.supply import engine_folder
from scoring.clean import held_back_lines
from scoring.tuning import DEFAULT_THRESHOLD, DevSet, Judge, Point, best_threshold, false_alarms
from warehouse.database import write_rows
from warehouse.staging import link_tree

ARBITER, WHOLE = "arbiter", "all"
CLEAN_TOKENS = 100_000


@dataclass(frozen=True)
class Plan:
    """All that decides a bundle's content."""

    lang: str
    shared: Path
    engines: Mapping[str, Path]
    arbiter: Path | None
    passes: int
    thresholds: Mapping[str, float]
    clean_reads: Sequence[Path]
    description: Mapping[str, Any]
    """The manifest's name, recipe and sources."""
    dev_hashes: Sequence[str]
    dev: Sequence[DevSet] = field(compare=False)


def assemble_bundle(out: Path, plan: Plan) -> None:
    folder = out / "bundle"
    link_tree(plan.shared, folder)
    trained = {name: shard for name, shard in plan.engines.items() if engine_folder(shard).is_dir()}
    for shard in (*trained.values(), plan.arbiter):
        if shard and engine_folder(shard).is_dir():
            link_tree(engine_folder(shard), folder)
    knowledge, judge = load_knowledge(folder, plan.lang), Judge(plan.dev)
    engines = {name: engine_type(name).load(folder, knowledge) for name in trained}
    arbiter = Arbiter.load(folder, knowledge) if (folder / FOLDER).is_dir() else None
    vetoes = RuleFile(folder / VETOES_FILE) if (folder / VETOES_FILE).exists() else ()

    def corrector(name: str, threshold: float, passes: int = 1) -> Corrector:
        if name == ARBITER:
            return Corrector(
                knowledge, list(engines.values()), {name: threshold}, arbiter=arbiter, passes=passes, vetoes=vetoes
            )
        return Corrector(knowledge, [engines[name]], {name: threshold}, vetoes=vetoes)

    tuner = Judge([dev for dev in plan.dev if dev.weight or dev.min_precision])
    thresholds, curves, results = {}, {}, {}
    for name in [*engines, *([ARBITER] if arbiter else [])]:
        curves[name] = tuner.sweep(corrector(name, tuner.lowest_threshold)) if tuner.sets else []
        thresholds[name] = plan.thresholds.get(name, best_threshold(curves[name]) if tuner.sets else DEFAULT_THRESHOLD)
        results[name] = judge.measure(corrector(name, thresholds[name]))
    if arbiter:
        tried = {1: results.pop(ARBITER)}
        tried |= {n: judge.measure(corrector(ARBITER, thresholds[ARBITER], n)) for n in range(2, plan.passes + 1)}
        passes = max(tried, key=lambda n: (tried[n].precise, tried[n].value))
        whole, results[WHOLE] = corrector(ARBITER, thresholds[ARBITER], passes), tried[passes]
        curves[WHOLE], thresholds[WHOLE] = curves.pop(ARBITER), thresholds[ARBITER]
    else:
        whole = Corrector(knowledge, list(engines.values()), thresholds, vetoes=vetoes)
        results[WHOLE] = judge.measure(whole)

    clean = held_back_lines(plan.clean_reads, knowledge.language, CLEAN_TOKENS, half=1)
    write_manifest(
        folder,
        **plan.description,
        lang=plan.lang,
        gecmine=__version__,
        rules=len(RuleFile(folder / RULES_FILE)),
        engines={name: {"threshold": thresholds[name]} for name in engines},
        arbiter={"threshold": thresholds[ARBITER], "passes": passes} if arbiter else None,
        scores={
            "dev": round(results[WHOLE].value, 2) if any(dev.weight for dev in plan.dev) else None,
            "false_alarms": false_alarms(whole, clean),
            "by_engine": {name: judge.describe(point) for name, point in results.items()},
        },
    )
    rows = [row for name, point in results.items() for row in _rows(judge, name, point, thresholds.get(name), True)]
    rows += [
        row for name, points in curves.items() for p in points for row in _rows(tuner, name, p, p.threshold, False)
    ]
    names = ("dataset", "metric", "engine", "threshold", "chosen", "precision", "recall", "score")
    write_rows(out / "evaluations.parquet", names, rows)


def _rows(judge: Judge, engine: str, point: Point, threshold: float | None, chosen: bool) -> list[tuple[Any, ...]]:
    figures = [(dev, score.as_dict(), score.value) for dev, score in zip(judge.sets, point.scores, strict=True)]
    return [
        (d.title, d.metric, engine, threshold, chosen, f.get("precision"), f.get("recall"), v) for d, f, v in figures
    ]
