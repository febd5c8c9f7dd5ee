"""Counts patterns of words and classes in the clean text, fold by fold."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from gecmine.engines import Knowledge
from gecmine.keys import Array, load_arrays, row_keys, save_arrays
from gecmine.rules import is_class
from gecmine.text.batch import Batch
from mining.rules.matching import CompiledMatcher
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import FOLDS, Origin
from mining.text.tokens import TOKENS, clean_batches
from warehouse.tables import grouped

_PATTERNS, _COUNTS = "patterns", "frequencies"
ALL = FOLDS
"""Arrays with a column for each fold that is held out have this one for holding out none."""


def without_each_fold(by_fold: Array) -> Array:
    """(rows, FOLDS + 1) from counts by fold. A further column, as the weak pairs have, is never held out."""
    total = by_fold.sum(axis=-1, keepdims=True)
    return np.concatenate([total - by_fold[..., :FOLDS], total], axis=-1)


def batches_by_fold(part: Path, origin: Origin, knowledge: Knowledge) -> Iterator[tuple[int, int, Batch]]:
    """A part's text in pieces, each after its fold and its first line. Without whole sources, runs of lines serve."""
    lines = len(load_arrays(part.with_name(TOKENS))["edges"]) - 1
    size = max(lines if origin.fold is not None else -(-lines // FOLDS), 1)
    for number, batch in enumerate(clean_batches(part, knowledge.language, size)):
        yield origin.fold or number, number * size, batch


def index_patterns(out: Path, patterns: Iterable[Array], knowledge: Knowledge) -> Array:
    """Compile matrices of keys, each with as many rows, for `count_patterns`.

    Returns (rows, matrices): where `pattern_counts` will have each one. The empty pattern stands at every position.
    """
    found, keys = [], []
    for matrix in patterns:
        keys.append(row_keys(matrix))
        own = matrix[grouped(keys[-1])[2]]
        found.append(np.take_along_axis(own, np.argsort(own == 0, axis=1, kind="stable"), axis=1))
    width = max(int(np.count_nonzero(own, axis=1).max(initial=1)) for own in found)
    every = np.vstack([np.pad(own[:, :width], [(0, 0), (0, max(width - own.shape[1], 0))]) for own in found])
    ordered, _, first = grouped(row_keys(every))
    every, ordered = every[first[ordered != 0]], ordered[ordered != 0]
    span, classes = np.zeros((len(every), 2)), filter(is_class, knowledge.lexicon.tests)
    CompiledMatcher.of_keys(every, span, np.zeros(len(every)), classes).save(out / _PATTERNS)
    return np.stack([np.where(own, np.searchsorted(ordered, own), len(ordered)) for own in keys], 1).astype(np.int32)


def count_patterns(out: Path, part: Path, origin: Origin, indexed: Path, known: KnowledgeFolder) -> None:
    knowledge, matcher = known.load(), CompiledMatcher.load(indexed / _PATTERNS)
    for fold, _, batch in batches_by_fold(part, origin, knowledge):
        counts = np.append(matcher.count_in_any_case(batch, knowledge.lexicon), len(batch))
        rows = np.flatnonzero(counts)
        save_arrays(out / _COUNTS, **{str(fold): np.stack([rows, counts[rows]]).astype(np.int32)})


def pattern_counts(indexed: Path, counted: Sequence[Path]) -> Array:
    """(patterns, FOLDS), with the number of positions in the last row."""
    counts = np.zeros((FOLDS, len(load_arrays(indexed / _PATTERNS)["strength"]) + 1), np.float32)
    for shard in counted:
        for fold, (rows, own) in load_arrays(shard / _COUNTS).items():
            counts[int(fold), rows] += own
    return np.ascontiguousarray(counts.T)
