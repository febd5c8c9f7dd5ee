"""Which changes suit a passage. Engines learned from whole sentences of plain words, and documents have much else."""

import re

from gecmine.categories import Category
from gecmine.languages import Language
from gecmine.prose.document import OPAQUE_WORD, Kind, Passage, Role
from gecmine.render import Change

_WORD = re.compile(r"\w")
_INNER_STOP = re.compile(r"[.!?] |[。！？]")
_TERSE = (Kind.HEADING, Kind.CELL, Kind.CAPTION)


def fit(passage: Passage, change: Change, category: Category, language: Language) -> Change | None:
    """The change as it suits its place, or None if it rests on what the engines cannot see."""
    text, (start, end, new) = passage.text, change
    old = text[start:end]
    first, last = not _WORD.search(text, 0, start), not _WORD.search(text, end)
    if first and text[start : start + 1].islower() and new[:1].isupper() and not _takes_capital(passage, old, language):
        if category is Category.CASING:
            return None
        change = change._replace(replacement=new[0].lower() + new[1:])
    if category in (Category.SPELLING, Category.WORD_CHOICE):
        return change

    wrong, correct = language.words(old), language.words(new)
    swaps = len(wrong) == len(correct) and category is Category.GRAMMAR
    articles = {*language.function_words.get("articles", ()), *language.sound_variants.values()}
    changed = set(wrong) ^ set(correct)
    by_sound = any(changed == set(pair) for pair in language.sound_variants.items())
    raises_case = category is Category.CASING and new != new.lower()
    before, after = _role_at(passage, start - 1, -1), _role_at(passage, end, 1)
    if Role.SEAM in (before, after) and not (swaps or (raises_case and before is not Role.SEAM)):
        return None
    # An opaque word has no number and mostly no sound, and may be a whole sentence with its full stop.
    heard = by_sound and not text.startswith(OPAQUE_WORD, end + 1)
    if (
        after is Role.OPAQUE
        and not heard
        and (changed & articles or category is Category.PUNCTUATION or len(correct) > len(wrong))
    ):
        return None
    if before is Role.OPAQUE and not (swaps and changed <= _small_words(language) - articles):
        return None
    if first and not (passage.opens and passage.closed) and category is not Category.CASING and not by_sound:
        return change if len(wrong) == len(correct) and passage.kind is Kind.PARAGRAPH else None
    if last and not swaps and not raises_case and not _may_end(passage, old):
        return None
    if passage.kind in _TERSE and not passage.closed:
        fills_in = len(correct) > len(wrong) and changed <= articles | language.auxiliaries - {"to"}
        if fills_in or category is Category.PUNCTUATION or (category is Category.CASING and not raises_case):
            return None
    return change


def _small_words(language: Language) -> set[str]:
    return {word for family in language.function_words.values() for word in family}


def _takes_capital(passage: Passage, old: str, language: Language) -> bool:
    if old in language.always_capital:
        return passage.kind is Kind.PARAGRAPH
    return passage.opens and passage.closed


def _may_end(passage: Passage, old: str) -> bool:
    """Whether its end is a sentence's. That of a fragment, or of a line that introduces a list, is not."""
    if passage.closed:
        return True
    is_prose = passage.kind is Kind.PARAGRAPH and _INNER_STOP.search(passage.text) is not None
    return is_prose and not old and passage.text[-1].isalnum() and not passage.leads


def _role_at(passage: Passage, at: int, step: int) -> Role | None:
    """What stands beside a change, beyond any plain space."""
    for offset in (at - step, at, at + step):
        if 0 <= offset < len(passage.text):
            role = passage.pieces[passage.index(offset)].role
            if role is Role.SEAM or (offset != at - step and passage.text[offset] != " "):
                return role
    return None
