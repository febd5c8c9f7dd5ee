"""The first part of the pipeline: from a recipe's files to aligned pairs, counts and the shared models."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pyarrow.parquet as pq

from corpora.archives import unpacked_size
from corpora.clean import read_clean
from corpora.pairs import check_pairs
from corpora.sources import Source
from flows.reading import UserFile, find_duplicates, parts_of, read_clean_file, read_pair_file, rows_of
from flows.recipe import Recipe
from flows.runner import Runner
from gecmine.errors import InputError
from gecmine.languages import get_language
from mining.counting import count_clean
from mining.knowledge import build_knowledge
from mining.pairs import Origin, align_pairs, count_pairs
from scoring.clean import held_back_share
from warehouse.database import Limits
from warehouse.frequencies import merge_counts
from warehouse.spelling import spell_ngrams

_FEW_ROWS = 20


@dataclass(frozen=True)
class Corpus:
    """The shards that miners and trainers start from."""

    files: Sequence[UserFile]
    pair_reads: Sequence[Path]
    clean_reads: Sequence[Path]
    clean_parts: Sequence[tuple[Path, Origin]]
    aligned: Sequence[Path]
    wrong_counts: Path
    correct_counts: Path
    clean_counts: Path
    shared: Path
    """The n-gram model and the lexicon; see `mining.knowledge.load_knowledge`."""

    def clean_sample(self, parts: int) -> list[Path]:
        """Up to this many parts of clean text, spread over all of it."""
        total = len(self.clean_parts)
        return [self.clean_parts[at][0] for at in sorted({step * total // parts for step in range(parts) if total})]

    def first_parts(self) -> list[tuple[str, Path, str]]:
        """Each file's name, its first part, and the column of that which holds its text."""
        columns = ["source"] * len(self.pair_reads) + ["text"] * len(self.clean_reads)
        reads = zip(self.files, [*self.pair_reads, *self.clean_reads], columns, strict=True)
        return [(file.origin.file, part, column) for file, read, column in reads for part in parts_of(read)[:1]]

    def clean_sources(self) -> dict[str, list[Path]]:
        """The reads of the clean files, by the name of their source."""
        sources: dict[str, list[Path]] = {}
        for file, read in zip(self.files[len(self.pair_reads) :], self.clean_reads, strict=True):
            sources.setdefault(file.origin.corpus, []).append(read)
        return sources


def check_files(recipe: Recipe) -> None:
    """Raise what reading would raise, as far as that can be known before any work."""
    get_language(recipe.lang).tokenize("a")
    for source in recipe.pairs:
        for path in source.files():
            check_pairs(path, source, lang=recipe.lang)
    for text in recipe.clean:
        for path in text.files():
            next(iter(read_clean(path, text, lang=recipe.lang, warn=lambda _: None)), None)
    for dev in recipe.dev:
        dev.load()


class Reads(NamedTuple):
    """Each of a recipe's files with the shard that it is read into."""

    pairs: list[tuple[UserFile, Path]]
    clean: list[tuple[UserFile, Path]]


def _files(sources: Sequence[Source]) -> list[UserFile]:
    return [UserFile.of(path, source) for source in sources for path in source.files()]


def read_sources(recipe: Recipe, runner: Runner) -> Reads:
    lang, fixed, clean = recipe.lang, recipe.ngrams.hold_back, _files(recipe.clean)
    sizes = [unpacked_size(file.path) for file in clean]
    total = sum(sizes)
    shares = [held_back_share(size, total) if fixed is None else fixed for size in sizes]
    return Reads(
        [(file, runner.run("read pairs", read_pair_file, file, lang)) for file in _files(recipe.pairs)],
        [
            (file, runner.run("read clean text", read_clean_file, file, lang, share))
            for file, share in zip(clean, shares, strict=True)
        ],
    )


def align_sources(recipe: Recipe, reads: Reads, runner: Runner) -> list[Path]:
    runner.wait(read for _, read in reads.pairs)
    parts = [(part, file) for file, read in reads.pairs for part in parts_of(read)]
    repeated = runner.run("find duplicates", find_duplicates, [part for part, _ in parts], Limits(recipe.memory_limit))
    runner.wait([repeated])
    aligned = [
        runner.run("align pairs", align_pairs, part, file.origin, duplicates, recipe.lang, recipe.mining.pair_filter)
        for (part, file), duplicates in zip(parts, json.loads((repeated / "duplicates.json").read_bytes()), strict=True)
    ]
    runner.wait(aligned)
    for file, read in reads.pairs:
        own = [shard for shard, (_, owner) in zip(aligned, parts, strict=True) if owner is file]
        _check_rejected(file, read, own, recipe.max_rejected)
    return aligned


def count_clean_text(recipe: Recipe, reads: Reads, runner: Runner) -> tuple[list[tuple[Path, Origin]], Path]:
    """The parts of the clean text, and its frequency store."""
    parts, counted = [], []
    for file, read in reads.clean:
        runner.wait([read])
        _check_rejected(file, read, (), recipe.max_rejected)
        for part in parts_of(read):
            parts.append((part, file.origin))
            counted.append(runner.run("count clean text", count_clean, part, recipe.lang, recipe.ngrams.order))
    return parts, runner.run("sum clean counts", merge_counts, counted, recipe.ngrams, Limits(recipe.memory_limit))


def prepare_corpus(recipe: Recipe, runner: Runner) -> Corpus:
    lang, limits = recipe.lang, Limits(recipe.memory_limit)
    reads = read_sources(recipe, runner)
    aligned = align_sources(recipe, reads, runner)
    clean_parts, clean = count_clean_text(recipe, reads, runner)

    def count_side(side: str) -> Path:
        counted = [runner.run("count pairs", count_pairs, shard, side, lang, recipe.ngrams.order) for shard in aligned]
        return runner.run("sum pair counts", merge_counts, counted, recipe.ngrams, limits)

    wrong, correct = count_side("source"), count_side("targets")
    shared = runner.run("estimate the n-gram model", build_knowledge, clean, clean if clean_parts else correct, lang)
    separator = " " * get_language(lang).spaced
    runner.run("spell out n-grams", spell_ngrams, wrong, correct, clean, separator, recipe.ngrams.order)
    files = [file for file, _ in (*reads.pairs, *reads.clean)]
    pair_reads, clean_reads = ([read for _, read in side] for side in reads)
    return Corpus(files, pair_reads, clean_reads, clean_parts, aligned, wrong, correct, clean, shared)


def _check_rejected(file: UserFile, read: Path, aligned: Sequence[Path], limit: float) -> None:
    """Stop if so much of a file was dropped that it was probably misread."""
    tables = [pq.ParquetFile(path).read() for s in (read, *aligned) if (path := s / "rejections.parquet").exists()]
    dropped = [
        row for table in tables for row in table.select(["line", "reason"]).to_pylist() if row["reason"] != "duplicate"
    ]
    rows = rows_of(read)
    if len(dropped) > limit * rows and (rows >= _FEW_ROWS or len(dropped) == rows):
        raise InputError(
            f"{len(dropped):,} of {rows:,} rows were rejected, this one as “{dropped[0]['reason']}”. See how the "
            "file is read with `gecmine inspect`, or raise the recipe's max_rejected.",
            file.path,
            dropped[0]["line"],
        )
