"""The steps from parts of text to aligned pairs, counts and the knowledge folder."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from flows.running.runner import Runner, step
from flows.steps.reading import check_rejected
from gecmine.languages import get_language
from mining.settings import PairFilter
from mining.text.corpus import Corpus, KnowledgeFolder, ReadFile, source_folds
from mining.text.counting import build_store
from mining.text.knowledge import build_knowledge
from mining.text.pairs import SIDES, align_pairs
from mining.text.smoothing import estimate_by_range
from mining.text.tokens import TOKENS
from scoring.compacting import CompactSettings, compact_knowledge
from scoring.holdout import PairFile, held_rows, hold_back_pairs
from warehouse.frequencies import NgramSettings
from warehouse.parts import duplicates_in, find_duplicates
from warehouse.shards import CLUSTER
from warehouse.spelling import name_stores


class Aligned(NamedTuple):
    files: Sequence[ReadFile]
    shards: list[Path]
    held_back: Path | None


class Counted(NamedTuple):
    files: Sequence[ReadFile]
    store: Path


@step("align")
def align(
    runner: Runner, files: Sequence[ReadFile], lang: str, limits: PairFilter, max_rejected: float, hold_back: float = 0
) -> Aligned:
    """Find each pair's edits. A pair that has come before is dropped, and the share `hold_back` is set aside."""
    parts = [(part, file) for file in files for part in file.parts]
    repeated = runner.run("find duplicates", find_duplicates, [part for part, _ in parts], runner.limits, on=CLUSTER)
    runner.wait([repeated])
    held, rows = None, [list[int]() for _ in parts]
    if hold_back and parts:
        chosen = [PairFile(file.parts, file.origin, file.history) for file in files]
        held = runner.run("hold back pairs", hold_back_pairs, chosen, repeated, hold_back, lang, limits)
        runner.wait([held])
        rows = held_rows(held)
    folds = source_folds(file for file in files if file.history)
    origins = [replace(file.origin, fold=folds.get(file.origin.corpus)) for _, file in parts]
    shards = [
        runner.run("align", align_pairs, part, origin, duplicates, lang, limits, *own, on=CLUSTER)
        for (part, _), origin, duplicates, own in zip(parts, origins, duplicates_in(repeated), rows, strict=True)
    ]
    runner.wait(shards)
    for file in files:
        own = [shard for shard, (_, owner) in zip(shards, parts, strict=True) if owner is file]
        check_rejected(file, own, max_rejected)
    return Aligned(files, shards, held)


@step("count n-grams")
def count_ngrams(runner: Runner, files: Sequence[ReadFile], lang: str, settings: NgramSettings) -> Counted:
    """Count the clean text's n-grams into a frequency store."""
    shards = [part.parent for file in files for part in file.parts]
    return Counted(files, build_store(runner, "clean text", shards, TOKENS, settings))


@step("build language model")
def build_model(
    runner: Runner,
    aligned: Aligned,
    clean: Counted,
    lang: str,
    settings: NgramSettings,
    compact: CompactSettings | None = None,
) -> Corpus:
    """Count both sides of the pairs, and make the n-gram model and the lexicon that all engines share."""
    wrong, correct = (
        build_store(runner, what, aligned.shards, side, settings)
        for what, side in zip(("wrong sentences", "corrections"), SIDES, strict=True)
    )
    stores, words = (wrong, correct, clean.store), clean.store if any(file.parts for file in clean.files) else correct
    inputs = (clean.store, *estimate_by_range(runner, clean.store), words, lang)
    known = KnowledgeFolder(runner.run("assemble the n-gram model", build_knowledge, *inputs, on=CLUSTER), lang)
    separator = " " * get_language(lang).spaced
    runner.run("list the stores", name_stores, *stores, separator, about="for the warehouse")
    corpus = Corpus(lang, aligned.files, clean.files, aligned.shards, correct, clean.store, known, aligned.held_back)
    if not compact:
        return corpus
    shard = runner.run("compact the model", compact_knowledge, known, clean.store, corpus.token_folders, compact)
    return replace(corpus, compact=KnowledgeFolder(shard, lang))
