"""Maximum-entropy classifiers that say which function word, if any, belongs in a place.

An *instance* is a gap between words, or a function word itself; either way only the words around it are seen.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from gecmine.batch import START_ID, Batch
from gecmine.engines.base import Knowledge
from gecmine.keys import BASE, Array, KeyIndex, word_keys
from gecmine.languages import Language

WEIGHT_STEP = 1 / 32
"""Weights are stored as bytes, in this unit."""
_OFFSETS = (-3, -2, -1, 1, 2, 3)
# Columns 0 to 5 are the words at those offsets, and 6 to 11 their classes.
_PAPER = (
    *combinations(range(6), 1),
    *combinations(range(6), 2),
    *(tuple(range(a, a + n)) for n in (3, 4) for a in range(7 - n)),
)
_CLASSES = ((8, 9), (7, 8, 9), (8, 9, 10), (9, 10, 11), (2, 9, 10), (7, 8, 3), (8, 3, 10), (7, 8, 9, 10, 11))
TEMPLATES = (*_PAPER, *_CLASSES)


def surroundings(batch: Batch, knowledge: Knowledge, words: Array, start: Array, end: Array) -> list[Array]:
    """The words and classes around each span; past a sentence's edge, the edge again."""
    classes, sentence = knowledge.lexicon.class_keys[knowledge.lexicon.classes(batch)], batch.sentence[start]
    first, last = batch.starts[sentence], batch.starts[sentence + 1] - 1
    places = [
        np.maximum(start + offset, first) if offset < 0 else np.minimum(end + offset - 1, last) for offset in _OFFSETS
    ]
    return [stream.take(at) for stream in (words, classes) for at in places]


def feature_keys(columns: list[Array]) -> Iterator[Array]:
    for number, template in enumerate(TEMPLATES, 1):
        keys = columns[template[0]] + np.uint64(number)
        for column in template[1:]:
            keys = keys * BASE + columns[column]
        yield keys * BASE


def labels_of(words: Array, family: tuple[str, ...], language: Language) -> Array:
    """Each word's number in a family, from 1; 0 for any other word."""
    labels = np.zeros(len(words), np.int8)
    for label, word in enumerate(family, 1):
        for key in word_keys({word, language.sound_variants.get(word, word)}):
            labels[words == key] = label
    return labels


def softmax(scores: Array) -> Array:
    """Probabilities of no word and of each word, from the words' scores against no word."""
    odds = np.exp(np.clip(np.column_stack([np.zeros(len(scores), np.float32), scores]), -30, 30))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class Verdicts:
    """One family's instances in a batch: every gap, then the family's own words."""

    start: Array
    end: Array
    label: Array
    probabilities: Array


@dataclass(frozen=True)
class Classifiers:
    """The families share one table: a row a feature (and one of zeros), a column a word."""

    families: Mapping[str, tuple[str, ...]]
    index: KeyIndex
    weights: Array
    bias: Array

    def judge(self, batch: Batch, knowledge: Knowledge, words: Array) -> dict[str, Verdicts]:
        gaps = np.flatnonzero(batch.ids != START_ID)
        labels = {name: labels_of(words, family, knowledge.language) for name, family in self.families.items()}
        own = {name: np.flatnonzero(found) for name, found in labels.items()}
        start = np.concatenate([gaps, *own.values()])
        end = start + (np.arange(len(start)) >= len(gaps))
        sums = np.zeros((len(start), len(self.bias)), np.int16)
        for keys in feature_keys(surroundings(batch, knowledge, words, start, end)):
            sums += self.weights.take(self.index.find(keys), axis=0)
        scores = sums * np.float32(WEIGHT_STEP) + self.bias
        verdicts, row, column = {}, len(gaps), 0
        for name, family in self.families.items():
            rows = np.concatenate([np.arange(len(gaps)), row + np.arange(len(own[name]))])
            label = np.concatenate([np.zeros(len(gaps), np.int8), labels[name][own[name]]])
            verdicts[name] = Verdicts(
                start[rows], end[rows], label, softmax(scores[rows, column : column + len(family)])
            )
            row, column = row + len(own[name]), column + len(family)
        return verdicts
