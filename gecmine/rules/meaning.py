"""The guard on meaning, which every engine's edits must pass.

An edit may not add or drop a negation, or change a number, a day, a unit or a name. Letters used as symbols, and
sentences in another language, are left alone. Each language lists its own closed classes.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import OSA
from rapidfuzz.process import extractOne

from gecmine.keys import Array
from gecmine.languages.base import Language, Site
from gecmine.models.knowledge import Knowledge
from gecmine.models.lexicon import UNKNOWN
from gecmine.models.spelling import is_misspelling, is_non_word
from gecmine.rules import Rule, classes_in, is_class
from gecmine.text.batch import CAPITAL, DIGIT, END, START, WORD, Batch
from gecmine.text.edits import Edits

_CONTEXT = 24
"""How many tokens on either side a language may look at."""
_AMPLE_TOKENS, _AMPLE_DICTIONARY = 200_000, 10_000
_TELLING_TOKENS = 2_000_000
"""In less clean text, even a common noun may never stand before a modal."""
_FAMILIAR, _FAMILIAR_IF_LISTED = 2e-5, 5e-7
"""The share of the clean text that makes a word plainly the language's own; less, if the dictionary has it."""
_SHORT = 3
_NAME_SHARE, _NEVER_A_NAME = 50, 10
"""Percent of a word's uses in mid-sentence that are capitalised."""


def safe_edits(batch: Batch, edits: Edits, knowledge: Knowledge) -> Array:
    """Whether each edit leaves the meaning as it was."""
    if not len(edits):
        return np.zeros(0, bool)
    language, sentence = batch.language, batch.sentence[edits.start]
    safe = ~_in_foreign_text(batch, edits, knowledge) & ~language.within_names(batch, edits.start, edits.end)
    capitals = batch.any_in(batch.has(CAPITAL), edits.start, edits.end)
    low = np.maximum(batch.starts[sentence] + 1, edits.start - _CONTEXT)
    high = np.minimum(batch.starts[sentence + 1] - 1, edits.end + _CONTEXT)
    columns = (low, edits.start, edits.end, high, edits.replacement, capitals)
    rows = np.flatnonzero(safe)
    uses = knowledge.count if knowledge.ngrams.tokens >= _TELLING_TOKENS else None
    for row, first, start, end, last, replacement, capital in zip(
        rows.tolist(), *(column[rows].tolist() for column in columns), strict=True
    ):
        words, written = tuple(batch.words(first, last)), replacement.split()
        before, old, after = words[: start - first], words[start - first : end - first], words[end - first :]
        site = _site(before, old, written, after, knowledge, uses)
        safe[row] = not (
            _changes_facts(site, knowledge)
            or language.changes_sense(site)
            or _doubles_a_word(site, language.spaced)
            or (language.spaced and _repeats_an_ideograph(site))
            or (language.spaced and _touches_symbol(batch, start, site, knowledge))
            or (language.spaced and site.old == site.new and _recases_jargon(batch, start, site, written, knowledge))
            or (capital and _changes_name(batch, start, site, written, knowledge))
        )
    return np.asarray(safe)


class Harm(NamedTuple):
    """What a rule may do to the meaning, as far as its own pattern shows."""

    final: bool
    """It changes a fact or a name wherever it applies."""
    possible: bool
    """That, or only the rest of the sentence can tell. Exports have no guard, so such a rule must not be live."""


def harm_of(rule: Rule, knowledge: Knowledge) -> Harm:
    language, (start, end) = knowledge.language, rule.span
    tests = [_typical_word(test, rule, language) if is_class(test) else test for test in rule.pattern]
    written = rule.replacement
    if rule.inflects:
        written = (knowledge.lexicon.forms_of(tests[start]).get(written[0][1:-1], tests[start]),)
    before, old, after = tests[:start], tests[start:end], tests[end:]
    if rule.gap:
        (after if end <= rule.gap.at else before).insert(rule.gap.at - end * (end <= rule.gap.at), "…")
    site = _site(_words(before), _words(old), written, _words(after), knowledge)
    renames = tuple(old) != site.old and any(
        test != test.lower() and _loses_name(test, site, written, knowledge) for test in old
    )
    if renames or _changes_facts(site, knowledge) or _doubles_a_word(site, language.spaced):
        return Harm(True, True)
    symbol = language.spaced and any(_is_symbol(site, at, knowledge) for at in _lone_letters(site, 0))
    return Harm(False, symbol or language.changes_sense(site))


def _typical_word(test: str, rule: Rule, language: Language) -> str:
    """Of a tag set's classes, one that has the form which the rule asks for stands for it."""
    family = classes_in(rule.replacement[0])[0].split("-")[0] if rule.inflects else ""
    return language.typical_words.get(min(classes_in(test), key=lambda name: not name.startswith(family)), "…")


def _words(tests: list[str]) -> tuple[str, ...]:
    return tuple([test.lower() for test in tests if test not in (START, END)])


def _site(
    before: tuple[str, ...],
    old: tuple[str, ...],
    written: Sequence[str],
    after: tuple[str, ...],
    knowledge: Knowledge,
    uses: Callable[[Sequence[str]], float] | None = None,
) -> Site:
    new = tuple(map(knowledge.language.fold, written))
    return Site(before, old, new, after, knowledge.lexicon.class_of, knowledge.lexicon.forms_of, uses)


@cache
def _long_negations(language: Language) -> list[str]:
    return [word for word in language.negations if len(word) > 3]


def _changes_facts(site: Site, knowledge: Knowledge) -> bool:
    language = knowledge.language
    said_twice = not site.new and site.old == site.before[-1:] and not language.auxiliaries.isdisjoint(site.old)
    if site.old == site.new or said_twice:
        return False
    left, right = site.before[-language.fact_reach :], site.after[: language.fact_reach]
    was, now = sorted(language.facts(left + site.old + right)), sorted(language.facts(left + site.new + right))
    word, meant = site.old[0] if len(site.old) == 1 else "", " ".join(site.new)
    if len(word) > 3 and is_non_word(word, meant, knowledge):
        if extractOne(word, _long_negations(language), scorer=OSA.distance, score_cutoff=1):
            return "not" not in language.facts(site.new) or (was != now and bool(language.facts(site.old)))
        # A misspelt day or number gets back the fact that it had lost.
        if len(word) > 4 and not language.facts(site.old) and is_misspelling(word, meant, knowledge):
            return "not" in language.facts(site.new)
    moves_negation = sorted(site.old) == sorted(site.new) and "not" in language.facts(site.old)
    return was != now or moves_negation


def _doubles_a_word(site: Site, spaced: bool) -> bool:
    if not (spaced and site.new) or site.old == site.new:
        return False
    return site.new[:1] == site.before[-1:] or site.new[-1:] == site.after[:1]


def _repeats_an_ideograph(site: Site) -> bool:
    """In a quoted Chinese name each character is a token, and the same one twice is no word written twice."""
    return site.old == site.before[-1:] and "\u3400" <= "".join(site.old) < "\ua000"


def _lone_letters(site: Site, reach: int) -> list[int]:
    """The places of single Latin or Greek letters in the span, or within `reach` of it, counted from its start."""
    words, first = (*site.before, *site.old, *site.after), len(site.before)
    return [
        at - first
        for at in range(max(first - reach, 0), min(first + len(site.old) + reach, len(words)))
        if len(words[at]) == 1 and words[at].isalpha() and words[at] < "Ѐ"
    ]


def _is_symbol(site: Site, at: int, knowledge: Knowledge) -> bool:
    words, at = (*site.before, *site.old, *site.after), at + len(site.before)
    return knowledge.language.is_symbol(site._replace(before=words[:at], old=words[at : at + 1], after=words[at + 1 :]))


def _touches_symbol(batch: Batch, start: int, site: Site, knowledge: Knowledge) -> bool:
    """Words agree with a symbol as with a name, so its neighbours are left alone too."""
    for at in _lone_letters(site, 1):
        if (
            batch.traits[start + at] & CAPITAL
            and batch.words(start + at, start + at + 1)[0] in batch.language.always_capital
        ):
            # The pronoun, unless it numbers a name.
            if _is_name(batch, start + at - 1, knowledge) and at < 0:
                return True
        elif _is_symbol(site, at, knowledge):
            return True
    return False


def _recases_jargon(batch: Batch, start: int, site: Site, written: Sequence[str], knowledge: Knowledge) -> bool:
    """A unit or a command keeps its case, also where it opens a sentence. A name such as `GitHub` is neither."""
    word = site.old[0]
    if len(word) > 4 and not written[0][1:].islower():
        return False
    if word in batch.language.always_capital or knowledge.lexicon.class_of(word) or not word.isalpha():
        return False
    if batch.initial[start]:
        return not _familiar(batch, knowledge)[start] and not _is_name(batch, start, knowledge, whatever_case=True)
    return len(word) <= 2 or (len(word) <= 4 and bool(batch.traits[start - 1] & DIGIT))


def _is_name(batch: Batch, at: int, knowledge: Knowledge, *, whatever_case: bool = False) -> bool:
    """Capitalised in mid-sentence; or at its start, and mostly capitalised in the clean text."""
    if batch.name_cased[at]:
        return True
    row = knowledge.lexicon.rows(batch)[at]
    named = row >= 0 and knowledge.lexicon.capital_share[row] > _NAME_SHARE
    return bool(named and batch.initial[at] and (whatever_case or batch.traits[at] & CAPITAL))


def _changes_name(batch: Batch, start: int, site: Site, written: Sequence[str], knowledge: Knowledge) -> bool:
    tokens = batch.surface(start, start + len(site.old))
    lowered = site.old == site.new and "".join(written).islower()
    if lowered and (batch.name_cased[start - 1] or batch.name_cased[start + len(tokens)]):
        return True  # It is one word of a longer name or a title.
    return any(
        _is_name(batch, start + at, knowledge) and _loses_name(token, site, written, knowledge)
        for at, token in enumerate(tokens)
    )


def _loses_name(token: str, site: Site, written: Sequence[str], knowledge: Knowledge) -> bool:
    """A name may move, gain capitals, or lose a slip. Only a word that is hardly ever a name may lose its capital."""
    language, lexicon = knowledge.language, knowledge.lexicon
    word = language.fold(token)
    share = lexicon.capital_share[lexicon.row(word)] if lexicon.row(word) >= 0 else 0
    if word in site.new:
        # A name may be one that is written without capitals, as `npm` is.
        most = _NEVER_A_NAME if lexicon.class_of(word) or token[1:].islower() else _NAME_SHARE
        return bool(written[site.new.index(word)].islower() and share > most)
    if language.capitalises_nouns:
        return all(OSA.distance(word, other) > 2 for other in site.new)
    if "".join(site.old) == "".join(site.new):
        return False
    return bool(share > _NAME_SHARE) or len(site.old) > 1 or not is_misspelling(word, " ".join(site.new), knowledge)


def _familiar(batch: Batch, knowledge: Knowledge) -> Array:
    """Which positions hold a word that is plainly the language's own; all, if nothing can tell."""

    def compute() -> Array:
        lexicon, tokens = knowledge.lexicon, knowledge.ngrams.tokens
        listed = lexicon.word_class[lexicon.rows(batch)] != UNKNOWN
        if tokens < _AMPLE_TOKENS:
            return listed | (lexicon.rows(batch) >= 0) | (len(lexicon.forms) < _AMPLE_DICTIONARY)
        if not lexicon.inflects:
            return lexicon.rows(batch) >= 0
        return np.asarray(
            knowledge.ngrams.counts(batch.keys)
            >= np.where(listed, int(tokens * _FAMILIAR_IF_LISTED), tokens * _FAMILIAR)
        )

    return batch.memo((knowledge.lexicon, "familiar"), compute)


def _in_foreign_text(batch: Batch, edits: Edits, knowledge: Knowledge) -> Array:
    """Edits in a sentence of mostly strange words, or between two of them. Other scripts are told apart by line."""
    if not batch.language.spaced:
        return np.zeros(len(edits), bool)
    # A single letter is a word of too many languages to say anything.
    plain = batch.has(WORD) & ~batch.has(DIGIT) & ~batch.name_cased & (batch.vocabulary.lengths(batch.ids) > 1)
    strange = plain & ~_familiar(batch, knowledge)
    count, total = (batch.per_sentence(flags.astype(np.int32)) for flags in (strange, plain))
    foreign = ((count >= 2) & (2 * count > total)) | ((count >= 3) & (2 * count >= total))
    doubted = np.asarray(foreign[batch.sentence[edits.start]] | (strange[edits.start - 1] & strange[edits.end]))
    for sentence in set(batch.sentence[edits.start[doubted & strange[edits.start]]].tolist()):
        own = batch.sentence[edits.start] == sentence
        doubted[own] &= not _merely_misspelt(batch, sentence, strange, edits[own], knowledge)
    return doubted


def _merely_misspelt(batch: Batch, sentence: int, strange: Array, edits: Edits, knowledge: Knowledge) -> bool:
    """Whether the edits respell most of a sentence's strange words, and its small words are the language's own.

    Another language shares many long words but for a letter, and is given away by its short ones and its accents.
    """
    first, stop = batch.starts[sentence : sentence + 2].tolist()
    words, language = batch.words(first, stop), knowledge.language
    spans = zip(edits.start.tolist(), edits.end.tolist(), edits.replacement.tolist(), strict=True)
    mended = {a for a, b, new in spans if b == a + 1 and is_misspelling(words[a - first], new.lower(), knowledge)}
    odd = (first + np.flatnonzero(strange[first:stop])).tolist()
    rest = [words[at - first] for at in odd if at not in mended]
    at_home = any(knowledge.lexicon.class_of(word) and not language.is_content_word(word) for word in words)
    telling = any(len(word) <= _SHORT for word in rest) or not all(words[at - first].isascii() for at in odd)
    return at_home and not telling and 2 * len(rest) < len(odd)
