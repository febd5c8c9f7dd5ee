"""Whether a word is spoken with a vowel first, which decides between such forms as `a` and `an`."""

from collections.abc import Mapping

import numpy as np

from gecmine.keys import Array, word_keys
from gecmine.languages import Language
from gecmine.text.batch import CLAUSE_END, WORD, Batch

VOWEL_SOUND, CONSONANT_SOUND = SOUNDS = "<VOWEL-SOUND>", "<CONSONANT-SOUND>"
UNTOLD, VOWEL, CONSONANT, NEITHER = range(4)
"""What clean text says of a word. One that is spoken both ways, or that no article precedes, has neither sound."""
BEGINNING = 3
"""A word that the text does not tell is spoken like others that share this many first letters."""
_OPENING_MARKS, _MOST_MARKS = word_keys('"`*['), 3


def past_opening_marks(batch: Batch, at: Array) -> Array:
    """The positions of the words that marks open. One that has another mark two before it may close that."""
    opens = (batch.traits.take(at - 2, mode="clip") & (WORD | CLAUSE_END)) > 0
    for _ in range(_MOST_MARKS):
        at = at + (opens & np.isin(batch.keys[at], _OPENING_MARKS))
    return at


def is_year(token: str) -> bool:
    """Whether it is a number such as 1838, which is "eighteen thirty-eight" as often as "one thousand…"."""
    return token.startswith(("11", "18")) and len(token.removesuffix("s")) == 4 and token[:4].isdigit()


def guess_sound(token: str, language: Language, beginnings: Mapping[str, int]) -> int:
    """The sound of a token that may be read as a word or letter by letter."""
    word = language.fold(token)
    if not word[0].isalnum() or not word[0].isascii() or is_year(word):
        return NEITHER
    as_word = VOWEL if language.begins_with_vowel(word) else CONSONANT
    as_letters = VOWEL if language.begins_with_vowel(word[0].upper()) else CONSONANT
    if word[0].isdigit() or as_word == as_letters:
        return as_word
    if not token[:BEGINNING].isupper():
        return beginnings.get(word[:BEGINNING], NEITHER)
    return NEITHER if set(word) & set("aeiouy") else as_letters
