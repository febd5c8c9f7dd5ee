"""Suits a house rule's value to its place: capitals, the spaces and commas around a removal, and `a` or `an`."""

import re

from gecmine.house.phrases import has_capitals, is_letter
from gecmine.languages import Language
from gecmine.render import Change, capitalize_word

_OPENERS = " \t\"'“‘«([*_>#-–—•"
_LAST_WORD, _FIRST_WORD = re.compile(r"(?<![\w'’./-])(\w+)(\s+[\"“‘(]?)$"), re.compile(r"[\w'’-]+")
_CLOSING, _COMMAS = ",.;:!?)]”’，。、；：！？）", (",", "，", "、")
_ACRONYM, _REACH = 4, 40
"""The letters of the longest word in capitals that is taken for an acronym; the characters that hold any word."""


def opens_sentence(text: str, at: int, language: Language) -> bool:
    before = text[max(at - _REACH, 0) : at].rstrip(_OPENERS + "”’)")
    if not before or before[-1] not in language.sentence_ends:
        return not before
    word = before[:-1].rpartition(" ")[2].lstrip(_OPENERS).lower()
    return word not in language.abbreviations and not re.fullmatch(r"(?:\w\.)+\w", word)


def reworded(text: str, start: int, end: int, key: str, value: str, language: Language) -> Change | None:
    """The change that puts `value` where `key` was found, or None if there is nothing to change."""
    old, before, after = text[start:end], text[max(start - 1, 0) : start], text[end : end + 1]
    if not value.strip():
        change = _removal(text, start, end, language) if not value else Change(start, end, value)
    else:
        new = _cased(text, start, old, key, value, language)
        new = new if "'" in key + value and "’" in key + value else language.restyle(new, text[:400])
        # A word in the place of a mark needs room: `5%` becomes `5 percent`. `R&D` and `w/o` are words of their own.
        joins = [is_letter(own) and is_letter(next_to) for own, next_to in ((new[0], before), (new[-1], after))]
        if (joins[0] and before.isalpha()) or (joins[1] and after.isalpha()):
            return None
        stop = "." * (old.endswith(".") and new[-1].isalnum() and _ends_sentence(text, end, language))
        change = Change(start, end, " " * joins[0] + new + stop + " " * joins[1])
    if change.replacement.split(" ") == re.split(r"[ \t]+", text[change.start : change.end]):
        return None
    return _narrowed(text, with_article(text, change, language))


def _cased(text: str, start: int, old: str, key: str, value: str, language: Language) -> str:
    first = old.split()[0]
    if has_capitals(key):
        # The capital is the key's own, but a sentence needs one all the same. `NPM` may become `npm` anywhere.
        keeps = first.istitle() or (first[0].isupper() and key.lower() != value.lower())
        return _capitalized(value) if keeps and opens_sentence(text, start, language) else value
    shouted = text.isupper() and text.strip() != old
    if key == value.lower():
        return old if shouted else value
    if old.isupper() and (shouted or sum(map(str.isalpha, old)) > _ACRONYM):
        return value.upper()
    if not first[0].isupper() or (first[1:].isupper() and not opens_sentence(text, start, language)):
        return value
    if len(words := old.split()) > 1 and words[-1].istitle():
        value = " ".join(capitalize_word(w) if w and language.is_content_word(w) else w for w in value.split(" "))
    return _capitalized(value)


def _capitalized(phrase: str) -> str:
    first, space, rest = phrase.partition(" ")
    return capitalize_word(first) + space + rest


def _ends_sentence(text: str, at: int, language: Language) -> bool:
    """Whether the dot of an abbreviation is a full stop too. A capital after it may as well begin a name."""
    rest = text[at : at + _REACH].lstrip()
    word = _FIRST_WORD.match(rest)
    return not rest or bool(word and word[0].istitle() and not language.is_content_word(word[0].lower()))


def _removal(text: str, start: int, end: int, language: Language) -> Change:
    left, right = text[:start].rstrip(), text[end:].lstrip()
    if not text[start:end].strip()[-1].isalnum() and left[-1:].isalnum() and len(left) == start:
        # A mark leans on the word before it.
        return Change(start, end, " " * (is_letter(left[-1]) and is_letter(text[end : end + 1])))
    if opens_sentence(text, start, language) or left.endswith(("(", "“")):
        right = right[1:].lstrip() if right.startswith(_COMMAS) or right[:1] in language.sentence_ends else right
        if text[start].isupper() and (word := _FIRST_WORD.match(right)) and word[0].islower():
            return Change(start, len(text) - len(right) + word.end(), capitalize_word(word[0]))
        return Change(start, len(text) - len(right), "")
    if text[start - 1] == "-" == text[end : end + 1]:
        return Change(start, end + 1, "")
    if right and right[0] not in _CLOSING:
        return (
            Change(start, end + text.startswith("-", end), "")
            if len(left) == start or text[end] == "-"
            else (Change(start, len(text) - len(right), ""))
        )
    # An aside goes with its commas.
    aside = left.endswith(_COMMAS)
    return Change(len(left) - aside, end + (aside and text.startswith(_COMMAS, end)), "")


def with_article(text: str, change: Change, language: Language) -> Change:
    start, end, new = change
    variants = language.sound_variants
    found = _LAST_WORD.search(text, max(start - _REACH, 0), start) if variants else None
    was, now = _FIRST_WORD.match(text, start), _FIRST_WORD.match(new + text[end : end + _REACH])
    if not (found and was and now) or (
        found[1] != found[1].lower() and not opens_sentence(text, found.start(), language)
    ):
        return change
    vowel = language.begins_with_vowel(now[0].partition("-")[0])
    if vowel == language.begins_with_vowel(was[0].partition("-")[0]):
        return change
    article = (variants if vowel else {b: a for a, b in variants.items()}).get(found[1].lower())
    if not article:
        return change
    article = article if found[1].islower() else article.upper() if text.isupper() else article.capitalize()
    return Change(found.start(), end, article + found[2] + new)


def _narrowed(text: str, change: Change) -> Change:
    """Without the words that stay as they are, as long as one is left on each side."""
    start, end, replacement = change
    old, new = text[start:end].split(" "), replacement.split(" ")
    while min(len(old), len(new)) > 1 and old[-1] == new[-1] and old[-2] and new[-2]:
        end -= len(old.pop()) + 1
        del new[-1]
    while min(len(old), len(new)) > 1 and old[0] == new[0] and old[1] and new[1]:
        start += len(old.pop(0)) + 1
        del new[0]
    return Change(start, end, " ".join(new))
