"""Fits the chooser of particles to clean text."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from gecmine.batch import WORD, Batch
from gecmine.engines.lattice.classifiers import WEIGHT_STEP
from gecmine.engines.particles.chooser import TEMPLATES, Chooser
from gecmine.engines.particles.sites import find_sites, morphology, surroundings, template_keys
from gecmine.keys import Array, KeyIndex, runs, span_keys
from gecmine.languages import Language
from mining.adagrad import descend

_PHRASES = 23
_LINES_A_BATCH = 10_000
_STEP = 2048
_RATE = 0.3


def _instances(lines: Sequence[str], language: Language) -> tuple[Array, Array]:
    """The feature keys of each site, and the key of what stands there."""
    tables, written = [np.zeros((0, len(TEMPLATES)), np.uint64)], [np.zeros(0, np.uint64)]
    for at in range(0, len(lines), _LINES_A_BATCH):
        batch = Batch(lines[at : at + _LINES_A_BATCH], language)
        noun = morphology(batch).noun
        # Gaps before nouns show where a particle is one too many, as after an adjective.
        start, end = find_sites(batch, open_after=noun | (np.roll(noun, -1) & batch.has(WORD)))
        order = np.random.default_rng(at).permutation(len(start))
        start, end = start[order], end[order]
        tables.append(np.column_stack(list(template_keys(surroundings(batch, start, end), TEMPLATES))))
        written.append(span_keys(batch.keys, start, end))
    return np.concatenate(tables), np.concatenate(written)


def _repeated(keys: Array, times: int) -> Array:
    ordered = np.sort(keys)
    first = runs(ordered)
    return np.asarray(ordered[first[np.diff(first, append=len(ordered)) >= times]])


def fit_choosers(texts: Sequence[Sequence[str]], language: Language) -> list[Chooser]:
    """The chooser after each of the texts, which it learns in turn: one pass of AdaGrad, so the last counts most."""
    instances = [_instances(lines, language) for lines in texts]
    written, count = np.unique(np.concatenate([keys for _, keys in instances]), return_counts=True)
    phrases = KeyIndex.of(np.sort(written[np.argsort(-count, kind="stable")[:_PHRASES]]))
    columns = (np.concatenate([table[:, at] for table, _ in instances]) for at in range(len(TEMPLATES)))
    features = KeyIndex.of(np.sort(np.concatenate([_repeated(column, 3) for column in columns])))
    weights = np.zeros((len(features) + 1, len(phrases) + 1), np.float32)
    squares, choosers = np.full(len(weights), 1, np.float32), []
    for table, keys in instances:
        for at in range(0, len(keys), _STEP):
            rows = features.find(table[at : at + _STEP].reshape(-1)).reshape(-1, len(TEMPLATES))
            descend(weights, squares, rows, partial(_slope, phrases.find(keys[at : at + _STEP])), rate=_RATE)
        choosers.append(Chooser(phrases, features, np.rint(weights / WEIGHT_STEP).clip(-127, 127).astype(np.int8)))
    return choosers


def _slope(labels: Array, scores: Array) -> Array:
    error: Array = np.exp(scores - scores.max(axis=1, keepdims=True))
    error /= error.sum(axis=1, keepdims=True)
    error[np.arange(len(labels)), labels] -= 1
    return error
