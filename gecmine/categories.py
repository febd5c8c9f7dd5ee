"""What kind of error an edit mends, told from the edit alone, whichever engine made it."""

import re
from collections.abc import Iterable, Sequence
from enum import StrEnum

from rapidfuzz.distance import OSA

from gecmine.errors import InputError
from gecmine.models.knowledge import Knowledge
from gecmine.models.spelling import are_regional, is_non_word
from gecmine.rules import Rule, is_class


class Category(StrEnum):
    SPELLING = "spelling"
    GRAMMAR = "grammar"
    PUNCTUATION = "punctuation"
    CASING = "casing"
    WORD_CHOICE = "word choice"


LANGUAGETOOL_IDS = {
    Category.SPELLING: ("TYPOS", "Possible Typo", "misspelling"),
    Category.GRAMMAR: ("GRAMMAR", "Grammar", "grammar"),
    Category.PUNCTUATION: ("PUNCTUATION", "Punctuation", "typographical"),
    Category.CASING: ("CASING", "Capitalization", "typographical"),
    Category.WORD_CHOICE: ("CONFUSED_WORDS", "Commonly Confused Words", "style"),
}
"""LanguageTool's id, name and issue type for each category."""

_GRAMMATICAL_SCRIPT = re.compile("[ぁ-ゖ的地得了着过]+")
"""Japanese particles and endings, and the particles of Chinese."""


def find_categories(names: Iterable[str]) -> frozenset[Category]:
    """Categories by name. `word choice` may have a hyphen or an underscore, as suits a command line."""
    found = set()
    for name in [names] if isinstance(names, str) else names:
        try:
            found.add(Category(re.sub("[-_]", " ", name.strip().lower())))
        except ValueError:
            raise InputError(f"there is no category {name!r}. Choose from: {', '.join(Category)}.") from None
    return frozenset(found)


def of_rule(rule: Rule, knowledge: Knowledge) -> Category:
    if rule.inflects or any(map(is_class, rule.changed)):
        return Category.GRAMMAR
    return of_edit(knowledge.language.join(rule.changed), knowledge.language.join(rule.replacement), knowledge)


def of_edit(old: str, new: str, knowledge: Knowledge) -> Category:
    language = knowledge.language
    wrong, correct = list(language.words(old)), list(language.words(new))
    if wrong == correct:
        return Category.CASING if old.lower() == new.lower() else Category.PUNCTUATION
    wrong, correct = ([token for token in side if any(map(str.isalnum, token))] for side in (wrong, correct))
    if wrong == correct:
        return Category.PUNCTUATION
    if _letters(wrong) == _letters(correct):
        return Category.SPELLING
    # An edit at a sentence's start takes in the word whose capital comes or goes.
    while wrong and correct and wrong[-1] == correct[-1]:
        del wrong[-1], correct[-1]
    while wrong and correct and wrong[0] == correct[0]:
        del wrong[0], correct[0]
    if not wrong or not correct or sorted(wrong) == sorted(correct):
        return Category.GRAMMAR
    if language.spaced:
        return _of_words(wrong, correct, knowledge)
    return _of_characters("".join(wrong), "".join(correct))


def _letters(words: Sequence[str]) -> str:
    return "".join(filter(str.isalnum, "".join(words)))


def _of_characters(old: str, new: str) -> Category:
    differing = [(a, b) for a, b in zip(old, new, strict=False) if a != b]
    if _GRAMMATICAL_SCRIPT.fullmatch(old + new):
        return Category.GRAMMAR
    return Category.SPELLING if len(old) == len(new) and len(differing) == 1 else Category.WORD_CHOICE


def _of_words(wrong: list[str], correct: list[str], knowledge: Knowledge) -> Category:
    # An article may change with the word: "an oestrogen".
    if len(wrong) == len(correct) <= 2 and are_regional(wrong[-1], correct[-1], knowledge):
        return Category.SPELLING
    old, new = ([word for word in side if not _is_function_word(word, knowledge)] for side in (wrong, correct))
    if len(old) == len(new) and all(_are_forms(a, b, knowledge) for a, b in zip(old, new, strict=True)):
        return Category.GRAMMAR
    close = OSA.normalized_similarity(_letters(wrong), _letters(correct)) >= 0.5
    listed = knowledge.lexicon.class_of if knowledge.lexicon.inflects else None
    if close and any(not listed(word) if listed else is_non_word(word, " ".join(correct), knowledge) for word in old):
        return Category.SPELLING
    return Category.WORD_CHOICE


def _is_function_word(word: str, knowledge: Knowledge) -> bool:
    """A word that has a class in the dictionary, and no forms. Nor has a rare word that a lexicon does not spell."""
    lexicon = knowledge.lexicon
    closed = lexicon.class_of(word) and not lexicon.forms_of(word) and lexicon.words[lexicon.row(word)]
    return word in knowledge.language.auxiliaries or bool(closed)


def _are_forms(old: str, new: str, knowledge: Knowledge) -> bool:
    """Two forms of one word, be the first one that does not exist, as `buyed` and `childrens`."""
    if knowledge.lexicon.inflects:
        return any(old in (form, form + "s", form + "ed") for form in (new, *knowledge.lexicon.forms_of(new).values()))
    # Without a dictionary, two words that differ only in their last letters.
    stem = max(len(old), len(new), 5) - 2
    return old[:stem] == new[:stem] and not is_non_word(old, new, knowledge)
