"""The steps from parts of text to aligned pairs, counts and the shared models."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from flows.running.runner import Runner, step
from flows.steps.reading import check_rejected
from gecmine.languages import get_language
from mining.corpus import Corpus, ReadFile
from mining.counting import count_clean
from mining.knowledge import build_knowledge
from mining.pairs import align_pairs, count_pairs
from mining.settings import PairFilter
from scoring.holdout import PairFile, held_rows, hold_back_pairs
from warehouse.frequencies import NgramSettings, merge_counts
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
    repeated = runner.run("find duplicates", find_duplicates, [part for part, _ in parts], runner.limits)
    runner.wait([repeated])
    held, rows = None, [list[int]() for _ in parts]
    if hold_back and parts:
        chosen = [PairFile(file.parts, file.origin, file.history) for file in files]
        held = runner.run("hold back pairs", hold_back_pairs, chosen, repeated, hold_back, lang, limits)
        runner.wait([held])
        rows = held_rows(held)
    shards = [
        runner.run("align", align_pairs, part, file.origin, duplicates, lang, limits, *own, on=CLUSTER)
        for (part, file), duplicates, own in zip(parts, duplicates_in(repeated), rows, strict=True)
    ]
    runner.wait(shards)
    for file in files:
        own = [shard for shard, (_, owner) in zip(shards, parts, strict=True) if owner is file]
        check_rejected(file, own, max_rejected)
    return Aligned(files, shards, held)


@step("count n-grams")
def count_ngrams(runner: Runner, files: Sequence[ReadFile], lang: str, settings: NgramSettings) -> Counted:
    """Count the clean text's n-grams into a frequency store."""
    parts = [part for file in files for part in file.parts]
    counted = [runner.run("count", count_clean, part, lang, settings.order, on=CLUSTER, keep=False) for part in parts]
    return Counted(files, runner.run("sum clean counts", merge_counts, counted, settings, runner.limits))


@step("build language model")
def build_model(runner: Runner, aligned: Aligned, clean: Counted, lang: str, settings: NgramSettings) -> Corpus:
    """Count both sides of the pairs, and make the n-gram model and the lexicon that all engines share."""

    def count(side: str) -> Path:
        counted = [
            runner.run(f"count {side}", count_pairs, shard, side, lang, settings.order, on=CLUSTER, keep=False)
            for shard in aligned.shards
        ]
        return runner.run("sum pair counts", merge_counts, counted, settings, runner.limits, about=f"({side})")

    stores = _, correct, _ = count("source"), count("targets"), clean.store
    words = clean.store if any(file.parts for file in clean.files) else correct
    shared = runner.run("estimate the n-gram model", build_knowledge, clean.store, words, lang)
    separator = " " * get_language(lang).spaced
    runner.run("list the stores", name_stores, *stores, separator, settings.order, about="for the warehouse")
    return Corpus(lang, aligned.files, clean.files, aligned.shards, *stores, shared, aligned.held_back)
