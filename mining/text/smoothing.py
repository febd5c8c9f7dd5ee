"""Estimates the n-gram model: interpolated Kneser-Ney with three discounts, from pruned counts.

The probability of "on" after "it depends" needs the other words seen after "it depends", the probability of "on" after
"depends", and how many words come before "it depends on". All those n-grams have "depends" as their last word but one,
their *pivot*. So a large model is estimated by ranges of pivots, and only the discounts and the probabilities of single
words are needed from the other ranges. A pruned n-gram is taken to have occurred once, and its whole share goes to the
shorter context.
"""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from gecmine.keys import Array, KeyIndex, load_arrays, save_arrays
from gecmine.models.ngrams import NgramModel, count_codes, quantize
from gecmine.text.batch import START_KEY
from warehouse.frequencies import Counts, Store, ngram_keys
from warehouse.ranges import KeyRange, Pieces, by_range, key_ranges
from warehouse.shards import CLUSTER, StageRunner
from warehouse.tables import Table, by_key, concat, grouped, load_table, rows_of, save_table, sum_by_key

_DEFAULT_DISCOUNTS = np.array([0.0, 0.75, 1.1, 1.4], np.float32)
_BYTES_AN_NGRAM = 140
_ENTRIES = "entries.arrow"


def estimate(counts: Counts) -> NgramModel:
    """The model of counts that fit in memory."""
    orders = _with_contexts(counts)
    discounts, unigrams = _overall(counts.vocabulary, counts.uses, [_adjust(orders, counts.vocabulary)])
    entries = _entries(orders, counts.vocabulary, discounts, unigrams)
    return _assemble([(entries, KeyRange.every())], counts, unigrams, [len(own.count) for own in counts.grams])


def _with_contexts(counts: Counts) -> list[Table]:
    """For each order from 2, the n-grams with their pivot's key, and how often their context occurs."""
    orders, vocabulary = [], counts.vocabulary
    for shorter, (words, count) in zip([None, *counts.grams], counts.grams, strict=False):
        if shorter:
            context = shorter.count[rows_of(*(ngram_keys(own, vocabulary) for own in (shorter.words, words[:, :-1])))]
        else:
            context = counts.uses[words[:, 0]]
        orders.append({"key": vocabulary[words[:, -2]], "words": words, "count": count, "context": context})
    return orders


def _adjust(orders: Sequence[Table], vocabulary: Array) -> dict[str, Array]:
    """Below the highest order, an n-gram counts once for each word that it follows.

    The tables gain that `adjusted` count, and the row of their `suffix`. Returns what all ranges have to add up.
    """
    lost: Array = np.zeros(len(orders[-1]["count"]))
    sizes = np.zeros((len(orders), 6), np.int64)
    for at in reversed(range(len(orders))):
        own, shorter = orders[at], orders[at - 1]["words"] if at else vocabulary
        own["adjusted"] = np.maximum(own["count"] - lost.astype(np.int64), 1)
        sizes[at], own["suffix"] = np.bincount(np.minimum(own["adjusted"], 5), minlength=6), own["words"][:, 1]
        if at:
            own["suffix"] = rows_of(*(ngram_keys(words, vocabulary) for words in (shorter, own["words"][:, 1:])))
        lost = np.bincount(own["suffix"], own["count"] - 1, len(shorter))
    return {"sizes": sizes, "lost": lost}


def _overall(vocabulary: Array, uses: Array, sums: Iterable[dict[str, Array]]) -> tuple[Array, Array]:
    """Each order's discounts, and each word's probability with that of an unknown word at the end."""
    adjusted, sizes = uses.astype(np.float64), np.zeros((1, 6), np.int64)
    for own in sums:
        adjusted, sizes = adjusted - own["lost"], sizes + own["sizes"]
    adjusted = np.where(vocabulary == START_KEY, 1, np.maximum(adjusted, 1))
    return np.array(list(map(_discounts, sizes)), np.float32), np.append(adjusted, 0.3) / (adjusted.sum() + 1)


def _discounts(sizes: Array) -> Array:
    """Chen and Goodman's discounts for counts of 0, 1, 2 and more, where the counts of counts allow them."""
    _, n1, n2, n3, n4, _ = sizes
    if min(n1, n2, n3, n4) < 20:
        return _DEFAULT_DISCOUNTS
    y = n1 / (n1 + 2 * n2)
    return np.clip([0, 1 - 2 * y * n2 / n1, 2 - 3 * y * n3 / n2, 3 - 4 * y * n4 / n3], [0, 0.3, 0.6, 0.8], [0, 1, 2, 3])


def _entries(orders: Sequence[Table], vocabulary: Array, discounts: Array, probability: Array) -> Table:
    """The model's bytes by key. An n-gram's back-off comes from another pivot than its probability, in its own row."""
    parts = []
    for own, discount in zip(orders, discounts, strict=True):
        contexts, context, first = grouped(ngram_keys(own["words"][:, :-1], vocabulary))
        kept = own["adjusted"] - discount[np.minimum(own["adjusted"], 3)]
        mass = np.bincount(context, own["adjusted"] - own["count"]) + own["context"][first]
        backoff = 1 - np.bincount(context, kept) / np.maximum(mass, 1)
        probability = kept / mass[context] + backoff[context] * probability[own["suffix"]]
        parts.append({"key": ngram_keys(own["words"], vocabulary), "bytes": _packed(own["count"], probability)})
        parts.append({"key": contexts, "bytes": quantize(-np.log(backoff)).astype(np.int32) << 16})
    return concat(parts)


def _packed(count: Array, probability: Array) -> Array:
    return np.asarray(count_codes(count) + (quantize(-np.log(probability)).astype(np.int32) << 8))


def _assemble(
    pieces: Iterable[tuple[Table, KeyRange]], words: Counts | Store, unigrams: Array, sizes: Sequence[int]
) -> NgramModel:
    """The model, from its entries in ranges of keys. `sizes` are the numbers of bigrams, of trigrams and so on."""
    vocabulary, size = words.vocabulary, len(words.vocabulary) + sum(sizes)
    if not size:
        return NgramModel.empty()
    values, own = np.zeros((size + 1, 3), np.uint8), _packed(np.append(words.uses, 0), unigrams)

    def blocks() -> Iterator[Array]:
        done = 0
        for entries, keys in pieces:
            rows = np.flatnonzero(keys.holds(vocabulary))
            every = concat([entries, {"key": vocabulary[rows], "bytes": own[rows]}])
            key, packed, _ = sum_by_key(every["key"], every["bytes"])
            values[done : (done := done + len(key))] = packed.astype("<u4").view(np.uint8).reshape(-1, 4)[:, :3]
            yield key

    values[-1, 1] = own[-1] >> 8
    order, tokens = 1 + int(np.count_nonzero(sizes)), int(words.uses.sum())
    return NgramModel(KeyIndex.of_blocks(blocks(), size), values, order=order, tokens=tokens)


def estimate_by_range(runner: StageRunner, store: Path) -> tuple[Path, Pieces]:
    """Lay out the stages whose results `assemble_model` takes."""
    ranges = key_ranges(sum(Store(store).sizes), _BYTES_AN_NGRAM, runner.limits) if Store(store).ranges else []
    dealt = by_range(runner, "sort n-grams by pivot", deal_ngrams, ranges, store)
    adjusted = by_range(runner, "adjust counts", adjust_counts, ranges, dealt, store)
    overall = runner.run("choose discounts", choose_discounts, adjusted, store, on=CLUSTER, keep=False)
    return overall, by_range(runner, "estimate probabilities", estimate_range, ranges, adjusted, overall, store)


def deal_ngrams(out: Path, keys: KeyRange, store: Path) -> None:
    for n, table in enumerate(_with_contexts(Store(store).load(keys)), 2):
        save_table(out / f"{n}.arrow", by_key(table))


def adjust_counts(out: Path, keys: KeyRange, dealt: Pieces, store: Path) -> None:
    orders = [keys.read(dealt.shards, f"{n}.arrow") for n in range(2, Store(store).order + 1)]
    save_arrays(out, **_adjust(orders, Store(store).vocabulary))
    for n, table in enumerate(orders, 2):
        save_table(out / f"{n}.arrow", table)


def choose_discounts(out: Path, adjusted: Pieces, store: Path) -> None:
    discounts, unigrams = _overall(Store(store).vocabulary, Store(store).uses, map(load_arrays, adjusted.shards))
    save_arrays(out, discounts=discounts, probability=unigrams)


def estimate_range(out: Path, keys: KeyRange, adjusted: Pieces, overall: Path, store: Path) -> None:
    orders = [load_table(adjusted.of(keys) / f"{n}.arrow") for n in range(2, Store(store).order + 1)]
    save_table(out / _ENTRIES, by_key(_entries(orders, Store(store).vocabulary, **load_arrays(overall))))


def assemble_model(store: Store, overall: Path, estimated: Pieces) -> NgramModel:
    pieces = ((keys.read(estimated.shards, _ENTRIES), keys) for keys in estimated.ranges)
    return _assemble(pieces, store, load_arrays(overall)["probability"], store.sizes)
