"""Roughly how English words are spoken: enough to tell which of them sound alike."""

import re
from functools import lru_cache

_WEAK_FORMS = {"than": "then", "to": "tU", "where": "wAr", "were": "wAr"}
"""Function words are seldom stressed, and then sound like others."""
_CONSONANT = "[b-df-hj-np-tv-z]"
# In this order. A capital stands for a long vowel.
_SPELLINGS = tuple(
    (re.compile(spelling), sound)
    for spelling, sound in (
        ("[' -]", ""),
        ("^[kg]n", "n"),
        ("^wr", "r"),
        ("wh", "w"),
        ("ph", "f"),
        ("qu?", "kw"),
        ("x", "ks"),
        ("(?<=.)(?:ti|ssi|si|ci)(?=[ao])", "sh"),
        ("s?c(?=[eiy])|z", "s"),
        ("c(?!h)", "k"),
        ("dg|g(?=e$)", "j"),
        ("mb$", "m"),
        ("(?:eir|eyre|air|are|(?<=th)ere|(?<=[wb])ear)(?=s?$)", "Ar"),
        ("eigh|a[iy]|ey(?=.)", "A"),
        ("igh", "I"),
        ("(?<=^y)ou(?=re?$)|[ao]ugh|a[uw]", "o"),
        ("oo|ew|ue$|ou$", "U"),
        ("e[ea]|ie|ei", "E"),
        ("o[aew]|o$", "O"),
        *((rf"{vowel}(?={_CONSONANT}es?$)", vowel.upper()) for vowel in "aei"),
        (rf"(?<!y)o(?={_CONSONANT}es?$)", "O"),
        (rf"u(?={_CONSONANT}es?$)", "U"),
        (rf"(?<=.{_CONSONANT})e(?=s?$)", ""),
        ("(?<=.)y", "i"),
        (r"(.)\1+", r"\1"),
    )
)


@lru_cache(maxsize=2**16)
def pronounce(word: str) -> str:
    if word in _WEAK_FORMS:
        return _WEAK_FORMS[word]
    for spelling, sound in _SPELLINGS:
        word = spelling.sub(sound, word)
    return word
