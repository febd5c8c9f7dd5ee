"""Word boundaries in text without spaces, for targets that have no segmenter.

A boundary becomes a list of the commonest neighbours that would run into the word.
"""

from collections import defaultdict
from functools import cache, cached_property
from itertools import accumulate

import numpy as np

from gecmine.engines import Knowledge
from gecmine.exports.base import Inexpressible
from gecmine.keys import BASE, Array, word_keys
from gecmine.rules import Rule
from gecmine.text.batch import END, START

MOST_WORDS = 10_000
NEIGHBOURS = 300
SHORTEST = 3
_APART = "。"


class Boundaries:
    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge = knowledge
        self._language = language = knowledge.language
        self._small_tokens = language.word_starts(()) is not None
        self._joiners = cache(self._find_joiners)

    def matter(self, rule: Rule) -> bool:
        """Whether the rule's characters alone would match in more places than the rule does."""
        return rule.whole_words if self._small_tokens else not self._language.spaced

    def joiners(self, rule: Rule, part: tuple[str, ...]) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """What must not stand before a part of the pattern, and after it. The rule's own example is trusted."""
        text = "".join(test for test in part if test not in (START, END))
        if not self._small_tokens and (len(part) == 1 or len(text) < SHORTEST):
            raise Inexpressible("is too short to be told from a part of a word")
        example = rule.example.wrong if rule.example else ""
        before = () if part[0] == START else self._joiners(text, True)
        after = () if part[-1] == END else self._joiners(text, False)
        return tuple(w for w in before if w + text not in example), tuple(w for w in after if text + w not in example)

    @cached_property
    def _words(self) -> list[str]:
        """The commonest tokens first."""
        words = [word for word in self._knowledge.lexicon.words if word.isalpha() and not word.isascii()]
        order = np.argsort(-self._knowledge.ngrams.counts(word_keys(words)), kind="stable")
        return [words[at] for at in order[:MOST_WORDS]]

    @cached_property
    def _keys(self) -> Array:
        return word_keys(self._words)

    @cached_property
    def _cuts(self) -> dict[tuple[str, bool], list[tuple[str, str]]]:
        """Each word cut in two, by the character after the cut (True) and the one before it."""
        cuts = defaultdict(list)
        for word in self._words:
            for at in range(1, len(word)):
                cuts[word[at], True].append((word[:at], word[at:]))
                cuts[word[at - 1], False].append((word[:at], word[at:]))
        return cuts

    def _find_joiners(self, text: str, before: bool) -> tuple[str, ...]:
        edge = text[:1] if before else text[-1:]
        if not edge.isalpha():
            return ()
        if self._small_tokens:
            return self._ask_segmenter(text, edge, before)
        # Where tokens are words, the lexicon knows which of them reach across the edge.
        cuts = self._cuts.get((edge, before), ())
        if before:
            found = (head for head, tail in cuts if text.startswith(tail) or tail.startswith(text))
        else:
            found = (tail for head, tail in cuts if text.endswith(head) or head.endswith(text))
        return tuple(dict.fromkeys(found))[:NEIGHBOURS]

    def _ask_segmenter(self, text: str, edge: str, before: bool) -> tuple[str, ...]:
        own = word_keys([edge])
        pairs = self._keys * BASE + own if before else own * BASE + self._keys
        order = np.argsort(-self._knowledge.ngrams.counts(pairs), kind="stable")
        neighbours = sorted(self._words[at] for at in order[:NEIGHBOURS])
        trials = [(word + text if before else text + word) + _APART for word in neighbours]
        edges = self._language.word_starts(list("".join(trials))) or frozenset()
        starts = accumulate(map(len, trials), initial=0)
        return tuple(
            word
            for word, start in zip(neighbours, starts, strict=False)
            if start + len(word if before else text) not in edges
        )
