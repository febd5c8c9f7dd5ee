"""Word boundaries in text without spaces, for targets that have no segmenter.

A boundary becomes a list of the neighbours that would run into the word, found by asking the segmenter.
"""

from functools import cache, cached_property
from itertools import accumulate

import numpy as np

from gecmine.batch import END, START
from gecmine.engines import Knowledge
from gecmine.keys import word_keys
from gecmine.rules import Rule

NEIGHBOURS = 3000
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
        example = rule.example.wrong if rule.example else ""
        before = () if part[0] == START else self._joiners(text, True)
        after = () if part[-1] == END else self._joiners(text, False)
        return tuple(w for w in before if w + text not in example), tuple(w for w in after if text + w not in example)

    @cached_property
    def _neighbours(self) -> list[str]:
        words = [word for word in self._knowledge.lexicon.words if word.isalpha() and not word.isascii()]
        order = np.argsort(-self._knowledge.ngrams.counts(word_keys(words)), kind="stable")
        return sorted(words[at] for at in order[:NEIGHBOURS])

    def _find_joiners(self, text: str, before: bool) -> tuple[str, ...]:
        if not text or not text[0 if before else -1].isalpha():
            return ()
        trials = [(word + text if before else text + word) + _APART for word in self._neighbours]
        whole = "".join(trials)
        if self._small_tokens:
            edges = self._language.word_starts(list(whole)) or frozenset()
        else:
            edges = frozenset(accumulate(map(len, self._language.tokenize(whole))))
        starts = accumulate(map(len, trials), initial=0)
        return tuple(
            word
            for word, start in zip(self._neighbours, starts, strict=False)
            if start + len(word if before else text) not in edges
        )
