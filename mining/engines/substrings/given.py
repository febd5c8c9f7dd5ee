"""Reads what a user gives the engine: a thesaurus, and counts of word n-grams, which become counts of substrings."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from pathlib import Path

import numpy as np

from gecmine.engines.substrings.tables import LONGEST_SOURCE
from gecmine.errors import InputError
from gecmine.keys import pack_words, save_arrays, word_key
from gecmine.languages import Language, get_language
from gecmine.languages.zh import HAN
from gecmine.text.batch import END, START
from mining.engines.base import TextFile
from warehouse.database import Limits, connect, paths, write_table
from warehouse.shards import write_notes

LONGEST = 10
_ROWS_A_PART = 1_000_000
_SUMS = """
    SELECT text, sum(count)::BIGINT AS count FROM read_parquet($files) GROUP BY text
    ORDER BY count DESC, text LIMIT $most"""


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

    if not _store_counts(out, entries(), get_language(lang), most, limits):
        problem = "there is no string of two characters or more. Give the files of 2- to 5-grams too"
        raise InputError(problem, files[0].path)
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


def _store_counts(
    out: Path, entries: Iterable[tuple[list[str], int]], language: Language, most: int, limits: Limits
) -> int:
    """Spaces go, and equal strings are summed. Each is saved as a row of keys and then a count. Returns how many."""
    words: Counter[str] = Counter()

    @lru_cache(maxsize=2**18)
    def tokens(word: str) -> tuple[str, ...]:
        return (word.lower(),) if word.lower() in (START, END) else language.words(word)

    parts: list[Path] = []
    remaining = iter(entries)
    while rows := list(islice(remaining, _ROWS_A_PART)):
        strings = [([token for word in own for token in tokens(word)], count, len(own)) for own, count in rows]
        for string, count, size in strings:
            if size == 1 and len(string) == 2 and all(map(HAN.match, string)):
                words["".join(string)] += count
        if kept := [(" ".join(string), count) for string, count, _ in strings if 2 <= len(string) <= LONGEST]:
            parts.append(out / f"part-{len(parts)}")
            write_table(parts[-1], dict(zip(("text", "count"), zip(*kept, strict=True), strict=True)))
    if not parts:
        return 0
    keys: dict[str, int] = {}
    cells: dict[str, array[int]] = defaultdict(lambda: array("Q"))
    with connect(out, limits) as db:
        db.execute(_SUMS, {"files": paths(parts), "most": most})
        while summed := db.fetchmany(_ROWS_A_PART):
            for text, count in summed:
                row = [keys.get(token) or keys.setdefault(token, word_key(token)) for token in text.split()]
                cells[str(len(row))].extend([*row, count])
    for part in parts:
        part.unlink()
    tables = {length: np.frombuffer(own, np.uint64).reshape(-1, int(length) + 1) for length, own in cells.items()}
    word_counts = np.array(list(words.values()), np.int64)
    save_arrays(out, **tables, words=pack_words(words), word_counts=word_counts, alphabet=pack_words(keys))
    return sum(map(len, tables.values()))
