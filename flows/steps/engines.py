"""The steps that train the other engines and the arbiter."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from corpora.files.text import read_lines
from flows.running.runner import Runner, step
from flows.steps.rules import Proved
from gecmine.bundle import file_hash
from mining.engines.base import TextFile, Trainer
from mining.settings import PairFilter
from mining.text.corpus import Corpus
from mining.text.pairs import FOLDS
from mining.text.pseudo import PseudoSettings
from scoring.arbiter.counts import CLASS_NGRAM_PARTS, count_class_ngrams, count_edit_statistics
from scoring.arbiter.pseudo import imitate_fold
from scoring.arbiter.rules import compile_fold_rules
from scoring.arbiter.settings import ArbiterSettings
from scoring.arbiter.training import Evidence, collect_examples, train_arbiter, train_screen, unseen_folds
from warehouse.shards import CLUSTER


@step("train")
def _train(runner: Runner, trainer: Trainer[Any], corpus: Corpus, folds: bool) -> Path:
    """Train an engine."""
    files = {
        path: TextFile(path.name, file_hash(path), path, partial(read_lines, path, lang=corpus.lang))
        for path in trainer.checked_files()
    }
    return trainer.train(runner, corpus.shipped, files, folds=folds)


def train_engine(runner: Runner, trainer: Trainer[Any], corpus: Corpus, folds: bool) -> Path:
    """A step of its own for each engine."""
    return replace(_train, name=f"train {trainer.name}")(runner, trainer, corpus, folds)


def pseudo_pairs(runner: Runner, corpus: Corpus, settings: PseudoSettings, limits: PairFilter) -> list[Path]:
    """Aligned pairs with pseudo errors, if the settings ask for any."""
    inputs = (corpus.clean_reads, corpus.aligned, corpus.known, settings, limits)
    folds = range(FOLDS if settings.tokens or settings.corrected else 0)
    shards = [
        runner.run("make pseudo errors", imitate_fold, *inputs, fold, about=f"fold {fold}", on=CLUSTER)
        for fold in folds
    ]
    runner.wait(shards)
    return [path for shard in shards for path in shard.iterdir() if path.is_dir()]


@step("train arbiter")
def arbitrate(
    runner: Runner,
    corpus: Corpus,
    rules: Proved,
    engines: Mapping[str, Path],
    settings: ArbiterSettings,
    pseudo: PseudoSettings,
    limits: PairFilter,
) -> Path:
    """Learn from each fold's pairs which of the edits that the other folds' engines propose are right."""
    aligned, folds = [*corpus.aligned, *pseudo_pairs(runner, corpus, pseudo, limits)], unseen_folds(engines)
    once = partial(runner.run, keep=False, on=CLUSTER)
    evidence = Evidence(
        aligned,
        corpus.clean_reads,
        corpus.known,
        once("count class n-grams", count_class_ngrams, corpus.clean_sample(CLASS_NGRAM_PARTS), corpus.known),
        once("count edits", count_edit_statistics, aligned, corpus.known, settings.max_pairs, folds),
        once("compile the folds' rules", compile_fold_rules, rules.scored, corpus.known),
        dict(engines),
        settings.max_pairs,
        settings.clean_tokens,
    )
    screen = once("train the screen", train_screen, evidence, settings.screen_keeps)
    others = [once("collect examples", collect_examples, evidence, screen, n, about=f"fold {n}") for n in folds[1:]]
    return runner.run("fit the arbiter", train_arbiter, evidence, [screen, *others], settings, on=CLUSTER)
