"""Word classes as bounded lists of words, since no target has the bundle's lexicon."""

from collections.abc import Iterable, Sequence
from functools import cache, cached_property

import numpy as np

from gecmine.engines import Knowledge
from gecmine.keys import word_keys
from gecmine.models.sounds import SOUNDS, VOWEL
from gecmine.rules import Rule, is_class
from gecmine.rules.meaning import harm_of
from gecmine.text.batch import AGAIN

NAME, DIGITS, PUNCTUATION = "<NAME>", "<DIGITS>", "<PUNCTUATION>"
LOOKS = {NAME: "Paris", DIGITS: "12", PUNCTUATION: ","}
"""The classes that are told by their look, each with a sample."""

SMALL_CLASS = 150
COVERAGE = 0.95
MOST_FORMS = 400
BUDGET = 30_000
"""How many entries all general rules together may become. An entry holds about this many words:"""
WORDS_AN_ENTRY = 40
_SOMETIMES_A_NAME = 10
"""Percent of a word's uses in mid-sentence that are capitalised."""


def without(test: str, words: Iterable[str]) -> str:
    """A class less some of its words, as in `<VERB know live>`. No token holds a space."""
    return " ".join([test[:-1], *sorted(set(words))]) + test[-1]


def only(word: str) -> str:
    """A class of one word. Unlike the word itself, it does not match a name."""
    return f"<={word}>"


class WordLists:
    """A class keeps its commonest words, and those that learners were seen to use in `rules`."""

    def __init__(self, knowledge: Knowledge, rules: Sequence[Rule]) -> None:
        self.knowledge = knowledge
        self._rules = rules
        self.members = cache(self._members)
        self.member_set = cache(lambda test: frozenset(self.members(test)))
        self.every_member = cache(knowledge.lexicon.members)
        self._forms = cache(self._common_forms)

    @cached_property
    def _attested(self) -> frozenset[str]:
        words = self.knowledge.language.words
        examples = (words(r.example.wrong) for r in self._rules if r.example and r.kind != "phrase")
        return frozenset().union(*examples, *(rule.pattern + rule.replacement for rule in self._rules))

    def classes_of(self, test: str) -> tuple[str, ...]:
        """A word's class and its tag set, if it has them."""
        return self._classes.get(test) or ((PUNCTUATION,) if len(test) == 1 and not test.isalnum() else ())

    @cached_property
    def _classes(self) -> dict[str, tuple[str, ...]]:
        lexicon = self.knowledge.lexicon
        rows, names = np.flatnonzero(lexicon.word_class), lexicon.tag_set_names
        columns = (column[rows].tolist() for column in (lexicon.words, lexicon.word_class, lexicon.word_tag_set))
        return {word: tuple(names[n] for n in dict.fromkeys(numbers)) for word, *numbers in zip(*columns, strict=True)}

    def overlaps(self, narrow: str, wide: str) -> bool:
        """Whether a word or a class has something in common with the class `wide`."""
        if not is_class(wide):
            return False
        if is_class(narrow):
            return not self.member_set(narrow).isdisjoint(self.member_set(wide))
        return wide == AGAIN or wide in self.classes_of(narrow) or narrow in self.member_set(wide)

    @cached_property
    def small_words(self) -> list[str]:
        """The words of the closed classes."""
        lexicon = self.knowledge.lexicon
        sizes = np.bincount(lexicon.word_class, minlength=len(lexicon.class_names))
        small = [name for name, size in zip(lexicon.class_names, sizes, strict=True) if size <= SMALL_CLASS]
        return [word for name in small for word in self.members(name) if word.isalpha()]

    def _members(self, test: str) -> tuple[str, ...]:
        """Commonest first. A class that is tagged in context, or told by its look, has none."""
        lexicon = self.knowledge.lexicon
        name, *removed = test[:-1].split(" ")
        if removed:
            return tuple(word for word in self.members(f"{name}>") if word not in removed)
        if name.startswith("<="):
            return (name[2:],)
        words = self.every_member(test) if test in lexicon.tests else []
        counts = self.knowledge.ngrams.counts(word_keys(words))
        order = np.argsort(-counts, kind="stable")
        needed = np.searchsorted(np.cumsum(counts[order]), COVERAGE * counts.sum())
        enough = len(words) if len(words) <= SMALL_CLASS else max(needed + 1, min(SMALL_CLASS, (counts > 0).sum()))
        return tuple(words[at] for rank, at in enumerate(order) if rank < enough or words[at] in self._attested)

    def capitalised(self, test: str) -> list[str]:
        """The spellings with capitals that pass a test too: `I` for a class, and names and acronyms for a sound."""
        lexicon, language, words = self.knowledge.lexicon, self.knowledge.language, self.members(test)
        if test not in SOUNDS:
            return [word.upper() for word in words if word in language.always_capital]
        named = (word for word in words if lexicon.capital_share[lexicon.row(word)] > _SOMETIMES_A_NAME)
        spellings = {spelling for word in named for spelling in (word.upper(), word.capitalize())} - {*words}
        return sorted(each for each in spellings if lexicon.sound_of(each, language) == VOWEL + SOUNDS.index(test))

    @cached_property
    def _commonest(self) -> list[str]:
        words = self.knowledge.lexicon.words[:-1]
        order = np.argsort(-self.knowledge.ngrams.counts(word_keys(words)), kind="stable")[: 2 * SMALL_CLASS]
        return [word for word in words[order].tolist() if word.isalpha() and self.knowledge.count([word])]

    def doubled(self, rule: Rule) -> list[str]:
        """The words that the rule against a repeated word is written out for. Few targets can refer back to a match."""
        lexicon, chosen = self.knowledge.lexicon, []
        for word in self._commonest:
            excepted = not {word, *(self.classes_of(word) or ["<UNKNOWN>"])}.isdisjoint(rule.not_after)
            plain = lexicon.capital_share[lexicon.row(word)] < 50 and word not in self.knowledge.language.always_capital
            literal = Rule(rule.lang, (word, word), (1, 2), rule.replacement)
            if plain and not excepted and not harm_of(literal, self.knowledge).possible:
                chosen.append(word)
        return chosen[:SMALL_CLASS]

    def _common_forms(self, test: str, form: str) -> dict[str, str]:
        lexicon, words = self.knowledge.lexicon, self.members(test) if is_class(test) else (test,)
        rows = lexicon.inflect(lexicon.index.find(word_keys(words)), lexicon.class_names.index(form))
        # A word is worth its place if both forms are in use, above all by learners.
        counts = self.knowledge.ngrams.counts
        weight = np.ones(len(words))
        for side in (words, lexicon.words[rows]):
            weight *= (counts(word_keys(side)) + 1) * np.where([word in self._attested for word in side], 10, 1)
        return {words[at]: lexicon.words[rows[at]] for at in np.argsort(-weight, kind="stable") if rows[at] >= 0}

    def inflections(self, rule: Rule) -> list[tuple[str, str]]:
        """The words that an inflecting rule is written out for, each with its new form."""
        forms = self._forms(rule.changed[0], rule.replacement[0])
        own = self.knowledge.language.words(rule.example.wrong) if rule.example else ()
        return [(word, forms[word]) for word in dict.fromkeys([*list(forms)[:MOST_FORMS], *own]) if word in forms]

    def cost(self, rule: Rule) -> float:
        context = rule.pattern[: rule.span[0]] + rule.pattern[rule.span[1] :]
        lists: list[Sequence[str]] = [self.members(test) for test in context if is_class(test)]
        lists += map(self.every_member, self.knowledge.lexicon.tests.intersection(rule.not_after + rule.not_before))
        size = 1 + sum(map(len, lists)) / WORDS_AN_ENTRY
        if rule.inflects:
            return size * max(min(len(self._forms(rule.changed[0], rule.replacement[0])), MOST_FORMS), 1)
        return SMALL_CLASS if AGAIN in rule.pattern else size

    def too_large(self, rules: Sequence[Rule], *, share: float) -> set[str]:
        """The ids of the general rules beyond a share of the budget, which goes to most support for the size."""
        costs = [(r, self.cost(r)) for r in rules if any(map(is_class, r.pattern + r.not_after + r.not_before))]
        spent, refused = 0.0, set()
        for rule, cost in sorted(costs, key=lambda pair: -(pair[0].support + 1) / pair[1]):
            spent += cost
            if spent > share * BUDGET:
                refused.add(rule.id)
        return refused
