"""A rule's confidence in ordinary text, where errors are far rarer than in the pairs.

It is the precision on unseen pairs, times the share of the rule's matches in ordinary text that would be errors:

    errors / (errors + misfires + doubt)

All three count in units of one annotator's correction. `errors` is the independent support, `misfires` comes from the
matches in clean text, and `doubt` stands for the right uses that no text happened to show.
"""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from rapidfuzz.distance import OSA

from gecmine.batch import END, START
from gecmine.engines import Knowledge
from gecmine.meaning import harm_of
from gecmine.rules import Rule, is_class
from gecmine.spelling import is_misspelling, is_slip
from mining.settings import LiveSettings
from warehouse.database import read_columns
from warehouse.frequencies import WORDS

CANDIDATE = 0.02
"""Lower than any threshold. A rule that may not act by itself keeps this much, and can still serve the arbiter."""
MAY_BE_LIVE = 0.1
ORDINARY_ERRORS = 0.1
"""Ordinary writers are taken to make an error this often, for each time that the pairs' writers do."""
USUAL_DOUBT = 0.5
_SCANT_TEXT_DOUBT, _WORD_CHOICE_DOUBT = 1.0, 1.0
_SCANT_CLASS_DOUBT = 3.0
"""A word class stands for many words that little text has not shown in the rule's place."""
AMPLE_CLEAN_TOKENS = 5_000_000
"""With this much clean text its n-gram model can judge an edit, and there are rules enough to be choosy."""
_MORE_DOUBT = 4
_FEW_TEXTS = 2.7
"""Two texts may agree by chance. Doubt falls fast as more do."""
_LEAST_FLUENCY, _CLEAR_GAIN, _GAIN_SCALE = -1.5, 4.0, 3.0
"""Gains in log probability. A rule whose edits read clearly worse is no rule."""
_TEMPLATE_MISFIRE, _CHANCE_DOUBT, _RARE_ANCHOR = 0.4, 5.5, 300
SPELLING, _LONG_WORD = 0.8, 8
_STRAY_ERRORS = 0.1
"""Edited text keeps about this share of a draft's errors."""
_RIGHT_USE = 3
"""One right use in clean text outweighs this many errors that are only expected."""
_CLEAN_TEXT_DOUBT, _CLEAN_TEXT_PRECISION = 0.7, 0.95
_ALWAYS_WRONG = 0.6
"""A rule that has only clean text for it must reach this, or stay a candidate."""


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
    live: LiveSettings = field(default_factory=LiveSettings)

    @classmethod
    def of(cls, knowledge: Knowledge, wrong_counts: Path, least_texts: int, live: LiveSettings) -> "Weighing":
        pair_tokens = read_columns(wrong_counts / WORDS, "count")["count"].sum()
        return cls(knowledge, clean_match_weight(pair_tokens, knowledge.ngrams.tokens), least_texts, live)

    def confidence(self, rule: Rule, spared: int = 0, lost: int = 0, fluency: float | None = None) -> float:
        """The rule's exceptions take away `spared` of its matches in clean text, and `lost` of its support.

        `fluency` is how much its edit raises the log probability of the sentences that support it.
        """
        if harm_of(rule, self.knowledge).possible or _ends_lines(rule) or not self.live.allows(rule):
            return min(rule.confidence, CANDIDATE)
        if rule.corpus_confidence is None:
            return rule.confidence
        precision, matches = rule.corpus_confidence, rule.clean_count - spared
        if rule.expected:
            # Annotators miss some errors, but a pattern that they mostly leave alone is no error.
            agreement = min(1.0, (rule.support + 4) / (0.5 * rule.matches + 4))
            if (confidence := round(agreement * float(from_clean_text(rule.expected, matches)), 4)) >= _ALWAYS_WRONG:
                return confidence
            precision = rule.precision
        errors, misfires = independent_support(rule) * (1 - lost / max(rule.support, 1)), self.clean_weight * matches
        if rule.whole_words:
            return round(self._of_template(rule, precision, errors, misfires), 4)
        if self.respells(rule):
            # A non-word is wrong, whatever annotators overlooked, and so are most of its uses in clean text.
            precision = max(precision, SPELLING * (rule.support >= 0.5 * rule.matches))
            return round(precision * errors / (errors + _STRAY_ERRORS * misfires + 0.1), 4)
        if rule.texts < self.least_texts or (self._ample and fluency is not None and fluency < _LEAST_FLUENCY):
            return min(precision, CANDIDATE)
        return round(precision * errors / (errors + misfires + self._doubt(rule, precision, fluency)), 4)

    def _of_template(self, rule: Rule, precision: float, errors: float, misfires: float) -> float:
        """The commoner the words that a template changes, the likelier its partner stood near them by chance."""
        if not errors or rule.texts < self.least_texts:
            return min(precision, CANDIDATE)
        at = rule.gap.at if rule.gap else len(rule.pattern)
        anchor = rule.pattern[:at] if rule.span[1] <= at else rule.pattern[at:]
        uses = self.knowledge.count([test for test in anchor if test not in (START, END)] or anchor)
        doubt = _CHANCE_DOUBT * math.log10(1 + uses / _RARE_ANCHOR) / errors
        # The template's precision has met the clean text once already.
        return precision * errors / (errors + _TEMPLATE_MISFIRE * misfires + doubt)

    @property
    def _ample(self) -> bool:
        return self.knowledge.ngrams.tokens >= AMPLE_CLEAN_TOKENS

    def respells(self, rule: Rule) -> bool:
        """Whether the rule turns a non-word into the word that it is nearest to."""
        if len(rule.pattern) != 1 or not rule.changed or is_class(rule.changed[0]) or not rule.replacement:
            return False
        language, lexicon = self.knowledge.language, self.knowledge.lexicon
        word, meant = rule.changed[0].lower(), " ".join(rule.replacement).lower()
        # One annotator is not enough against a word that may be merely unknown.
        in_use = rule.clean_count > (2 if len(word) >= _LONG_WORD else 0)
        if rule.texts < 2 and (in_use or not is_slip(word, meant.replace(" ", ""), language)):
            return False
        distance = OSA.distance(word, meant)
        inflected_too = any(OSA.distance(word, form) < distance for form in lexicon.forms_of(meant).values())
        recased = rule.cased != rule.replacement[0][0].isupper() and lexicon.capital_share[lexicon.row(meant)] < 90
        return not (inflected_too or recased) and is_misspelling(word, meant, self.knowledge)

    def _doubt(self, rule: Rule, precision: float, fluency: float | None) -> float:
        word_choice = _WORD_CHOICE_DOUBT * self._chooses_words(rule)
        if not self._ample or fluency is None:
            return _SCANT_TEXT_DOUBT + word_choice + _SCANT_CLASS_DOUBT * any(map(is_class, rule.pattern))
        # The less sure the annotators, and the less the wording gains, the likelier it was right as it stood.
        hesitation = math.exp((_CLEAR_GAIN - fluency) / _GAIN_SCALE) * (1 - precision) / max(precision, CANDIDATE)
        return (USUAL_DOUBT + _MORE_DOUBT * (word_choice + hesitation)) * min((_FEW_TEXTS / max(rule.texts, 1)) ** 2, 2)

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


def _ends_lines(rule: Rule) -> bool:
    """Whether the rule adds to a sentence's end. Headings and list items would misfire, and clean text has none."""
    return rule.pattern[-1] == END and not rule.changed and rule.span[0] == len(rule.pattern) - 1


def independent_support(rule: Rule) -> float:
    """Texts on one topic share their phrases, so they count as the square root of their number."""
    return math.sqrt(rule.texts * rule.topics)
