"""Lists the words that a slip may stand for, and learns how such words are built."""

from collections import Counter
from collections.abc import Mapping
from itertools import compress

import numpy as np

from gecmine.engines import Knowledge
from gecmine.engines.speller.words import (
    LETTER_ORDER,
    LONGEST_AFFIX,
    LONGEST_WORD,
    SHORTEST_STEM,
    SYMBOLS,
    Words,
    letter_runs,
    signature,
    stems_of,
)
from gecmine.keys import Array, pack_words, word_keys
from gecmine.models.lexicon import UNKNOWN
from gecmine.models.ngrams import quantize

_ELSEWHERE = 4
"""A word that the dictionary lacks needs this many uses beyond the source that has most, or it is that one's own."""
_AMPLE_TOKENS = 2_000_000
"""A word of the dictionary that this much text lacks is seldom the one that was meant, and is not searched for."""
_STRAY, _SHORTEST_STRAY = 5, 6
_PRODUCTIVE = 8
_PRIOR_LETTERS = 5


def list_words(knowledge: Knowledge, elsewhere: Array, rare_below: int) -> Words:
    """`elsewhere` has each lexicon row's uses outside the source that has most of them."""
    lexicon = knowledge.lexicon
    chosen = lexicon.words[(lexicon.word_class != UNKNOWN) | (elsewhere >= _ELSEWHERE)].tolist()
    chosen = sorted((w for w in chosen if w.isalpha() and len(w) <= LONGEST_WORD), key=lambda word: (len(word), word))
    every = _as_words(chosen, knowledge)

    def is_stray(word: str) -> bool:
        """Several sources have the commoner slips."""
        if lexicon.class_of(word) or (uses := every.uses[word]) >= rare_below or len(word) < _SHORTEST_STRAY:
            return False
        kin = (other for other, _ in every.near(word, 1) if word[:-1] != other)
        return any(every.uses[other] >= _STRAY * uses for other in kin)

    return _as_words([word for word in chosen if not is_stray(word)], knowledge)


def _as_words(words: list[str], knowledge: Knowledge) -> Words:
    counts = knowledge.ngrams.counts(word_keys(words)).astype(np.int32)
    suggested = (counts > 0) | (knowledge.ngrams.tokens < _AMPLE_TOKENS)
    alphabet = "".join(letter for letter, _ in Counter("".join(words)).most_common(SYMBOLS - 2))
    arrays = {
        "words": pack_words(words),
        "suggested": np.flatnonzero(suggested).astype(np.int32),
        "signatures": np.array([signature(word) for word in compress(words, suggested)], np.uint64),
        "uses": counts,
        "letters": _letter_model(np.array([run for word in words for run in letter_runs(word, alphabet)], np.int64)),
    }
    return Words(arrays, alphabet, _affixes(dict(zip(words, counts.tolist(), strict=True))))


def _letter_model(runs: Array) -> Array:
    """The negative log probability of each run's last letter. A rare run leans on the one that is a letter shorter."""
    probability = np.full((1, SYMBOLS), 1 / SYMBOLS)
    for order in range(1, LETTER_ORDER + 1):
        counts = np.bincount(runs % SYMBOLS**order, minlength=SYMBOLS**order).reshape(-1, SYMBOLS)
        prior = np.tile(probability, (len(counts) // len(probability), 1))
        probability = (counts + _PRIOR_LETTERS * prior) / (counts.sum(axis=1, keepdims=True) + _PRIOR_LETTERS)
    return quantize(-np.log(probability.ravel()))


def _affixes(uses: Mapping[str, int]) -> dict[str, int]:
    """An affix makes a rarer word of a commoner one."""
    found: Counter[str] = Counter()
    for word, count in uses.items():
        for size in range(1, min(LONGEST_AFFIX, len(word) - SHORTEST_STEM - 1) + 1) if count else ():
            found[f"{word[:size]}-"] += uses.get(word[size:], 0) > count
            found[f"-{word[-size:]}"] += any(uses.get(stem, 0) > count for stem in stems_of(word[:-size]))
    return {affix: count for affix, count in found.items() if count >= _PRODUCTIVE}


def list_dialects(knowledge: Knowledge, words: Words) -> list[tuple[str, str]]:
    """A spelling that the dictionary lacks, such as "advertize", may be a slip that only looks regional."""
    standard, listed = knowledge.language.standard_spelling, knowledge.lexicon.class_of
    pairs = ((standard(word), word) for word in words.uses)
    return [(a, b) for a, b in pairs if a != b and a in words.uses and bool(listed(a)) == bool(listed(b))]
