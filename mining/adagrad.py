"""One step of AdaGrad for a linear model over millions of sparse binary features."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from gecmine.keys import Array, runs


def descend(weights: Array, squares: Array, rows: Array, slope: Callable[[Array], Array], *, rate: float) -> None:
    """Update the weights that a small batch touches.

    `rows` has each instance's features, -1 for one that was not kept: that is the last row of `weights`, which
    stays zero. `slope` turns the instances' scores into the loss's derivative by them.
    """
    count, width = rows.shape
    packed = np.sort((rows.reshape(-1).astype(np.int64) % len(weights)) << 16 | np.repeat(np.arange(count), width))
    first = runs(packed >> 16)
    touched = packed[first] >> 16
    present = sparse.csr_array(
        (np.ones(len(packed), np.float32), packed & 0xFFFF, np.append(first, len(packed))), (len(first), count)
    )
    current = weights.take(touched, axis=0)
    gradient = present @ np.ascontiguousarray(slope(present.T @ current))
    squares[touched] = total = squares[touched] + np.einsum("ij,ij->i", gradient, gradient)
    weights[touched] = current - gradient * (rate / np.sqrt(total))[:, None]
    weights[-1] = 0
