"""The whole way from a recipe to a published bundle."""

from pathlib import Path

from flows.assembly import Plan, assemble_bundle
from flows.corpus import Corpus, prepare_corpus
from flows.engines import arbitrate, train_engine
from flows.pseudo import with_pseudo_pairs
from flows.publishing import publish
from flows.reading import rows_of
from flows.recipe import Recipe
from flows.report import RunReport
from flows.reviews import apply_reviews
from flows.rules import mine_rules, prove_rules
from flows.runner import Runner
from flows.templates import mine_templates
from gecmine.bundle import file_hash
from warehouse.workspace import Workspace


def run_pipeline(recipe: Recipe, workspace: Workspace, runner: Runner) -> RunReport:
    report = RunReport(recipe.name)
    corpus = prepare_corpus(recipe, runner)
    mined = mine_rules(recipe, corpus, runner)
    engines = {name: train_engine(name, recipe, corpus, runner) for name in recipe.engine_names if name != "rules"}
    templates, question_sources = mine_templates(recipe, corpus, runner, workspace)
    supplies = [*templates, mined]
    rules = apply_reviews(recipe, corpus, prove_rules(recipe, corpus, supplies, runner), runner, workspace)
    # The paper's miner has no folds, and an arbiter trained on a rule's own evidence would trust it blindly.
    arbiter = None
    if recipe.arbiter.enabled and recipe.mining.method == "default":
        arbiter = arbitrate(recipe, with_pseudo_pairs(recipe, corpus, runner), supplies, engines, runner)
    built = runner.run(
        "evaluate", assemble_bundle, _plan(recipe, corpus, {"rules": rules, **engines}, arbiter, question_sources)
    )
    runner.wait(runner.used)

    report.pairs_read, report.clean_lines_read = (sum(map(rows_of, r)) for r in (corpus.pair_reads, corpus.clean_reads))
    report.absorb(list(runner.used))
    publish(recipe, workspace, built, runner, report)
    return report


def _plan(
    recipe: Recipe, corpus: Corpus, engines: dict[str, Path], arbiter: Path | None, questions: list[dict[str, object]]
) -> Plan:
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
        description={"name": recipe.name, "recipe": recipe.written, "sources": [*sources, *questions]},
        dev_hashes=[file_hash(file) for dev in recipe.dev for file in dev.files],
        dev=recipe.dev,
    )
