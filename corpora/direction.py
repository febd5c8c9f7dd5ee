"""Whether a corpus is read the right way round. Corrections mend spelling far more often than they spoil it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, islice, pairwise
from typing import NamedTuple

from rapidfuzz.fuzz import ratio

from corpora.clean import read_clean
from corpora.files.text import Warn
from corpora.formats.detection import detect_format
from corpora.pairs import read_pairs
from corpora.records import Pair
from corpora.sources import Source
from gecmine.errors import InputError
from gecmine.languages import Language, get_language

_TABLES = ("tsv", "csv", "xlsx", "parquet", "json")
_REMEDY = (
    "Name the column of the wrong sentences with --source-column, by its header or its number from 1 "
    "(in a recipe: source_column)."
)
_PAIRS, _CLEAN_CHARACTERS = 400, 1_000_000
_LONGEST = 400
_NEAR = 70
_LEAD = 3
"""Targets are doubted if they are the worse side this many times more, and twice as often, as the better."""


class SwappedSides(InputError):
    """A table's corrections look worse than its sources."""


class Votes(NamedTuple):
    """The pairs whose target looks the better side, and those whose source does."""

    forward: list[Pair]
    backward: list[Pair]

    @property
    def doubtful(self) -> bool:
        return len(self.backward) >= max(len(self.forward) + _LEAD, 2 * len(self.forward))


class Usage:
    """The words and the pairs of words of some clean text."""

    def __init__(self, language: Language, lines: Iterable[str]) -> None:
        self.language = language
        self._words: set[str] = set()
        self._bigrams: set[tuple[str, str]] = set()
        for words in map(language.words, lines):
            self._words.update(words)
            self._bigrams.update(pairwise(words))

    def votes(self, pairs: Sequence[Pair]) -> Votes:
        sides = [[self.language.words(text[:_LONGEST]) for text in (p.source, p.targets[0])] for p in pairs]
        # What a correction left alone is clean text too, and often the only one.
        kept = {word for source, target in sides for word in {*source} & {*target}}
        votes = Votes([], [])
        for pair, (source, target) in zip(pairs, sides, strict=True):
            lead = self._slips(source, target, kept) - self._slips(target, source, kept)
            lead = lead or self._missing_capitals(pair.source) - self._missing_capitals(pair.targets[0])
            if lead := lead or self._phrasing(source, target):
                (votes.forward if lead > 0 else votes.backward).append(pair)
        return votes

    def _slips(self, words: Sequence[str], other: Sequence[str], kept: set[str]) -> int:
        """How many unknown words stand where the other side has a known one that is spelt much the same."""

        def known(word: str) -> bool:
            return word in kept or word in self._words or word in self.language.dictionary()

        meant = [word for word in {*other} - {*words} if known(word)]
        unknown = (word for word in {*words} - {*other} if word.isalpha() and not known(word))
        return sum(any(ratio(word, near) >= _NEAR for near in meant) for word in unknown)

    def _missing_capitals(self, text: str) -> int:
        return text[:1].islower() + sum(word in self.language.always_capital for word in text.split())

    def _phrasing(self, source: Sequence[str], target: Sequence[str]) -> int:
        """1 if the clean text has all of the target's own pairs of words and none of the source's; -1 if reversed."""
        one, other = Counter(pairwise(source)), Counter(pairwise(target))
        old, new = ({bigram in self._bigrams for bigram in own} for own in (one - other, other - one))
        return (old == {False} and new == {True}) - (old == {True} and new == {False})


def check_sides(sources: Sequence[Source], clean: Sequence[Source], lang: str, warn: Warn) -> None:
    """Refuse a table whose columns seem swapped, unless they were named. Parallel files get a warning."""
    unsettled = [source for source in sources if source.source_column is None and not source.target_columns]
    usage = cache(lambda: Usage(get_language(lang), first_lines(clean, lang)))
    for source, path in [(one, file) for one in unsettled for file in one.files(pairs=True)]:
        if (form := detect_format(path, source, lang=lang)) not in (*_TABLES, "parallel"):
            continue
        records = islice(read_pairs(path, source, lang=lang, warn=lambda _: None), _PAIRS)
        if not (votes := usage().votes([record for record in records if isinstance(record, Pair)])).doubtful:
            continue
        if form in _TABLES:
            raise SwappedSides(f"{_describe(votes)} {_REMEDY}", path)
        warn(f"{path}: {_describe(votes)} Check which file is which.")


def _describe(votes: Votes) -> str:
    example = min(votes.backward, key=lambda pair: len(pair.source))
    return (
        f"the two sides seem to be swapped. The correction looks worse than its source in {len(votes.backward)} "
        f"pairs, and better in {len(votes.forward)}: line {example.line} would correct {example.source[:100]!r} "
        f"to {example.targets[0][:100]!r}."
    )


def first_lines(clean: Sequence[Source], lang: str) -> Iterator[str]:
    room = _CLEAN_CHARACTERS if get_language(lang).spaced else _CLEAN_CHARACTERS // 5
    files = (read_clean(path, source, lang=lang, warn=lambda _: None) for source in clean for path in source.files())
    for line in chain.from_iterable(files):
        if isinstance(line, str):
            yield line
            if (room := room - len(line)) <= 0:
                return
