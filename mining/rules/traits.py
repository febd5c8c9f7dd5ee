"""What can be said of a rule without counting: its shape, the kind of change that it makes, and how that reads."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from rapidfuzz.distance import OSA, Indel

from gecmine.engines import Knowledge
from gecmine.keys import Array, word_keys
from gecmine.models.spelling import is_slip
from gecmine.rules import Rule, is_class
from gecmine.text.batch import END, START
from mining.rules.layout import Layout, TagSets

Words = tuple[str, ...]

_OF_CHANGE = ("unlisted", "slip", "chooses words", "same letters", "marks", "likeness", "same sound", "old", "new")
_OF_SHAPE = ("left", "right", "classes", "open classes", "inflects", "cased", "case only", "gap", "whole words")


def traits_of(rules: Sequence[Rule], knowledge: Knowledge) -> dict[str, Array]:
    change = cache(lambda old, new: _of_change(old, new, knowledge))
    rows = [change(rule.changed, rule.replacement) + _of_shape(rule) for rule in rules]
    names = _OF_CHANGE + _OF_SHAPE
    return dict(zip(names, np.array(rows, np.float32).reshape(-1, len(names)).T, strict=True))


def _of_shape(rule: Rule) -> tuple[float, ...]:
    classes = [test for test in rule.pattern if test[0] == "<" and is_class(test)]
    context = rule.span[0], len(rule.pattern) - rule.span[1], len(classes), sum(test[1] == "{" for test in classes)
    return *context, rule.inflects, rule.cased, rule.case_only, rule.gap.longest if rule.gap else 0, rule.whole_words


def _of_change(old: Words, new: Words, knowledge: Knowledge) -> tuple[float, ...]:
    if any(map(is_class, old + new)):
        return 0, 0, 0, 0, 0, np.nan, 0, len(old), len(new)
    language, (one, other) = knowledge.language, ("".join(words).lower() for words in (old, new))
    same_letters = [*filter(str.isalnum, one)] == [*filter(str.isalnum, other)]
    marks = not any(map(str.isalnum, one + other))
    spelt = language.spaced and one.isalpha() and bool(other)
    slip = spelt and is_slip(one, other, language)
    unlisted = spelt and len(old) == 1 and _may_be_misspelt(old[0], " ".join(new), slip, knowledge)
    chooses = not same_letters and _content(old, knowledge) != _content(new, knowledge)
    same_sound = spelt and not unlisted and language.pronounce(one) == language.pronounce(other)
    likeness = Indel.normalized_similarity(one, other)
    return unlisted, slip, chooses, same_letters, marks, likeness, same_sound, len(old), len(new)


def _may_be_misspelt(written: str, corrected: str, slip: bool, knowledge: Knowledge) -> bool:
    """Whether the dictionary lacks a word, and the correction is the nearest form of one that is spelt like it."""
    lexicon, word, meant = knowledge.lexicon, written.lower(), corrected.lower()
    distance = OSA.distance(word, meant.replace(" ", ""))
    if len(word) < 3 or word == meant or lexicon.class_of(word) or not (slip or distance <= 1 + (len(word) > 6)):
        return False
    inflected_too = any(OSA.distance(word, form) < distance for form in lexicon.forms_of(meant).values())
    recased = (written != word) != corrected[0].isupper() and lexicon.capital_share[lexicon.row(meant)] < 90
    return not (inflected_too or recased)


def _content(words: Words, knowledge: Knowledge) -> set[str]:
    """To add, drop or swap a content word is a matter of what the writer meant."""
    folded = (word.lower() for word in words if word not in (START, END))
    content = filter(knowledge.language.is_content_word, folded)
    return {min(knowledge.lexicon.forms_of(word).values(), default=word) for word in content}


def pattern_gains(layout: Layout, tag_sets: TagSets, knowledge: Knowledge) -> Array:
    """How much each rule raises the log probability of its own pattern, written with each class's commonest word."""
    tests, words = word_keys(tag_sets.typical), word_keys(tag_sets.typical.values())
    order, totals = np.argsort(tests), []
    for span in (layout.old, layout.new):
        # An empty word parts each pattern from the one before.
        rows = np.column_stack([np.full(len(layout), word_keys([""])[0]), layout.around(span)])
        row, keys = np.nonzero(rows)[0], rows[rows != 0]
        if len(tests):
            at = order.take(np.searchsorted(tests[order], keys), mode="clip")
            keys = np.where(tests[at] == keys, words[at], keys)
        costs = knowledge.ngrams.score(keys).log_prob * (np.diff(row, prepend=-1) == 0)
        totals.append(np.bincount(row, costs, len(layout)))
    return np.asarray(totals[1] - totals[0], np.float32)
