"""What the engine takes from clean text: sentences to put errors in, and models that have not seen those."""

from collections.abc import Sequence

import numpy as np

from gecmine.batch import Batch
from gecmine.keys import BASE, Array
from gecmine.ngrams import NgramModel
from mining.counting import count_ngrams
from mining.smoothing import estimate
from warehouse.frequencies import Counts

_BITS = 20


def _bigrams(lines: Sequence[str]) -> Array:
    """A small number for each character, with a line's end as one, and the character before it."""
    codes = np.frombuffer("\n".join(["", *lines, ""]).encode("utf-32-le", "replace"), "<u4").astype(np.uint64)
    return np.asarray((codes[:-1] * BASE + codes[1:]) * BASE >> np.uint64(64 - _BITS)).view(np.int64)


def by_likeness(lines: Sequence[str], models: Sequence[str]) -> list[str]:
    """The distinct lines, from the least like the models to the most, by Moore and Lewis's difference of entropies."""
    lines = list(dict.fromkeys(lines))
    if not (lines and models):
        return lines
    own, wanted = _bigrams(lines), _bigrams(models)
    general = np.bincount(own, minlength=2**_BITS)[own] / len(own)
    odds = np.log(0.2 + np.bincount(wanted, minlength=2**_BITS)[own] / len(wanted) / general)
    length = np.array([len(line) + 1 for line in lines])
    likeness = np.add.reduceat(odds, np.cumsum(length) - length) / length
    return [lines[at] for at in np.argsort(likeness, kind="stable").tolist()]


def model_without(counts: Counts, batch: Batch) -> NgramModel:
    """The n-gram model as it would be had these sentences not been counted. It would know any error in them."""
    if not len(counts.key):
        return NgramModel.empty()
    own = count_ngrams(batch.keys, int(counts.n.max()))
    at = np.searchsorted(counts.key, own.key).clip(max=len(counts.key) - 1)
    counted = counts.key[at] == own.key
    left = counts.count.copy()
    left[at[counted]] -= own.count[counted]
    # If rare long n-grams were pruned, so are those that have become rare.
    long = counts.n > 2
    kept = left >= np.where(long, 2 if (counts.count[long] > 1).all() else 1, 1)
    return estimate(Counts(counts.key[kept], counts.n[kept], left[kept], counts.last[kept]))
