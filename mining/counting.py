"""Counts the n-grams of one shard of text."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from gecmine.batch import END_KEY, Batch
from gecmine.keys import BASE, Array, distinct, runs
from gecmine.languages import get_language
from mining.tokens import clean_batch
from warehouse.frequencies import Counts, save_words


def count_ngrams(words: Array, order: int, *, min_count: int = 1) -> Counts:
    """Count every n-gram of a sequence of word keys that stays within a sentence."""
    key, count = (column.to_numpy() for column in pa.array(words).value_counts().flatten())
    parts = [Counts(key, np.ones(len(key), np.uint8), count, key).take(np.argsort(key))]
    keys, within = words, np.ones(len(words), bool)
    for n in range(2, order + 1):
        keys, within = keys[:-1] * BASE + words[n - 1 :], within[:-1] & (words[n - 2 : -1] != END_KEY)
        rank, ordered = sort_keys(keys)
        first = runs(ordered)
        count, at = np.diff(first, append=len(ordered)), rank.take(first)
        kept = np.flatnonzero(within.take(at))
        last = words.take(at.take(kept) + (n - 1))
        parts.append(Counts(ordered.take(first.take(kept)), np.full(len(kept), n, np.uint8), count.take(kept), last))
    every = Counts.concat(parts)
    rank = np.argsort(every.key, kind="stable")
    return every.take(rank[every.count.take(rank) >= min_count] if min_count > 1 else rank)


def sort_keys(keys: Array) -> tuple[Array, Array]:
    """`argsort` and `sort` for evenly spread keys, several times faster: each key's index rides in its low bits."""
    low = np.uint64(2 ** max(len(keys) - 1, 1).bit_length() - 1)
    packed = keys & ~low
    packed |= np.arange(len(keys), dtype=np.uint64)
    packed.sort()
    order = (packed & low).view(np.int64)
    ordered = keys.take(order)
    # A few different keys share their high bits; those runs are sorted again in full.
    for high in distinct(ordered[1:][ordered[1:] < ordered[:-1]] & ~low):
        run = slice(packed.searchsorted(high), packed.searchsorted(high | low, side="right"))
        again = np.argsort(ordered[run], kind="stable")
        order[run], ordered[run] = order[run][again], ordered[run][again]
    return order, ordered


def count_batch(out: Path, batch: Batch, order: int) -> None:
    """Leave a shard that `merge_counts` reads."""
    count_ngrams(batch.keys, order).save_shard(out)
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
    count_batch(out, clean_batch(part, get_language(lang)), order)
