"""Tells a misspelling from a word that the clean text merely lacks."""

import re

from rapidfuzz.distance import OSA

from gecmine.languages import Language
from gecmine.models.knowledge import Knowledge

_VOWELS = re.compile("(?<=.)[aeiouAEIOU]")
_RARER = 200
"""Edited text has slips too: a word may be this many times rarer than its correction and still be one."""
_STRAY = 2


def consonants(word: str, language: Language) -> str:
    """How a word is spoken, less its vowels. Misspellings mostly keep that."""
    spoken = language.pronounce(word)
    return re.sub(r"(.)\1+", r"\1", re.sub("^[aeiouAEIOU]", "a", _VOWELS.sub("", spoken)))


def is_slip(word: str, meant: str, language: Language) -> bool:
    """Whether a word is so near another that nothing else explains it. The shorter it is, the nearer it must be."""
    distance = OSA.distance(word, meant)
    # Pronouncing is slow, and most slips are plain without it.
    if distance == 1 and len(word) > 6:
        return True
    if (distance == 1 and sorted(word) == sorted(meant)) or language.pronounce(word) == language.pronounce(meant):
        return len(word) > 2
    if len(word) < 5:
        return False
    if consonants(word, language) == consonants(meant, language):
        return distance <= 1 + (len(word) > 5) + (len(word) > 8)
    return (distance == 1 and len(meant) > len(word)) or (distance == 2 and len(word) > 8)


def is_non_word(word: str, meant: str, knowledge: Knowledge) -> bool:
    """Whether neither the dictionary nor the clean text vouches for a word, beside the one that may have been meant."""
    if not word.isalpha() or knowledge.lexicon.class_of(word) or not knowledge.language.spaced:
        return False
    count, other = knowledge.count([word]), knowledge.count(meant.split())
    known = other > _STRAY or all(map(knowledge.lexicon.class_of, meant.split()))
    return known and (count * _RARER <= other or (count <= _STRAY and count * 10 <= other))


def respelled(word: str, dialect: str, knowledge: Knowledge) -> str:
    """A folded word as a dialect spells it."""
    lexicon = knowledge.lexicon
    return knowledge.language.respelled(word, dialect, lexicon.class_of, lambda other: lexicon.row(other) >= 0)


def are_regional(word: str, other: str, knowledge: Knowledge) -> bool:
    """Whether two folded words are two dialects' spellings of one."""
    return word != other and any(
        respelled(word, dialect, knowledge) == other or respelled(other, dialect, knowledge) == word
        for dialect in (knowledge.language.dialects if word[:1] == other[:1] or "oe" in word + other else ())
    )


def is_misspelling(word: str, meant: str, knowledge: Knowledge) -> bool:
    """For a change that an annotator made: a non-word, and a near spelling of it in one word or more."""
    joined = meant.replace(" ", "")
    near = OSA.distance(word, joined) <= 1 + (len(word) > 6) or is_slip(word, joined, knowledge.language)
    return near and len(word) > 2 and is_non_word(word, meant, knowledge)
