"""Fits the classifiers of function words to clean text."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from gecmine.engines import Knowledge
from gecmine.engines.lattice.classifiers import FEATURES, Classifiers, labels_of
from gecmine.keys import Array
from gecmine.text.batch import START_ID
from mining.engines.adagrad import as_bytes, common_features, descend
from mining.text.tokens import clean_batch
from warehouse.tables import find_keys

_GAP_SHARE = 0.1
"""Most gaps plainly need nothing, so only this share is learned from."""
_CORRECTION = np.log(_GAP_SHARE) + 0.4
"""The bias makes up for that. In full, it would take out half as many articles again from held-back clean text."""
_MOST_FEATURES = 2_000_000
_AT_ONCE, _MOST_A_PART = 20_000, 360_000
"""A full part of English has 600,000 instances. Only such ample text is thinned, to save time."""
_RATE, _DAMPING = 0.15, 0.2
"""Chosen by the log loss on held-back English text."""


def _instances(parts: Sequence[Path], knowledge: Knowledge) -> Iterator[tuple[Iterator[Array], list[Array]]]:
    """The function words and a sample of the gaps, shuffled and in batches: their features and each family's labels."""
    language = knowledge.language
    for batch in (clean_batch(part, language) for part in parts):
        random, streams = np.random.default_rng(len(batch)), knowledge.lexicon.streams(batch)
        labels = [labels_of(batch.keys, family, language) for family in language.function_words.values()]
        gaps = np.flatnonzero((batch.ids != START_ID) & (random.random(len(batch)) < _GAP_SHARE))
        # Gaps and words take turns, as in the text.
        places = random.permutation(np.concatenate([2 * gaps, 2 * np.flatnonzero(np.any(labels, axis=0)) + 1]))
        for at in range(0, min(len(places), _MOST_A_PART), _AT_ONCE):
            start, is_word = np.divmod(places[at : at + _AT_ONCE], 2)
            own = [np.where(label[start] > 0, label[start], -1) * is_word for label in labels]
            yield FEATURES.keys(batch, streams, start, start + is_word), own


def fit_classifiers(parts: Sequence[Path], sample: Sequence[Path], knowledge: Knowledge) -> Classifiers:
    """One pass, with the features of `sample`. A second pass would mostly learn the rare features by heart."""
    families = knowledge.language.function_words
    by_shape = zip(*(keys for keys, _ in _instances(sample, knowledge)), strict=True)
    index = common_features(map(np.concatenate, by_shape), _MOST_FEATURES)
    tables = [np.zeros((len(index) + 1, len(family) + 1), np.float32) for family in families.values()]
    biases = [-np.log(3 * len(family)) for family in families.values()]
    for keys, labels in _instances(parts if families else (), knowledge):
        features = np.concatenate([find_keys(index, own) for own in keys], dtype=np.int32)
        for own, table, bias in zip(labels, tables, biases, strict=True):
            descend(features, own, table, bias, _RATE, _DAMPING)
    bias = np.repeat(biases, np.fromiter(map(len, families.values()), int)) + _CORRECTION
    weights = np.hstack([np.zeros((len(index) + 1, 0), np.int8), *map(as_bytes, tables)])
    return Classifiers(families, index, weights, bias.astype(np.float32))
