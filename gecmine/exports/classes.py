"""Word classes as bounded lists of words, since no target has the bundle's lexicon."""

from collections.abc import Iterable, Sequence
from functools import cache, cached_property

import numpy as np

from gecmine.engines import Knowledge
from gecmine.keys import word_keys
from gecmine.rules import Rule, is_class

NAME, DIGITS, PUNCTUATION = "<NAME>", "<DIGITS>", "<PUNCTUATION>"
LOOKS = {NAME: "Paris", DIGITS: "12", PUNCTUATION: ","}
"""The classes that are told by their look, each with a sample."""

SMALL_CLASS = 150
COVERAGE = 0.95
MOST_FORMS = 400
BUDGET = 30_000
"""How many entries all general rules together may become. An entry holds about this many words:"""
WORDS_AN_ENTRY = 40


def without(test: str, words: Iterable[str]) -> str:
    """A class less some of its words, as in `<VERB know live>`. No token holds a space."""
    return " ".join([test[:-1], *sorted(set(words))]) + test[-1]


class WordLists:
    """A class keeps its commonest words, and those that learners were seen to use in `rules`."""

    def __init__(self, knowledge: Knowledge, rules: Sequence[Rule]) -> None:
        self.knowledge = knowledge
        self._rules = rules
        self.members = cache(self._members)
        self.member_set = cache(lambda test: frozenset(self.members(test)))
        self._forms = cache(self._common_forms)

    @cached_property
    def _attested(self) -> frozenset[str]:
        words = self.knowledge.language.words
        examples = (words(r.example.wrong) for r in self._rules if r.example and r.kind != "phrase")
        return frozenset().union(*examples, *(rule.pattern + rule.replacement for rule in self._rules))

    def class_of(self, test: str) -> str | None:
        """A word's class, if it has one."""
        return self._classes.get(test) or (PUNCTUATION if len(test) == 1 and not test.isalnum() else None)

    @cached_property
    def _classes(self) -> dict[str, str]:
        lexicon = self.knowledge.lexicon
        rows = np.flatnonzero(lexicon.word_class)
        return {
            word: lexicon.class_names[n] for word, n in zip(lexicon.words[rows], lexicon.word_class[rows], strict=True)
        }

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
        words = lexicon.members(test) if test in lexicon.class_names else []
        counts = self.knowledge.ngrams.counts(word_keys(words))
        order = np.argsort(-counts, kind="stable")
        needed = np.searchsorted(np.cumsum(counts[order]), COVERAGE * counts.sum())
        enough = len(words) if len(words) <= SMALL_CLASS else max(needed + 1, min(SMALL_CLASS, (counts > 0).sum()))
        return tuple(words[at] for rank, at in enumerate(order) if rank < enough or words[at] in self._attested)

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
        size = 1 + sum(len(self.members(test)) for test in context if is_class(test)) / WORDS_AN_ENTRY
        return size * max(len(self.inflections(rule)), 1) if rule.inflects else size

    def too_large(self, rules: Sequence[Rule], *, share: float) -> set[str]:
        """The ids of the general rules beyond a share of the budget, which goes to most support for the size."""
        costs = [(rule, self.cost(rule)) for rule in rules if any(map(is_class, rule.pattern))]
        spent, refused = 0.0, set()
        for rule, cost in sorted(costs, key=lambda pair: -(pair[0].support + 1) / pair[1]):
            spent += cost
            if spent > share * BUDGET:
                refused.add(rule.id)
        return refused
