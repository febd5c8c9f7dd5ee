"""The part of the pipeline that trains the `substrings` engine, and reads the files that only it takes."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from corpora.text import read_lines
from flows.corpus import Corpus
from flows.recipe import Recipe
from flows.runner import Runner
from gecmine.bundle import file_hash
from gecmine.engines.substrings.tables import LONGEST_SOURCE
from gecmine.errors import InputError
from gecmine.keys import pack_words, save_arrays
from gecmine.languages import get_language
from gecmine.languages.zh import HAN
from mining.substrings.given import store_given_counts
from mining.substrings.tables import build_substring_tables
from mining.substrings.training import Sources, train_substrings
from warehouse.database import Limits


@dataclass(frozen=True)
class HashedFile:
    """A user's file as a stage's argument: its content names the shard."""

    path: Path = field(compare=False)
    sha256: str

    @classmethod
    def of(cls, path: Path) -> "HashedFile":
        return cls(path, file_hash(path))


def check_given_files(recipe: Recipe) -> None:
    for path in (*recipe.substrings.counts, *filter(None, [recipe.substrings.synonyms])):
        if not path.is_file():
            raise InputError("no such file. Correct its path in the recipe's [substrings] table", path)


def train(recipe: Recipe, corpus: Corpus, runner: Runner) -> Path:
    check_given_files(recipe)
    lang, settings, given, thesaurus = recipe.lang, recipe.substrings, None, None
    if settings.counts:
        files, limits = [HashedFile.of(path) for path in settings.counts], Limits(recipe.memory_limit)
        given = runner.run("read substring counts", read_count_files, files, lang, settings.max_strings, limits)
    if settings.synonyms:
        thesaurus = runner.run("read synonyms", read_thesaurus, HashedFile.of(settings.synonyms), lang)
    arguments = (corpus.clean_counts, corpus.clean_sample(2), given, thesaurus, lang)
    tables = runner.run("build substring tables", build_substring_tables, *arguments)
    sources = Sources(lang, corpus.aligned, corpus.shared, tables, given)
    return runner.run("train substrings", train_substrings, sources, settings.margin, settings.trusted_spans)


def read_count_files(out: Path, files: Sequence[HashedFile], lang: str, most: int, limits: Limits) -> None:
    """Read lines of an n-gram, then its count."""
    skipped = []

    def entries() -> Iterator[tuple[list[str], int]]:
        for file in files:
            good, bad = 0, []
            for number, line in enumerate(read_lines(file.path, lang=lang), 1):
                *words, count = line.split() or [""]
                if words and count.isdecimal() and len(count) < 16:
                    good += 1
                    yield words, int(count)
                elif count:
                    bad.append(number)
            if len(bad) >= good:
                problem = "this is not a count file. Each line must have an n-gram, a tab and its count"
                raise InputError(problem, file.path, next(iter(bad), None))
            if bad:
                skipped.append(f"{file.path.name}: {len(bad):,} lines have no count, the first of them line {bad[0]}")

    if not store_given_counts(out, entries(), get_language(lang), most, limits):
        raise InputError(
            "there is no string of two characters or more. Give the files of 2- to 5-grams too", files[0].path
        )
    (out / "notes.json").write_text(json.dumps(skipped))


def read_thesaurus(out: Path, file: HashedFile, lang: str) -> None:
    """Read Cilin's lines of a code and its words. A code that ends in `=` marks synonyms; `#` and `@` do not."""
    language, groups = get_language(lang), []
    for line in read_lines(file.path, lang=lang):
        code, is_group, words = line.partition("=")
        if is_group and code.strip().isalnum() and code.isascii():
            folded = ("".join(language.words(word)) for word in words.split())
            groups.append(" ".join(w for w in folded if 0 < len(w) <= LONGEST_SOURCE and all(map(HAN.match, w))))
    if not groups:
        raise InputError("no synonyms are here. Cilin's lines look like “Aa01A01= 人 士 人物”", file.path)
    save_arrays(out, groups=pack_words(groups))
