"""What the rest of a text says of a suggestion: which regional spelling it has, and which words are its own terms."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

from gecmine.models.slips import slips_between

Spellings = Mapping[str, Sequence[str]]
"""For a word that regions spell in two ways, both of them, the standard one first."""

_WORD = re.compile(r"[^\W\d_]+")
_OWN_KIND = 3
"""A text with "colour" may well have "organize", so the words that differ in the same letters count this much more."""
_TERM_USES, _PLAIN_SLIP = 2, 0.97
"""A word that a text has this often is a term of its own, unless the speller is this sure."""


def spellings_of(pairs: Iterable[Sequence[str]]) -> Spellings:
    return {word: both for both in pairs for word in both}


class Habits:
    """The text is read only if a suggestion depends on it."""

    def __init__(self, spellings: Spellings, text: Callable[[], str], source: str) -> None:
        """`text` gives the prose of `source`, whose code and addresses name its terms too."""
        self._spellings, self._text, self._source = spellings, text, source

    def fit(self, old: str, new: str, engine: str, confidence: float) -> str | None:
        """Any engine's replacement for `old`, in the text's dialect; or None where it would respell a term."""
        if engine == "speller" and old.isalpha():
            # A word that the source lacks has markup inside it, and may be none at all.
            uses = self._uses[old.lower()]
            if not uses or (uses >= _TERM_USES and confidence < _PLAIN_SLIP):
                return None
        both = self._spellings.get(new.lower())
        if not both or old.lower() in self._spellings:
            return new
        if not (votes := self._leaning.total() + _OWN_KIND * self._leaning[_difference(both)]):
            return new
        word = both[votes > 0]
        return word.upper() if new.isupper() else new[0] + word[1:]

    @cached_property
    def _uses(self) -> Counter[str]:
        return Counter(_WORD.findall(self._source.lower()))

    @cached_property
    def _leaning(self) -> Counter[tuple[str, str]]:
        """By the letters that differ, how many more of the text's distinct words are regional than standard."""
        leaning: Counter[tuple[str, str]] = Counter()
        for word in set(_WORD.findall(self._text().lower())):
            if both := self._spellings.get(word):
                leaning[_difference(both)] += 1 if word == both[1] else -1
        return leaning


def _difference(both: Sequence[str]) -> tuple[str, str]:
    return slips_between(*both)[0][1:3]
