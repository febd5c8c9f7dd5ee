"""Estimates the n-gram model: interpolated Kneser-Ney with three discounts, from pruned counts."""

import numpy as np

from gecmine.batch import START_KEY
from gecmine.keys import Array
from gecmine.ngrams import NgramModel, count_codes, quantize
from warehouse.frequencies import Counts

_BLOCK = 2**20
_DEFAULT_DISCOUNTS = np.array([0.0, 0.75, 1.1, 1.4])


def _discounts(counts: Array) -> Array:
    """Chen and Goodman's discounts for counts of 0, 1, 2 and more, where the counts of counts allow them."""
    _, n1, n2, n3, n4, _ = np.bincount(np.minimum(counts, 5), minlength=6)
    if min(n1, n2, n3, n4) < 20:
        return _DEFAULT_DISCOUNTS
    y = n1 / (n1 + 2 * n2)
    return np.clip([0, 1 - 2 * y * n2 / n1, 2 - 3 * y * n3 / n2, 3 - 4 * y * n4 / n3], [0, 0.3, 0.6, 0.8], [0, 1, 2, 3])


def estimate(counts: Counts) -> NgramModel:
    """A pruned n-gram is taken to have occurred once, and its whole share goes to the shorter context."""
    size = len(counts.key)
    if not size:
        return NgramModel.empty()
    suffix = counts.suffixes()
    lengths = counts.by_length
    # Below the highest order, an n-gram counts once for each word that it follows.
    adjusted = counts.count.astype(np.float64)
    for rows in lengths[1:]:
        adjusted -= np.bincount(suffix[rows], counts.count[rows] - 1, size)
    adjusted = np.maximum(adjusted, 1).astype(np.float32)

    words = lengths[0]
    adjusted[words[counts.key[words] == START_KEY]] = 1
    probability, backoff = np.zeros(size + 1, np.float32), np.ones(size + 1, np.float32)
    total = float(adjusted[words].sum()) + 1
    probability[words], probability[-1] = adjusted[words] / total, 0.3 / total
    for shorter, rows in zip(lengths, lengths[1:], strict=False):  # noqa: RUF007
        prefix, own = counts.prefixes(rows), adjusted[rows].astype(np.int64)
        kept = own - _discounts(own)[np.minimum(own, 3)]
        mass = np.bincount(prefix, own - counts.count[rows], size) + counts.count
        backoff[shorter] = 1 - np.bincount(prefix, kept, size)[shorter] / np.maximum(mass[shorter], 1)
        probability[rows] = kept / mass[prefix] + backoff[prefix] * probability[suffix[rows]]
    values = np.zeros((size + 1, 3), np.uint8)
    for at in range(0, size + 1, _BLOCK):
        block = slice(at, at + _BLOCK)
        values[:-1][block, 0] = count_codes(counts.count[block])
        values[block, 1], values[block, 2] = quantize(-np.log(probability[block])), quantize(-np.log(backoff[block]))
    return NgramModel(counts.index, values, order=len(lengths), tokens=int(counts.count[words].sum()))
