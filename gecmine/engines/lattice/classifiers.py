"""Maximum-entropy classifiers that say which function word, if any, belongs in a place.

An *instance* is a gap between words, or a function word itself; either way only the words around it are seen.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gecmine.engines.base import Knowledge
from gecmine.keys import INVERSE, Array, KeyIndex, word_keys
from gecmine.languages import Language
from gecmine.text.batch import START_ID, Batch
from gecmine.text.contexts import Contexts, Edge

WEIGHT_STEP = 1 / 32
"""Weights are stored as bytes, in this unit."""
FEATURES = Contexts.of(
    "w.._ w._ w_ _w _.w _..w "
    "ww._ w.w_ w.._w w.._.w w.._..w ww_ w._w w._.w w._..w w_w w_.w w_..w _ww _w.w _.ww "
    "www_ ww_w w_ww _www www_w ww_ww w_www "
    "c_c cc_c c_cc _ccc w_cc cc_w c_wc cc_ccc",
    Edge.REPEAT,
    step=int(INVERSE),
)
"""The paper's: within three words, each word, each two, and each run of three or four. Then some with classes.

Bundles store these keys, so the shapes' order and the step must stay as they are.
"""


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
        for keys in FEATURES.keys(batch, knowledge.lexicon.streams(batch) | {"w": words}, start, end):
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
