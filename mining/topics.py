"""Which pairs come from one text, and which texts are on one topic. Files of pairs seldom say so themselves."""

import numpy as np

from gecmine.batch import WORD
from gecmine.keys import Array, runs, word_keys
from gecmine.ngrams import NgramModel
from mining.pairs import LONG_FILE, NEIGHBOURS, AlignedPairs, revision_of

_ENOUGH_CLEAN_TOKENS = 200_000
_COMMON = 3e-4
"""A word with this share of the clean text names no topic."""
_LEAST_USES = 4


def texts_and_topics(pairs: AlignedPairs, ngrams: NgramModel) -> tuple[Array, Array]:
    """Keys for each pair's text and topic.

    In a long file a run of neighbours is a text, and in a short one each pair is. A text's topic is its keyword, the
    word that stands out most against the clean text. A text without one is a topic of its own. In a history, a
    revision is both.
    """
    if len(pairs) and revision_of(pairs.columns["file"][0]):
        revisions = word_keys(map(revision_of, pairs.columns["file"]))
        return revisions, revisions
    own = word_keys(pairs.columns["pair_id"])
    if len(pairs) < LONG_FILE:
        return own, own
    text = np.arange(len(pairs)) // NEIGHBOURS
    names = own[::NEIGHBOURS]
    topics = names.copy()
    if ngrams.tokens >= _ENOUGH_CLEAN_TOKENS:
        found, keywords = _keywords(pairs, text, ngrams)
        topics[found] = keywords
    return names[text], topics[text]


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
    rows = rows[np.lexsort((-surprise[rows], owner[rows]))]
    best = rows[runs(owner[rows])]
    return owner[best], keys[word[best]]
