"""Trains the `substrings` engine."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from gecmine.engines.substrings.tables import LONGEST_SOURCE
from gecmine.errors import InputError
from gecmine.keys import pack_words, save_arrays
from gecmine.languages import get_language
from gecmine.languages.zh import HAN
from mining.corpus import Corpus
from mining.substrings.given import store_given_counts
from mining.substrings.settings import SubstringSettings
from mining.substrings.tables import build_substring_tables
from mining.substrings.training import Sources, train_substrings
from mining.trainers.base import TextFile, Trainer
from warehouse.database import Limits
from warehouse.shards import CLUSTER, StageRunner, write_notes


class SubstringTrainer(Trainer[SubstringSettings]):
    name = "substrings"
    Settings = SubstringSettings

    def files(self) -> list[Path]:
        return [*self.settings.counts, *filter(None, [self.settings.synonyms])]

    def train(self, runner: StageRunner, corpus: Corpus, files: dict[Path, TextFile], *, folds: bool) -> Path:
        lang, settings, given, thesaurus = corpus.lang, self.settings, None, None
        if settings.counts:
            inputs = ([files[path] for path in settings.counts], lang, settings.max_strings, runner.limits)
            given = runner.run("read substring counts", read_count_files, *inputs, on=CLUSTER)
        if settings.synonyms:
            thesaurus = runner.run("read synonyms", read_thesaurus, files[settings.synonyms], lang, on=CLUSTER)
        arguments = (corpus.clean_counts, corpus.clean_sample(2), given, thesaurus, lang)
        tables = runner.run("build substring tables", build_substring_tables, *arguments)
        sources = Sources(lang, corpus.aligned, corpus.shared, tables, given)
        return runner.run("tune substrings", train_substrings, sources, settings.margin, settings.trusted_spans)


def read_count_files(out: Path, files: Sequence[TextFile], lang: str, most: int, limits: Limits) -> None:
    """Read lines of an n-gram, then its count."""
    skipped = []

    def entries() -> Iterator[tuple[list[str], int]]:
        for file in files:
            good, bad = 0, []
            for number, line in enumerate(file.lines(), 1):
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
                skipped.append(f"{file.name}: {len(bad):,} lines have no count, the first of them line {bad[0]}")

    if not store_given_counts(out, entries(), get_language(lang), most, limits):
        raise InputError(
            "there is no string of two characters or more. Give the files of 2- to 5-grams too", files[0].path
        )
    write_notes(out, *skipped)


def read_thesaurus(out: Path, file: TextFile, lang: str) -> None:
    """Read Cilin's lines of a code and its words. A code that ends in `=` marks synonyms; `#` and `@` do not."""
    language, groups = get_language(lang), []
    for line in file.lines():
        code, is_group, words = line.partition("=")
        if is_group and code.strip().isalnum() and code.isascii():
            folded = ("".join(language.words(word)) for word in words.split())
            groups.append(" ".join(w for w in folded if 0 < len(w) <= LONGEST_SOURCE and all(map(HAN.match, w))))
    if not groups:
        raise InputError("no synonyms are here. Cilin's lines look like “Aa01A01= 人 士 人物”", file.path)
    save_arrays(out, groups=pack_words(groups))
