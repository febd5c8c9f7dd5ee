"""The part of the pipeline that mines rules and gathers their evidence."""

from collections.abc import Sequence
from pathlib import Path

from flows.corpus import Corpus
from flows.recipe import Recipe
from flows.runner import Runner
from gecmine.languages import get_language
from mining.candidates import choose_candidates, list_candidates, match_candidates, match_in_clean
from mining.confusables.contexts import count_contexts
from mining.confusables.ranking import rank_contexts
from mining.confusables.words import list_confusions
from mining.evidence import compile_rules, observe_clean, observe_pairs
from mining.finishing import finish_rules
from mining.paper import condense_and_rank, list_feasible
from mining.ranking import rank_candidates
from warehouse.database import Limits

_CLEAN_PARTS = 8
"""Candidates are ranked against this many parts of clean text; the rules that are kept meet all of it."""


def count_candidates(
    recipe: Recipe, aligned: Sequence[Path], shared: Path, runner: Runner
) -> tuple[Path, list[Path], list[Path]]:
    """The candidates with enough support, and for each shard of pairs its edits and its counts of the candidates."""
    lang, settings, limits = recipe.lang, recipe.mining, Limits(recipe.memory_limit)
    listed = [
        runner.run("list candidates", list_candidates, shard, shared, lang, settings.general) for shard in aligned
    ]
    chosen = runner.run("choose candidates", choose_candidates, listed, shared, lang, settings.min_support, limits)
    matched = [
        runner.run("match candidates", match_candidates, shard, own, chosen, shared, lang)
        for shard, own in zip(aligned, listed, strict=True)
    ]
    return chosen, listed, matched


def mine_rules(recipe: Recipe, corpus: Corpus, runner: Runner) -> Path:
    """The supply of rules mined from the pairs."""
    lang, shared, settings = recipe.lang, corpus.shared, recipe.mining
    limits = Limits(recipe.memory_limit)
    if settings.method == "paper":
        feasible = [runner.run("list feasible rules", list_feasible, shard, lang) for shard in corpus.aligned]
        return runner.run(
            "condense and rank", condense_and_rank, feasible, corpus.correct_counts, lang, settings, limits
        )
    chosen, listed, matched = count_candidates(recipe, corpus.aligned, shared, runner)
    sample = corpus.clean_sample(_CLEAN_PARTS)
    clean = [runner.run("match candidates", match_in_clean, part, chosen, shared, lang) for part in sample]
    return runner.run("condense and rank", rank_candidates, chosen, listed, matched, clean, shared, lang, settings)


def mine_confusables(recipe: Recipe, corpus: Corpus, runner: Runner) -> list[Path]:
    """The supply of rules that clean text alone gives about confusable words, if there is any such text."""
    lang, shared, settings = recipe.lang, corpus.shared, recipe.mining
    if not (settings.confusables and settings.method == "default" and corpus.clean_parts and get_language(lang).spaced):
        return []
    listed = runner.run("list confusable words", list_confusions, corpus.aligned, shared, lang)
    counted = [
        runner.run("count confusable words", count_contexts, part, listed, shared, lang)
        for part, _ in corpus.clean_parts
    ]
    limits = Limits(recipe.memory_limit)
    return [runner.run("rank confusable words", rank_contexts, listed, counted, shared, lang, limits)]


def prove_rules(recipe: Recipe, corpus: Corpus, supplies: Sequence[Path], runner: Runner) -> Path:
    """The `rules` engine: all supplies' rules, with their evidence from the pairs and the clean text."""
    lang, shared = recipe.lang, corpus.shared
    compiled = runner.run("compile rules", compile_rules, supplies, shared, lang)
    observed = [runner.run("match rules in pairs", observe_pairs, s, compiled, shared, lang) for s in corpus.aligned]
    observed += [
        runner.run("match rules in clean text", observe_clean, part, origin, compiled, shared, lang)
        for part, origin in corpus.clean_parts
    ]
    evidence = (compiled, observed, corpus.wrong_counts, shared)
    return runner.run("finish rules", finish_rules, *evidence, lang, recipe.mining, Limits(recipe.memory_limit))
