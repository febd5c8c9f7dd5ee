"""What the engine takes from clean text: sentences to put errors in, a model that has not seen those, and a chooser."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from gecmine.engines.particles.chooser import TEMPLATES, Chooser
from gecmine.engines.particles.sites import find_sites, morphology, surroundings, template_keys
from gecmine.keys import BASE, Array, KeyIndex, span_keys
from gecmine.languages import Language
from gecmine.models.ngrams import NgramModel
from gecmine.text.batch import WORD, Batch
from mining.engines.adagrad import as_bytes, common_features, descend
from mining.text.counting import count_ngrams
from mining.text.smoothing import estimate
from warehouse.frequencies import Counts, Grams, ngram_keys
from warehouse.tables import find_keys, rows_of

_BITS = 20
_PHRASES = 23
_LINES_A_BATCH = 10_000
_RATE, _DAMPING = 0.3, 1.0
_BIAS = 50.0
"""Every class has weights of its own, so this rules out the label 0, which has none."""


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
    own, vocabulary = count_ngrams(batch.keys, len(counts.grams) + 1), counts.vocabulary
    uses, grams = counts.uses - np.append(own.uses, 0)[rows_of(own.vocabulary, vocabulary)], list[Grams]()
    # If rare long n-grams were pruned, so are those that have become rare.
    pruned = all((long.count > 1).all() for long in counts.grams[1:])
    for every, taken in zip(counts.grams, own.grams, strict=True):
        rows = rows_of(ngram_keys(taken.words, own.vocabulary), ngram_keys(every.words, vocabulary))
        words = (np.cumsum(uses > 0, dtype=np.int32) - 1)[every.words]
        left = Grams(words, every.count - np.append(taken.count, 0)[rows])
        grams.append(left.where(left.count >= 1 + (pruned and bool(grams))))
    return estimate(Counts(vocabulary[uses > 0], uses[uses > 0], grams))


def _instances(lines: Sequence[str], language: Language) -> Iterator[tuple[Array, Array]]:
    """Batch by batch, each template's key for each site, and the key of what stands there."""
    for at in range(0, len(lines), _LINES_A_BATCH):
        batch = Batch(lines[at : at + _LINES_A_BATCH], language)
        noun = morphology(batch).noun
        # Gaps before nouns show where a particle is one too many, as after an adjective.
        sites = find_sites(batch, open_after=noun | (np.roll(noun, -1) & batch.has(WORD)))
        start, end = np.random.default_rng(at).permutation(np.column_stack(sites)).T
        if len(start):
            keys = template_keys(surroundings(batch, start, end), TEMPLATES)
            yield np.stack(list(keys)), span_keys(batch.keys, start, end)


def fit_choosers(texts: Sequence[Sequence[str]], language: Language) -> list[Chooser]:
    """The chooser after each of the texts, which it learns in turn: one pass of AdaGrad, so the last counts most."""
    instances = [list(_instances(lines, language)) for lines in texts]
    none = np.zeros((len(TEMPLATES), 0), np.uint64)
    tables, keys = zip((none, none[0]), *chain(*instances), strict=True)
    written, count = np.unique(np.concatenate(keys), return_counts=True)
    phrases = KeyIndex.of(np.sort(written[np.argsort(-count, kind="stable")[:_PHRASES]]))
    features = common_features(map(np.concatenate, zip(*tables, strict=True)))
    weights, choosers = np.zeros((len(features) + 1, len(phrases) + 2), np.float32), []
    for batches in instances:
        for table, own in batches:
            labels = phrases.find(own) % (len(phrases) + 1) + 1
            descend(find_keys(features, table.ravel()).astype(np.int32), labels, weights, _BIAS, _RATE, _DAMPING)
        choosers.append(Chooser(phrases, features, as_bytes(weights)))
    return choosers
