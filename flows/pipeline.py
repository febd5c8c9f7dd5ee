"""The whole way from a recipe to a published bundle. Each call that takes `run` is a box in Prefect's graph.

A step's result may be still to come when it is passed on, so steps that do not need each other run side by side.
"""

from pathlib import Path

from flows.checks import fetch_sources
from flows.publishing.exports import export
from flows.publishing.report import RunReport
from flows.publishing.versions import gate, publish, update_warehouse
from flows.recipe import Recipe
from flows.running.runner import Runner
from flows.steps.corpus import align, build_model, count_ngrams
from flows.steps.engines import arbitrate, train_engine
from flows.steps.evaluation import evaluate, evaluate_on_base
from flows.steps.histories import read_prose
from flows.steps.reading import read_clean, read_pairs
from flows.steps.rules import mine_rules, prove_rules
from flows.steps.teaching import read_unlabelled, teach
from flows.steps.templates import Extracted, crawl, extract, score_templates
from mining.corpus import Corpus
from warehouse.database import Limits
from warehouse.reviews import ReviewStore
from warehouse.workspace import Workspace


def prepare_corpus(recipe: Recipe, run: Runner, cache: Path | None = None) -> Corpus:
    pairs = read_pairs(run, recipe.pairs, recipe.lang, cache)
    prose = read_prose(run, pairs, recipe.pairs, recipe.lang) if recipe.has_history else []
    clean = read_clean(run, recipe.clean, recipe.lang, recipe.ngrams.hold_back, recipe.max_rejected, prose)
    held_back = 0 if recipe.dev else recipe.hold_back
    edits = align(run, pairs, recipe.lang, recipe.mining.pair_filter, recipe.max_rejected, held_back)
    counts = count_ngrams(run, clean, recipe.lang, recipe.ngrams)
    return build_model(run, edits, counts, recipe.lang, recipe.ngrams)


def run_pipeline(recipe: Recipe, workspace: Workspace, run: Runner | None = None) -> RunReport:
    """Without a runner, every step is done in this process, and Prefect is never imported."""
    run, report = run or Runner(workspace.shards, Limits(recipe.memory_limit)), RunReport(recipe.name)
    recipe = fetch_sources(recipe, workspace)
    corpus = prepare_corpus(recipe, run, workspace.cache)
    engines = {one.name: train_engine(run, one, corpus, recipe.arbiter.enabled) for one in recipe.trainers}
    unlabelled, taught = [], corpus
    if recipe.unlabelled and (recipe.teacher.enabled or recipe.judge.enabled):
        unlabelled = read_unlabelled(run, recipe.unlabelled, recipe.lang, 0, recipe.max_rejected)
    if recipe.teacher.enabled:
        taught = teach(run, corpus, unlabelled, engines["tagger"], recipe.teacher, recipe.mining.pair_filter)
    mined = [mine_rules(run, taught, recipe.mining, recipe.templates.from_pairs)]

    questions = Extracted()
    if recipe.questions:
        harvests = crawl(run, recipe.questions, recipe.lang, workspace.crawls(recipe.name))
        questions = extract(run, harvests, recipe.questions, recipe.lang, recipe.extraction)
        mined.insert(0, score_templates(run, questions, corpus, recipe.templates, recipe.scorer, workspace.cache))

    judge, reviews = engines["tagger"] if recipe.judge.enabled else None, ReviewStore.of(workspace)
    rules = prove_rules(run, taught, mined, recipe.mining, recipe.live, reviews, recipe.judge, judge, unlabelled)
    arbiter = None
    if recipe.trains_arbiter:
        arbiter = arbitrate(run, corpus, mined, engines, recipe.arbiter, recipe.pseudo, recipe.mining.pair_filter)
    if recipe.base:
        candidate = evaluate_on_base(run, corpus, questions, rules, recipe.base, recipe.evaluation)
    else:
        candidate = evaluate(run, taught, questions, mined, {"rules": rules, **engines}, arbiter, recipe.evaluation)

    run.result(candidate)
    with workspace.registry_lock():
        verdict = gate(run, candidate, recipe.gate, recipe.dev, workspace)
        report = publish(run, verdict, report, workspace)
        if recipe.exports:
            report = export(run, report, recipe.exports, workspace)
    return run.result(update_warehouse(run, report, workspace))
