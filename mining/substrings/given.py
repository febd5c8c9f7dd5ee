"""Turns a user's counts of word n-grams into counts of substrings: spaces go, and equal strings are summed."""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from itertools import islice
from pathlib import Path

import numpy as np

from gecmine.batch import END, START
from gecmine.keys import Array, pack_words, save_arrays, word_key
from gecmine.languages import Language
from gecmine.languages.zh import HAN
from warehouse.database import Limits, connect, paths, write_table

LONGEST = 10
_ROWS_A_PART = 1_000_000
_SUMS = """
    SELECT text, sum(count)::BIGINT AS count FROM read_parquet($files) GROUP BY text
    ORDER BY count DESC, text LIMIT $most"""


def store_given_counts(
    out: Path, entries: Iterable[tuple[list[str], int]], language: Language, most: int, limits: Limits
) -> int:
    """Save the strings of each length as rows of keys, with their counts. Returns how many there are."""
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
    pieces: dict[str, list[Array]] = {}
    with connect(out, limits) as db:
        db.execute(_SUMS, {"files": paths(parts), "most": most})
        while summed := db.fetchmany(_ROWS_A_PART):
            by_length: dict[int, list[list[int]]] = {}
            for text, count in summed:
                row = [keys.get(token) or keys.setdefault(token, word_key(token)) for token in text.split()]
                by_length.setdefault(len(row), []).append([*row, count])
            for length, own in by_length.items():
                table = np.array(own, np.uint64)
                pieces.setdefault(str(length), []).append(table[:, :-1])
                pieces.setdefault(f"count-{length}", []).append(table[:, -1].astype(np.int64))
    for part in parts:
        part.unlink()
    arrays = {name: np.concatenate(own) for name, own in pieces.items()}
    arrays |= {"words": pack_words(words), "word-counts": np.array(list(words.values()), np.int64)}
    save_arrays(out, **arrays, alphabet=pack_words(keys))
    return sum(len(own) for name, own in arrays.items() if name.isdecimal())
