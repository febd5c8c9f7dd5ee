"""The whole way from a recipe to a published bundle. Each step is a box in Prefect's graph.

A step's result may be still to come when it is passed on, so steps that do not need each other run side by side.
"""

from collections.abc import Mapping
from pathlib import Path

from flows.checks import fetch_sources
from flows.publishing.exports import export
from flows.publishing.report import RunReport
from flows.publishing.uploads import Destination, upload
from flows.publishing.versions import gate, publish, update_warehouse
from flows.recipe import Recipe
from flows.running.runner import Runner
from flows.steps.building import add_to_base, build_bundle
from flows.steps.corpus import align, build_model, count_ngrams
from flows.steps.engines import arbitrate, train_engine
from flows.steps.histories import read_prose
from flows.steps.reading import read_clean, read_pairs
from flows.steps.rules import Proved, mine_rules, prove_rules
from flows.steps.teaching import read_unlabelled, teach
from flows.steps.templates import Extracted, crawl, extract, score_templates
from mining.text.corpus import Corpus
from scoring.decisions import Decisions
from scoring.transformer import Model
from warehouse.database import Limits
from warehouse.reviews import ReviewStore, approved_ids
from warehouse.workspace import Workspace


def run_pipeline(recipe: Recipe, workspace: Workspace, run: Runner | None = None) -> RunReport:
    """Without a runner, every step is done in this process, and Prefect is never imported."""
    run, report = run or Runner(workspace.shards, Limits(recipe.memory_limit)), RunReport(recipe.name)
    recipe = fetch_sources(recipe, workspace)

    corpus = prepare_corpus(recipe, run, workspace.cache)
    engines = {one.name: train_engine(run, one, corpus, recipe.trains_arbiter) for one in recipe.trainers}
    questions, templates = make_templates(recipe, run, corpus, workspace)
    sources, rules = make_rules(recipe, run, corpus, engines, templates, workspace)
    arbiter, decisions = None, Decisions(recipe.replace, approved_ids(ReviewStore.of(workspace), recipe.lang))
    if recipe.trains_arbiter:
        arbiter = arbitrate(run, corpus, rules, engines, recipe.arbiter, recipe.pseudo, recipe.mining.pair_filter)
    if recipe.base:
        candidate = add_to_base(run, corpus, questions, rules, Path(recipe.base), recipe.building, decisions)
    else:
        candidate = build_bundle(run, sources, questions, rules, engines, arbiter, recipe.building, decisions)

    run.result(candidate)
    with workspace.registry_lock():
        Destination.note(workspace, recipe.name, recipe.publish, recipe.exports)
        verdict = gate(run, candidate, recipe.gate, recipe.dev, workspace)
        report = publish(run, verdict, report, workspace)
        if recipe.exports:
            report = export(run, report, recipe.exports, workspace)
        if recipe.publish:
            report = upload(run, report, workspace)
    return run.result(update_warehouse(run, report, workspace))


def prepare_corpus(recipe: Recipe, run: Runner, cache: Path | None = None) -> Corpus:
    pairs = read_pairs(run, recipe.pairs, recipe.lang, cache)
    prose = read_prose(run, pairs, recipe.pairs, recipe.lang) if recipe.has_history else []
    clean = read_clean(run, recipe.clean, recipe.lang, recipe.ngrams.hold_back, recipe.max_rejected, prose)
    held_back = 0 if recipe.dev else recipe.hold_back
    edits = align(run, pairs, recipe.lang, recipe.mining.pair_filter, recipe.max_rejected, held_back)
    counts = count_ngrams(run, clean, recipe.lang, recipe.ngrams)
    return build_model(run, edits, counts, recipe.lang, recipe.ngrams, recipe.compact)


def make_templates(
    recipe: Recipe, run: Runner, corpus: Corpus, workspace: Workspace
) -> tuple[Extracted, list[list[Path]]]:
    """The questions of the recipe's sites, and the rules that they give."""
    if not recipe.questions:
        return Extracted(), []
    harvests = crawl(run, recipe.questions, recipe.lang, workspace.crawls(recipe.name))
    questions = extract(run, harvests, recipe.questions, recipe.lang, recipe.extraction)
    return questions, [score_templates(run, questions, corpus, recipe.templates, recipe.scorer, workspace.cache)]


def make_rules(
    recipe: Recipe,
    run: Runner,
    corpus: Corpus,
    engines: Mapping[str, Path],
    templates: list[list[Path]],
    workspace: Workspace,
) -> tuple[Corpus, Proved]:
    """Mine rules and prove them. The tagger may help with the first as a teacher, and with the second as a judge.

    The corpus that is returned has any pairs that the teacher has made.
    """
    unlabelled, judge = [], engines["tagger"] if recipe.judge.enabled else None
    if recipe.unlabelled and (recipe.teacher.enabled or recipe.judge.enabled):
        unlabelled = read_unlabelled(run, recipe.unlabelled, recipe.lang, 0, recipe.max_rejected)
    if recipe.teacher.enabled:
        corpus = teach(run, corpus, unlabelled, engines["tagger"], recipe.teacher, recipe.mining.pair_filter)
    mined = [*templates, mine_rules(run, corpus, recipe.mining, recipe.templates.from_pairs)]
    models = Model.of(recipe.scorer, workspace.cache), recipe.judge, judge, unlabelled
    return corpus, prove_rules(
        run, corpus, mined, recipe.mining, recipe.score, recipe.live, ReviewStore.of(workspace), *models
    )
