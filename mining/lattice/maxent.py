"""Fits the classifiers of function words: multinomial logistic regression over millions of sparse features."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from gecmine.batch import START_ID, Batch
from gecmine.engines import Knowledge
from gecmine.engines.lattice.classifiers import feature_keys, labels_of, softmax, surroundings
from gecmine.keys import Array, KeyIndex, load_arrays, runs, save_arrays
from mining.adagrad import descend
from mining.knowledge import load_knowledge
from mining.tokens import clean_batch

_GAP_SHARE = 0.2
"""Most gaps plainly need nothing, so only this share is learned from, and the bias makes up for it."""
_MOST_FEATURES = 2_000_000
_STEP = 4096
_RATE = 0.07


def _texts(parts: Sequence[Path], knowledge: Knowledge) -> Iterator[Batch]:
    for part in parts:
        yield clean_batch(part, knowledge.language)


def _instances(batch: Batch, knowledge: Knowledge, family: tuple[str, ...]) -> tuple[list[Array], Array]:
    """A family's words and a sample of the gaps, shuffled: their surroundings and labels."""
    random = np.random.default_rng(len(batch))
    labels = labels_of(batch.keys, family, knowledge.language)
    gaps = np.flatnonzero((batch.ids != START_ID) & (random.random(len(batch)) < _GAP_SHARE))
    start = np.concatenate([np.flatnonzero(labels), gaps])
    is_word = np.arange(len(start)) < len(start) - len(gaps)
    order = random.permutation(len(start))
    start, is_word = start[order], is_word[order]
    return surroundings(batch, knowledge, batch.keys, start, start + is_word), labels[start] * is_word


def choose_features(out: Path, parts: Sequence[Path], shared: Path, lang: str) -> None:
    """Keep the commonest features of all families' instances."""
    knowledge = load_knowledge(shared, lang)
    words = tuple(word for family in knowledge.language.function_words.values() for word in family)
    seen = [_instances(batch, knowledge, words)[0] for batch in _texts(parts, knowledge)]
    keys, counts = [np.zeros(0, np.uint64)], [np.zeros(0, np.int64)]
    for pieces in zip(*map(feature_keys, seen), strict=True):
        ordered = np.sort(np.concatenate(pieces))
        first = runs(ordered)
        count = np.diff(first, append=len(ordered))
        keys.append(ordered[first[count > 2]])
        counts.append(count[count > 2])
    commonest = np.argsort(-np.concatenate(counts), kind="stable")[:_MOST_FEATURES]
    save_arrays(out, **KeyIndex.of(np.sort(np.concatenate(keys)[commonest])).arrays())


def fit_family(out: Path, parts: Sequence[Path], features: Path, shared: Path, lang: str, name: str) -> None:
    """One pass of AdaGrad in small batches. A second pass would mostly learn the rare features by heart."""
    knowledge, index = load_knowledge(shared, lang), KeyIndex.take_from(load_arrays(features))
    family = knowledge.language.function_words[name]
    weights = np.zeros((len(index) + 1, len(family)), np.float32)
    squares = np.full(len(index) + 1, 0.3, np.float32)
    bias = np.full(len(family), -np.log(3 * len(family)), np.float32)
    for batch in _texts(parts, knowledge):
        columns, labels = _instances(batch, knowledge, family)
        rows = np.column_stack([index.find(keys).astype(np.int32) for keys in feature_keys(columns)])
        for at in range(0, len(rows), _STEP):
            descend(weights, squares, rows[at : at + _STEP], partial(_slope, bias, labels[at : at + _STEP]), rate=_RATE)
    save_arrays(out, weights=weights, bias=bias + np.log(np.float32(_GAP_SHARE)))


def _slope(bias: Array, labels: Array, scores: Array) -> Array:
    error = softmax(scores + bias)
    error[np.arange(len(labels)), labels] -= 1
    return error[:, 1:]
