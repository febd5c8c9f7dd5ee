"""The steps that train the other engines and the arbiter."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from corpora.text import read_lines
from flows.running.runner import Runner, step
from gecmine.bundle import file_hash
from mining.corpus import Corpus
from mining.pairs import FOLDS
from mining.pseudo import PseudoSettings
from mining.settings import PairFilter
from mining.trainers.base import TextFile, Trainer
from scoring.arbiter.counts import CLASS_NGRAM_PARTS, count_class_ngrams, count_edit_statistics
from scoring.arbiter.pseudo import imitate_fold
from scoring.arbiter.settings import ArbiterSettings
from scoring.arbiter.training import Evidence, collect_examples, screen_and_collect, train_arbiter, train_screen
from warehouse.shards import CLUSTER


@step("train")
def _train(runner: Runner, trainer: Trainer[Any], corpus: Corpus, folds: bool) -> Path:
    """Train an engine."""
    files = {
        path: TextFile(path.name, file_hash(path), path, partial(read_lines, path, lang=corpus.lang))
        for path in trainer.checked_files()
    }
    return trainer.train(runner, corpus, files, folds=folds)


def train_engine(runner: Runner, trainer: Trainer[Any], corpus: Corpus, folds: bool) -> Path:
    """A step of its own for each engine."""
    return replace(_train, name=f"train {trainer.name}")(runner, trainer, corpus, folds)


def pseudo_pairs(runner: Runner, corpus: Corpus, settings: PseudoSettings, limits: PairFilter) -> list[Path]:
    """Aligned pairs with pseudo errors, if the settings ask for any."""
    inputs = (corpus.clean_reads, corpus.aligned, corpus.shared, corpus.lang, settings, limits)
    folds = range(FOLDS if settings.tokens or settings.corrected else 0)
    shards = [runner.run("make pseudo errors", imitate_fold, *inputs, fold, about=f"fold {fold}") for fold in folds]
    runner.wait(shards)
    return [path for shard in shards for path in shard.iterdir() if path.is_dir()]


@step("train arbiter")
def arbitrate(
    runner: Runner,
    corpus: Corpus,
    outputs: list[list[Path]],
    engines: Mapping[str, Path],
    settings: ArbiterSettings,
    pseudo: PseudoSettings,
    limits: PairFilter,
) -> Path:
    """Learn from each fold's pairs which of the edits that the other folds' engines propose are right."""
    lang, shared, aligned = corpus.lang, corpus.shared, [*corpus.aligned, *pseudo_pairs(runner, corpus, pseudo, limits)]
    once = partial(runner.run, keep=False)
    classes = once(
        "count class n-grams", count_class_ngrams, corpus.clean_sample(CLASS_NGRAM_PARTS), shared, lang, on=CLUSTER
    )
    count = partial(once, "count edits", count_edit_statistics, aligned, shared, lang, settings.max_pairs, on=CLUSTER)
    sources = (aligned, corpus.clean_reads, shared, classes, [*chain(*outputs)], dict(engines))
    evidence = Evidence(lang, *sources, settings.max_pairs, settings.clean_tokens)
    by_fold, overall = {fold: count(fold, about=f"without fold {fold}") for fold in evidence.folds}, count(None)
    first = (evidence, by_fold[evidence.folds[0]], settings.screen_keeps)
    if len(by_fold) == 1:
        examples = [screen := once("collect examples", screen_and_collect, *first, on=CLUSTER)]
    else:
        screen = once("train the screen", train_screen, *first)
        examples = [
            once("collect examples", collect_examples, evidence, edits, screen, fold, on=CLUSTER, about=f"fold {fold}")
            for fold, edits in by_fold.items()
        ]
    return runner.run("fit the arbiter", train_arbiter, evidence, overall, screen, examples, settings)
