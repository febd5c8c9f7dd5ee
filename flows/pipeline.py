"""The whole way from a recipe to a published bundle."""

from pathlib import Path

from flows.assembly import Plan, assemble_bundle
from flows.corpus import Corpus, prepare_corpus
from flows.engines import TRAINERS, arbitrate
from flows.reading import rows_of
from flows.recipe import Recipe
from flows.report import RunReport
from flows.rules import mine_rules, prove_rules
from flows.runner import Runner
from gecmine.bundle import Bundle, file_hash
from warehouse.database import Limits
from warehouse.snapshot import next_snapshot, table_files
from warehouse.workspace import Workspace


def run_pipeline(recipe: Recipe, workspace: Workspace, runner: Runner) -> RunReport:
    report = RunReport(recipe.name)
    corpus = prepare_corpus(recipe, runner)
    supplies = [mine_rules(recipe, corpus, runner)]
    engines = {name: TRAINERS[name](recipe, corpus, runner) for name in recipe.engine_names if name != "rules"}
    rules = prove_rules(recipe, corpus, supplies, runner)
    arbiter = arbitrate(recipe, corpus, supplies, engines, runner) if recipe.arbiter.enabled else None
    built = runner.run("evaluate", assemble_bundle, _plan(recipe, corpus, {"rules": rules, **engines}, arbiter))
    runner.wait(runner.used)

    report.pairs_read, report.clean_lines_read = (sum(map(rows_of, r)) for r in (corpus.pair_reads, corpus.clean_reads))
    report.absorb(list(runner.used))
    _publish(recipe, workspace, built, runner, report)
    return report


def _plan(recipe: Recipe, corpus: Corpus, engines: dict[str, Path], arbiter: Path | None) -> Plan:
    sources = [
        {
            "name": f.origin.corpus,
            "file": f.origin.file,
            "sha256": f.sha256,
            "licence": f.source.licence,
            "quote": f.origin.quote,
        }
        for f in corpus.files
    ]
    return Plan(
        lang=recipe.lang,
        shared=corpus.shared,
        engines=engines,
        arbiter=arbiter,
        passes=recipe.arbiter.passes,
        thresholds=recipe.thresholds,
        clean_reads=corpus.clean_reads,
        description={"name": recipe.name, "recipe": recipe.written, "sources": sources},
        dev_hashes=[file_hash(file) for dev in recipe.dev for file in dev.files],
        dev=recipe.dev,
    )


def _publish(recipe: Recipe, workspace: Workspace, built: Path, runner: Runner, report: RunReport) -> None:
    shelf, name = workspace.shelf, recipe.name
    report.manifest, report.path = Bundle.open(built / "bundle", verify=False).manifest, shelf.path(name)
    report.version = shelf.current(name)
    if report.version and Bundle.open(shelf.path(name), verify=False).manifest == report.manifest | {
        "version": report.version
    }:
        report.outcome = "unchanged"
    else:
        report.version = shelf.add(name, built / "bundle")
        shelf.promote(name, report.version)
    with next_snapshot(workspace, Limits(recipe.memory_limit)) as draft:
        draft.load_shards(name, list(runner.used))
        draft.follow(shelf)
        if report.outcome != "unchanged":
            draft.insert_files("evaluations", table_files("evaluations", [built]), bundle=name, version=report.version)
        draft.insert("runs", report.row())
