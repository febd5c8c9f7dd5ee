"""Counts the n-grams of one shard of text."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gecmine.batch import END_KEY, Batch, warm_vocabulary
from gecmine.keys import BASE, Array, runs
from gecmine.languages import get_language
from warehouse.database import read_columns
from warehouse.frequencies import Counts, save_words


def count_ngrams(words: Array, order: int, *, min_count: int = 1) -> Counts:
    """Count every n-gram of a sequence of word keys that stays within a sentence."""
    keys, last = [words], [words]
    at = np.arange(len(words))
    for _ in range(1, order):
        open_ended = np.flatnonzero(last[-1] != END_KEY)
        at = at.take(open_ended) + 1
        last.append(words.take(at))
        keys.append(keys[-1].take(open_ended) * BASE + last[-1])
    lengths = np.repeat(np.arange(1, order + 1, dtype=np.uint8), [len(part) for part in keys])
    every = np.concatenate(keys)
    rank = sort_order(every)
    every = every.take(rank)
    first = runs(every)
    count = np.diff(first, append=len(every))
    if min_count > 1:
        first, count = first[count >= min_count], count[count >= min_count]
    rows = rank.take(first)
    return Counts(every.take(first), lengths.take(rows), count, np.concatenate(last).take(rows))


def sort_order(keys: Array) -> Array:
    """`argsort` for evenly spread keys, several times faster: each key's index rides in its low bits."""
    bits = np.uint64(max(len(keys) - 1, 1).bit_length())
    packed = np.sort(keys >> bits << bits | np.arange(len(keys), dtype=np.uint64))
    order = (packed & ((np.uint64(1) << bits) - np.uint64(1))).view(np.int64)
    # A few different keys share their high bits; those runs are sorted again in full.
    ordered = keys.take(order)
    high = packed >> bits
    for run in np.unique(high[1:][ordered[1:] < ordered[:-1]]):
        low, stop = np.searchsorted(high, run), np.searchsorted(high, run, side="right")
        order[low:stop] = order[low:stop][np.argsort(ordered[low:stop], kind="stable")]
    return order


def count_lines(out: Path, lines: Sequence[str], lang: str, order: int) -> None:
    language = get_language(lang)
    batch = Batch(lines, language, warm_vocabulary(language))
    count_ngrams(batch.keys, order).save(out)
    used, vocabulary = batch.used, batch.vocabulary

    def count(ids: Array) -> Array:
        return np.bincount(ids, minlength=len(vocabulary.folded))[used]

    save_words(
        out,
        key=vocabulary.columns(used)[0],
        word=[vocabulary.folded[number] for number in used.tolist()],
        count=count(batch.ids),
        inside=count(batch.ids[~(batch.initial | batch.shouted)]),
        marked=count(batch.ids[batch.marked & ~batch.initial]),
    )


def count_clean(out: Path, part: Path, lang: str, order: int) -> None:
    count_lines(out, read_columns(part, "text")["text"].tolist(), lang, order)
