"""Counts n-grams into a frequency store, a range of keys at a time.

1. `warehouse.frequencies.merge_words` sums the parts' words, which gives each word its number.
2. `deal_windows` writes each run of `order` words in a part, sorted by the key of its first two.
3. `count_range` reads one range of those keys from every part. All the n-grams that begin with two given words are
   then in one task, which counts them and drops the rare ones.
4. `warehouse.frequencies.collect_store` makes one folder of the pieces.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gecmine.keys import BASE, Array
from gecmine.text.batch import END_KEY
from mining.text.tokens import Tokens
from warehouse.compiled import compiled
from warehouse.database import read_columns
from warehouse.frequencies import WORDS, Counts, Grams, NgramSettings, collect_store, merge_words
from warehouse.ranges import KeyRange, by_range, key_ranges
from warehouse.shards import CLUSTER, StageRunner
from warehouse.tables import rows_of, save_table, sum_by_key

_WINDOWS = "windows.arrow"
_LARGE_CORPUS = 5_000_000
_BYTES_A_WORD = 32
"""What `count_range` takes for each word of a window, if it drops no n-gram."""


def build_store(runner: StageRunner, what: str, shards: Sequence[Path], folder: str, settings: NgramSettings) -> Path:
    """The frequency store of the tokens in each shard's `folder`. `what` names the text in the tasks' titles."""
    words = runner.run(f"sum the words of {what}", merge_words, shards, folder, runner.limits, on=CLUSTER, keep=False)
    dealt = [
        runner.run(f"sort {what}", deal_windows, own, folder, words, settings.order, on=CLUSTER, keep=False)
        for own in shards
    ]
    ranges = key_ranges(Tokens.count(shards, folder), _BYTES_A_WORD * settings.order, runner.limits) if shards else []
    pieces = by_range(runner, f"count {what}", count_range, ranges, dealt, words, settings)
    return runner.run(f"store the counts of {what}", collect_store, words, pieces, settings.order)


def deal_windows(out: Path, shard: Path, folder: str, words: Path, order: int) -> None:
    tokens, vocabulary = Tokens.load(shard / folder), read_columns(words / WORDS, "key")["key"]
    numbers = vocabulary.searchsorted(tokens.types["key"]).astype(np.int32).take(tokens.ids)
    save_table(out / _WINDOWS, dict(zip(("key", "words"), _dealt(numbers, vocabulary, order), strict=True)))


@compiled
def _dealt(numbers: Array, vocabulary: Array, order: int) -> tuple[Array, Array]:
    """The highest 16 bits of each window's key, and the windows, by a counting sort.

    A sentence's last word is left out, as the words' own table says how often each is last. One full stop in 25 tokens
    would otherwise swamp its range.
    """
    lead, first = np.full(len(numbers), -1, np.int32), np.zeros(2**16 + 1, np.int64)
    for at in range(len(numbers) - 1):
        word, following = vocabulary[numbers[at]], vocabulary[numbers[at + 1]]
        if word != END_KEY and following != END_KEY:
            lead[at] = (word * BASE + following) >> np.uint64(48)
            first[lead[at] + 1] += 1
    first = np.cumsum(first)
    key, windows = np.empty(first[-1], np.uint16), np.empty((first[-1], order), np.int32)
    for at in range(len(numbers)):
        if lead[at] >= 0:
            row = first[lead[at]]
            key[row], first[lead[at]] = lead[at], row + 1
            for step in range(order):
                windows[row, step] = numbers[min(at + step, len(numbers) - 1)]
    return key, windows


def count_range(out: Path, keys: KeyRange, dealt: Sequence[Path], words: Path, settings: NgramSettings) -> None:
    vocabulary, uses, last = read_columns(words / WORDS, "key", "count", "last").values()
    min_count = settings.min_count or (2 if uses.sum() > _LARGE_CORPUS else 1)
    last = last * keys.holds(vocabulary * BASE + END_KEY)
    grams = _count(*keys.read(dealt, _WINDOWS).values(), vocabulary=vocabulary, last=last, least=(1, min_count))
    Counts(vocabulary, uses, grams).save_piece(out, keys)


def count_ngrams(words: Array, order: int, *, min_count: int = 1) -> Counts:
    """Count a sequence of word keys that fits in memory."""
    vocabulary, uses, _ = map(np.copy, sum_by_key(words))
    numbers = rows_of(vocabulary, words)
    last = np.bincount(numbers[:-1][words[1:] == END_KEY], minlength=len(uses))
    dealt = _dealt(numbers, vocabulary, order)
    return Counts(vocabulary, uses, _count(*dealt, vocabulary=vocabulary, last=last, least=(min_count, min_count)))


def _count(lead: Array, windows: Array, *, vocabulary: Array, last: Array, least: tuple[int, int]) -> list[Grams]:
    """The n-grams that begin the windows or end a sentence. `least` is for the bigrams, and for all longer ones."""
    end, edges = int(vocabulary.searchsorted(END_KEY)), np.unique(np.append(0, np.cumsum(np.bincount(lead))))
    windows = windows.take(np.argsort(lead, kind="stable"), axis=0)
    found, sizes = np.empty((windows.shape[1] - 1, len(lead), 2), np.int32), np.zeros(windows.shape[1] - 1, np.int64)
    _count_by_lead(windows, edges, end, *least, int(np.diff(edges).max(initial=0)), found, sizes)
    grams = [
        Grams(np.ascontiguousarray(windows.take(own[:size, 0], axis=0)[:, :n]), own[:size, 1].astype(np.int64))
        for n, (own, size) in enumerate(zip(found, sizes, strict=True), 2)
    ]
    words = np.flatnonzero(last >= least[0]).astype(np.int32)
    return [Grams.concat([grams[0], Grams(np.column_stack([words, 0 * words + end]), last[words])]), *grams[1:]]


@compiled
def _count_by_lead(
    windows: Array, edges: Array, end: int, least_bigrams: int, least: int, most: int, found: Array, sizes: Array
) -> None:
    """Leave each n-gram's first row and its count in `found`.

    The windows of one lead are few, so their hash table stays in the cache. An n-gram is known by the first row of its
    prefix and by its last word, and is looked for only if that prefix is common enough.
    """
    slots, codes = np.empty(4 * most + 1, np.int32), np.empty(most, np.uint64)
    rows, first, count = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, np.int32)
    for lead in range(len(edges) - 1):
        start, size = edges[lead], edges[lead + 1] - edges[lead]
        for at in range(size):
            rows[at], first[at] = at, windows[start + at, 0]
        for n in range(2, windows.shape[1] + 1):
            room = 3 * size + 1
            slots[:room] = -1
            for at in range(size):
                row = rows[at]
                codes[row] = code = (np.uint64(first[row]) << np.uint64(32)) + np.uint64(windows[start + row, n - 1])
                slot = np.int64((((code * BASE) >> np.uint64(32)) * np.uint64(room)) >> np.uint64(32))
                while slots[slot] >= 0 and codes[slots[slot]] != code:
                    slot = (slot + 1) * (slot + 1 < room)
                first[row] = slots[slot] = row if slots[slot] < 0 else slots[slot]
                count[row] = 0
                count[first[row]] += 1
            going_on, kept = 0, sizes[n - 2]
            for at in range(size):
                row = rows[going_on] = rows[at]
                found[n - 2, kept, 0], found[n - 2, kept, 1] = start + row, count[row]
                kept += count[row] >= (least if n > 2 else least_bigrams)
                going_on += (count[first[row]] >= least) & (windows[start + row, n - 1] != end)
            size, sizes[n - 2] = going_on, kept
