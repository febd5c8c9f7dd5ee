"""The part of the pipeline that trains the other engines and the arbiter."""

import importlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from flows.corpus import Corpus
from flows.recipe import Recipe
from flows.runner import Runner
from mining.pairs import FOLDS
from scoring.arbiter.counts import OUTLINE_PARTS, count_history, count_outline
from scoring.arbiter.training import Evidence, collect_examples, train_arbiter, train_screen


def train_engine(name: str, recipe: Recipe, corpus: Corpus, runner: Runner) -> Path:
    """A shard that has the engine saved in `bundle`, and in `fold-N` as trained without that fold of pairs.

    A shard without `bundle` leaves the engine out, and says why in `notes.json`.
    """
    shard: Path = importlib.import_module(f"flows.{name}").train(recipe, corpus, runner)
    return shard


def arbitrate(
    recipe: Recipe, corpus: Corpus, supplies: Sequence[Path], engines: Mapping[str, Path], runner: Runner
) -> Path:
    """The arbiter's shard."""
    lang, shared, settings = recipe.lang, corpus.shared, recipe.arbiter
    outline = runner.run("count outlines", count_outline, corpus.clean_sample(OUTLINE_PARTS), shared, lang)
    *histories, history = (
        runner.run("count corrections", count_history, corpus.aligned, shared, lang, settings.max_pairs, fold)
        for fold in (*range(FOLDS), None)
    )
    sources = (corpus.aligned, corpus.clean_reads, shared, outline, supplies, dict(engines))
    evidence = Evidence(lang, *sources, settings.max_pairs, settings.clean_tokens)
    screen = runner.run("train the screen", train_screen, evidence, histories[0], settings.screen_keeps)
    examples = [
        runner.run("collect the arbiter's examples", collect_examples, evidence, held, screen, fold)
        for fold, held in enumerate(histories)
    ]
    return runner.run("train the arbiter", train_arbiter, evidence, history, screen, examples, settings)
