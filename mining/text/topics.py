"""Which pairs come from one text, and which texts are on one topic. Files of pairs seldom say so themselves."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gecmine.keys import Array, span_keys, word_keys
from gecmine.models.ngrams import NgramModel
from gecmine.text.batch import WORD
from mining.text.pairs import LONG_FILE, NEIGHBOURS, AlignedPairs, revision_of
from warehouse.tables import first_of_each

_ENOUGH_CLEAN_TOKENS = 200_000
_COMMON = 3e-4
"""A word with this share of the clean text names no topic."""
_LEAST_USES = 4
_SHARED_RUN = 12
"""Sentences that have this many tokens in a row in common are versions of one sentence."""


def texts_and_topics(pairs: AlignedPairs, ngrams: NgramModel) -> tuple[Array, Array]:
    """Keys for each pair's text and topic.

    In a long file a run of neighbours is a text, and in a short one each sentence is, with its near copies. A text's
    topic is its keyword, the word that stands out most against the clean text. A text without one is a topic of its
    own. In a history, a revision is both.
    """
    if len(pairs) and revision_of(pairs.columns["file"][0]):
        revisions = word_keys(map(revision_of, pairs.columns["file"]))
        return revisions, revisions
    own = word_keys(pairs.columns["pair_id"])
    if len(pairs) < LONG_FILE:
        texts = own[_originals(pairs)]
        return texts, texts
    text = np.arange(len(pairs)) // NEIGHBOURS
    names = own[::NEIGHBOURS]
    topics = names.copy()
    if ngrams.tokens >= _ENOUGH_CLEAN_TOKENS:
        found, keywords = _keywords(pairs, text, ngrams)
        topics[found] = keywords
    return names[text], topics[text]


def _originals(pairs: AlignedPairs) -> Array:
    """For each pair, the first of those that are versions of its sentence. Exam papers reprint and reword theirs."""
    batch = pairs.batch
    start = np.flatnonzero(batch.sentence[: -_SHARED_RUN + 1] == batch.sentence[_SHARED_RUN - 1 :])
    _, first, run = np.unique(span_keys(batch.keys, start, start + _SHARED_RUN), return_index=True, return_inverse=True)
    line = batch.line[start]
    links = sparse.coo_array((np.ones(len(line)), (line, line[first][run])), shape=(len(pairs), len(pairs)))
    group = connected_components(links, directed=False)[1]
    return np.asarray(np.unique(group, return_index=True)[1][group])


def _keywords(pairs: AlignedPairs, text: Array, ngrams: NgramModel) -> tuple[Array, Array]:
    """The texts that have a keyword, and its key."""
    batch = pairs.batch
    words = np.flatnonzero(batch.has(WORD))
    keys, word = np.unique(batch.keys[words], return_inverse=True)
    texts = text[batch.line[words]]
    cells, uses = np.unique(texts * len(keys) + word, return_counts=True)
    owner, word = np.divmod(cells, len(keys))
    share = (ngrams.counts(keys)[word] + 1) / ngrams.tokens
    surprise = uses * np.log(uses / (share * np.bincount(texts)[owner]))
    rows = np.flatnonzero((uses >= _LEAST_USES) & (share < _COMMON))
    best = rows[first_of_each(owner[rows], -surprise[rows])]
    return owner[best], keys[word[best]]
