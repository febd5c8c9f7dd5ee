"""Finds the spellings of another dialect than the chosen one."""

import re
from collections.abc import Iterable
from functools import lru_cache, partial

from gecmine.engines import Reason
from gecmine.errors import InputError
from gecmine.house.phrases import Phrases
from gecmine.house.replacing import is_code
from gecmine.house.wording import opens_sentence, with_article
from gecmine.models.knowledge import Knowledge
from gecmine.models.spelling import respelled
from gecmine.render import Change
from gecmine.suggestions import Finding

_WORD, _NEXT_WORD = re.compile(r"\w+"), re.compile(r"(['’]s\b|[=(])|[ -](?:of |& )?(\w+)")
_HYPHENATED = re.compile(r"\b([a-z]+)-([a-z]+: )?$")
_NAME_SHARE = 50
"""Percent of a word's uses in mid-sentence that are capitalised."""
_NEIGHBOURHOOD = 30
"""Characters on either side, about five words, that show whether the text is in the bundle's language."""


class Dialect:
    name = "dialect"

    def __init__(self, dialect: str, knowledge: Knowledge, ignored: Iterable[str] = ()) -> None:
        language = knowledge.language
        if dialect not in language.dialects:
            remedy = f"Choose from: {', '.join(language.dialects)}." if language.dialects else "Remove the setting."
            raise InputError(f"the language {language.code!r} has no dialect {dialect!r}. {remedy}")
        self._reason = Reason(None, f"This text is set to {language.dialects[dialect]} spelling.")
        self._language, self._lexicon = language, knowledge.lexicon
        self._respelled = lru_cache(2**16)(partial(respelled, dialect=dialect, knowledge=knowledge))
        self._ignored = Phrases((" ".join(phrase.split()), False) for phrase in ignored)

    def explain(self, detail: int) -> Reason:
        return self._reason

    def find(self, text: str) -> list[Finding]:
        if all(self._respelled(word) == word for word in _WORD.findall(text.lower())):
            return []
        found, ignored = [], list(self._ignored.find(text))
        for match in _WORD.finditer(text):
            old, (start, end) = match[0], match.span()
            if (new := self._respelled(old.lower())) == old.lower() or is_code(text, start, end):
                continue
            if any(low <= start < high for low, high, _ in ignored) or self._is_name(text, match):
                continue
            if not self._is_foreign(text, start, end):
                new = new if old.islower() else new.upper() if old.isupper() else new.capitalize()
                change = with_article(text, Change(start, end, new), self._language)
                found.append(Finding(*change, 1.0, self, 0, decreed=True))
        return found

    def _is_name(self, text: str, match: re.Match[str]) -> bool:
        """The Labour Party and Pearl Harbor are spelt so everywhere.

        So are a program's names: `color=red`, `background-color` and `text-align: center`.
        """
        word, following = match[0], _NEXT_WORD.match(text, match.end())
        if word.islower():
            joined = _HYPHENATED.search(text, max(match.start() - _NEIGHBOURHOOD, 0), match.start())
            # A short first part is a prefix, as in "self-defense", and a participle makes an adjective.
            styles = joined and (joined[2] or (len(joined[1]) > 4 and not word.endswith(("ed", "ing"))))
            return bool(styles or (following and following[1] == "="))
        if word.isupper():
            return not text.isupper() or " " not in text.strip()
        if not (word.istitle() and opens_sentence(text, match.start(), self._language)):
            return True
        lexicon = self._lexicon
        if (row := lexicon.row(word.lower())) >= 0 and lexicon.capital_share[row] > _NAME_SHARE:
            return True
        # "Grey's", "Grey Goose", "Grey said", or a name elsewhere in the paragraph.
        if following and (following[1] or following[2][0].isupper() or lexicon.class_of(following[2]) == "VERB-ed"):
            return True
        return re.search(rf"[\w,] {word}\b", text) is not None

    def _is_foreign(self, text: str, start: int, end: int) -> bool:
        """As in "el color de la casa"."""
        low, high = max(start - _NEIGHBOURHOOD, 0), end + _NEIGHBOURHOOD
        before, after = _WORD.findall(text, low, start)[low > 0 :], _WORD.findall(text, end, high)
        words = [word for word in before + after[: len(after) - (high < len(text))] if word.islower() and len(word) > 1]
        strange = sum(not self._lexicon.class_of(word) for word in words)
        return strange >= 2 and 2 * strange > len(words)
