"""The whole way from a recipe to a published bundle."""

from pathlib import Path

from flows.corpus import Corpus, prepare_corpus
from flows.engines import arbitrate, train_engine
from flows.pseudo import with_pseudo_pairs
from flows.publishing import publish
from flows.reading import rows_of
from flows.recipe import Recipe
from flows.report import RunReport
from flows.reviews import apply_reviews
from flows.rules import mine_confusables, mine_rules, prove_rules
from flows.runner import Runner
from flows.templates import mine_templates
from scoring.assembly import Plan, assemble_bundle
from scoring.folds import try_on_folds
from scoring.tuning import dev_identity
from warehouse.workspace import Workspace


def run_pipeline(recipe: Recipe, workspace: Workspace, runner: Runner) -> RunReport:
    report = RunReport(recipe.name)
    corpus = prepare_corpus(recipe, runner)
    mined = mine_rules(recipe, corpus, runner)
    engines = {name: train_engine(name, recipe, corpus, runner) for name in recipe.engine_names if name != "rules"}
    templates, question_sources = mine_templates(recipe, corpus, runner, workspace)
    supplies = [*templates, *mine_confusables(recipe, corpus, runner), mined]
    rules = apply_reviews(recipe, corpus, prove_rules(recipe, corpus, supplies, runner), runner, workspace)
    # The paper's miner has no folds, and an arbiter trained on a rule's own evidence would trust it blindly.
    arbiter = None
    if recipe.arbiter.enabled and recipe.mining.method == "default":
        arbiter = arbitrate(recipe, with_pseudo_pairs(recipe, corpus, runner), supplies, engines, runner)
    built = runner.run(
        "evaluate", assemble_bundle, _plan(recipe, corpus, {"rules": rules, **engines}, arbiter, question_sources)
    )
    if recipe.mining.method == "default":
        evidence = (corpus.aligned, supplies, corpus.wrong_counts, recipe.mining.min_support)
        runner.run("try the rules on folds", try_on_folds, built, *evidence)
    runner.wait(runner.used)

    report.pairs_read, report.clean_lines_read = (sum(map(rows_of, r)) for r in (corpus.pair_reads, corpus.clean_reads))
    report.absorb(list(runner.used))
    publish(recipe, corpus, workspace, built, runner, report)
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
        budget=recipe.gate.budget,
        clean_reads=corpus.clean_sources(),
        description={"name": recipe.name, "recipe": recipe.written, "sources": [*sources, *questions]},
        dev_identity=dev_identity(recipe.dev),
        dev=recipe.dev,
    )
