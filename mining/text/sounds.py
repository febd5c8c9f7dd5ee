"""Learns each word's first sound from which of a language's sound variants, such as `a` and `an`, precedes it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from gecmine.keys import BASE, Array, word_keys
from gecmine.languages import Language
from gecmine.models.sounds import BEGINNING, CONSONANT, NEITHER, UNTOLD, VOWEL
from gecmine.prose.document import OPAQUE_WORD
from warehouse.frequencies import Store

_SLIPS = 0.1
"""Up to this share of a word's uses may have the wrong variant. Beyond it, the word is spoken both ways."""
_ENOUGH = 3
"""So many uses of a variant overrule what the spelling suggests."""
_SELDOM = 500
"""A variant that precedes a word in under one of this many uses is something else there: a label, or a slip."""


def learn_sounds(words: Sequence[str], language: Language, store: Store) -> tuple[dict[str, int], dict[str, int]]:
    """The sounds of words, and of the beginnings on which all words agree."""
    keys, dictionary = word_keys(words), language.dictionary()

    def uses_after(variants: Iterable[str]) -> Array:
        bigrams = word_keys(variants)[:, None] * BASE + keys
        return np.asarray(store.counts(bigrams.ravel(), 2).reshape(bigrams.shape).sum(axis=0))

    columns = store.counts(keys, 1), uses_after(language.sound_variants), uses_after(language.sound_variants.values())
    sounds, by_beginning = {}, defaultdict[str, Counter[int]](Counter)
    for word, uses, consonant, vowel in zip(words, *(column.tolist() for column in columns), strict=True):
        spelt = VOWEL if language.begins_with_vowel(word) else CONSONANT
        heard, total = VOWEL if vowel > consonant else CONSONANT, vowel + consonant
        closed = word in dictionary and not dictionary[word].forms
        if not word[0].isalnum() or uses > _SELDOM * (total + 1) or (closed and (heard != spelt or total < _ENOUGH)):
            sounds[word] = NEITHER
        elif total >= _ENOUGH and min(vowel, consonant) <= _SLIPS * total:
            sounds[word] = heard
        elif min(vowel, consonant) > 1:
            sounds[word] = NEITHER
        else:
            sounds[word] = spelt if word in dictionary else UNTOLD
        if len(word) > BEGINNING and sounds[word] in (VOWEL, CONSONANT):
            by_beginning[word[:BEGINNING]][sounds[word]] += 1
    sounds[language.fold(OPAQUE_WORD)] = NEITHER
    agreed = {start: min(own) for start, own in sorted(by_beginning.items()) if len(own) == 1 and own.total() > 1}
    return sounds, agreed
