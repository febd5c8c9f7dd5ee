"""The words of a batch whose tokens are smaller than words."""

import numpy as np

from gecmine.keys import Array
from gecmine.text.batch import Batch


def word_edges(batch: Batch) -> Array:
    """Whether a word begins at each position, and at the batch's end."""

    def compute() -> Array:
        starts = batch.language.word_starts(batch.words(0, len(batch)))
        edges = np.full(len(batch) + 1, starts is None)
        edges[np.fromiter(starts or (), np.int64)] = True
        return edges

    return batch.memo("word edges", compute)
