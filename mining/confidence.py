"""A rule's confidence in ordinary text, where errors are far rarer than in the pairs.

It is the precision on unseen pairs, times the share of the rule's matches in ordinary text that would be errors:

    errors / (errors + misfires + doubt)

All three count in units of one annotator's correction. `errors` is the independent support, `misfires` comes from the
matches in clean text, and `doubt` stands for the right uses that no text happened to show.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gecmine.batch import END, START
from gecmine.engines import Knowledge
from gecmine.meaning import harm_of
from gecmine.rules import Rule, is_class
from gecmine.spelling import is_misspelling
from warehouse.database import read_columns
from warehouse.frequencies import WORDS

CANDIDATE = 0.02
"""Lower than any threshold. A rule that may not act by itself keeps this much, and can still serve the arbiter."""
ORDINARY_ERRORS = 0.1
"""Ordinary writers are taken to make an error this often, for each time that the pairs' writers do."""
USUAL_DOUBT = 0.5
_UNATTESTED_DOUBT, _WORD_CHOICE_DOUBT = 0.5, 1.0
_MORE_DOUBT = 4
"""With ample clean text those two count this many times: it would have shown a common phrase, and there are rules
enough to be choosy."""
AMPLE_CLEAN_TOKENS = 5_000_000
_ATTESTED = 10
"""Clean text that has the corrected phrase this often would have had the wrong one too, if that were right."""
_SPELLING = 0.8
_STRAY_ERRORS = 0.1
"""Edited text keeps about this share of a draft's errors."""
_RIGHT_USE = 3
"""One right use in clean text outweighs this many errors that are only expected."""
_CLEAN_TEXT_DOUBT, _CLEAN_TEXT_PRECISION = 0.7, 0.95


def clean_match_weight(pair_tokens: float, clean_tokens: float) -> float:
    """How many corrections one match in the clean text outweighs."""
    return min(1.0, pair_tokens / max(ORDINARY_ERRORS * clean_tokens, 1))


def from_clean_text(expected: Any, matches: Any) -> Any:
    """The confidence of a rule whose only evidence is the clean text: the errors to expect, and its matches there."""
    misfires = _RIGHT_USE * np.maximum(matches - _STRAY_ERRORS * expected, 0)
    return _CLEAN_TEXT_PRECISION * expected / (expected + misfires + _CLEAN_TEXT_DOUBT)


@dataclass(frozen=True)
class Weighing:
    knowledge: Knowledge
    clean_weight: float
    least_texts: int

    @classmethod
    def of(cls, knowledge: Knowledge, wrong_counts: Path, least_texts: int) -> "Weighing":
        pair_tokens = read_columns(wrong_counts / WORDS, "count")["count"].sum()
        return cls(knowledge, clean_match_weight(pair_tokens, knowledge.ngrams.tokens), least_texts)

    def confidence(self, rule: Rule, spared: int = 0) -> float:
        """`spared` is how many of its matches in clean text the rule's exceptions take away."""
        if harm_of(rule, self.knowledge).possible:
            return min(rule.confidence, CANDIDATE)
        if rule.corpus_confidence is None:
            return rule.confidence
        matches = rule.clean_count - spared
        if rule.expected:
            # Annotators miss some errors, but a pattern that they mostly leave alone is no error.
            agreement = min(1.0, (rule.support + 4) / (0.5 * rule.matches + 4))
            return round(agreement * float(from_clean_text(rule.expected, matches)), 4)
        return round(self._from_pairs(rule, rule.corpus_confidence, matches), 4)

    def _from_pairs(self, rule: Rule, precision: float, clean_matches: int) -> float:
        errors, misfires = independent_support(rule), self.clean_weight * clean_matches
        if self._respells(rule):
            # A non-word is wrong, whatever annotators overlooked. The question is only whether this is its correction.
            agreed = rule.support >= 0.5 * rule.matches
            return max(precision, _SPELLING * agreed) * errors / (errors + misfires + 0.1)
        if rule.texts < self.least_texts:
            return min(precision, CANDIDATE)
        return precision * errors / (errors + misfires + self._doubt(rule))

    def _respells(self, rule: Rule) -> bool:
        if len(rule.pattern) != 1 or not rule.changed or is_class(rule.changed[0]) or not rule.replacement:
            return False
        return is_misspelling(rule.changed[0].lower(), " ".join(rule.replacement).lower(), self.knowledge)

    def _doubt(self, rule: Rule) -> float:
        doubt, (start, end) = _WORD_CHOICE_DOUBT * self._chooses_words(rule), rule.span
        if rule.kind != "general":
            corrected = [word.lower() for word in (*rule.pattern[:start], *rule.replacement, *rule.pattern[end:])]
            seen = self.knowledge.count(corrected) if corrected else 0
            doubt += _UNATTESTED_DOUBT * max(1 - seen / _ATTESTED, 0)
        return USUAL_DOUBT + doubt * max(_MORE_DOUBT * min(self.knowledge.ngrams.tokens / AMPLE_CLEAN_TOKENS, 1), 1)

    def _chooses_words(self, rule: Rule) -> bool:
        """Whether the rule adds, drops or swaps a content word. That is a matter of what the writer meant."""
        lexicon, language = self.knowledge.lexicon, self.knowledge.language
        if rule.inflects:
            return False

        def content(words: tuple[str, ...]) -> set[str]:
            folded = (word.lower() for word in words if word not in (START, END))
            return {min(lexicon.forms_of(w).values(), default=w) for w in folded if language.is_content_word(w)}

        joined = ["".join(words).lower().replace("-", "") for words in (rule.changed, rule.replacement)]
        return joined[0] != joined[1] and content(rule.changed) != content(rule.replacement)


def independent_support(rule: Rule) -> float:
    """Texts on one topic share their phrases, so they count as the square root of their number."""
    return math.sqrt(rule.texts * rule.topics)
