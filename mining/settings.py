"""The recipe's `[mining]`, `[score]`, `[live]`, `[judge]` and `[teacher]` tables."""

from typing import Literal

from pydantic import BaseModel, Field

from gecmine.rules import Rule


class PairFilter(BaseModel, extra="forbid", frozen=True):
    """Which pairs are too long or too different to learn from."""

    max_tokens: int = Field(1000, ge=1)
    max_changed: float = Field(0.6, gt=0, le=1)
    """A pair that changes a greater share of its tokens, and more than five, is a rewrite."""


class OutcomeWeights(BaseModel, extra="forbid", frozen=True):
    """The recipe's `[score]` table: what counts for and against a rule on the fold that is held out."""

    caution: float = Field(2, gt=0)
    """Matches in clean text weigh this much more. On learners' English, 2 gives more right edits for as many false
    alarms, since fluent writers seldom make a learner's errors."""
    lightly_edited: float = Field(1, ge=0, le=1)
    """What a match in lightly edited text counts for. Many of those are real errors."""
    planted: float = Field(0, ge=0, le=1)
    """This share of the errors that a confusion set expects is taken to be there. Without them, the score learns only
    from rules that match, and so doubts those whose wrong side clean text hardly ever has."""


class MiningSettings(PairFilter):
    method: Literal["default", "paper"] = "default"
    min_support: int = Field(2, ge=1)
    min_confidence: float = Field(0.02, ge=0, le=1)
    """Weaker rules are dropped. Those between this and the threshold stay as candidates for the arbiter."""
    general: bool = True
    exceptions: bool = True
    confusables: bool = True
    """Also mine, from clean text, the contexts in which one member of a confusion set is always wrong."""
    misspellings: int = Field(0, ge=0, le=200_000)
    """How many misspellings to generate: the pairs' slips of the hand, made in the clean text's other words."""
    condense_below: int = Field(5, ge=1)
    """For the paper's method: a rule is shortened while its wrong pattern is rarer than this among corrections."""
    ranking: Literal["frequency", "coverage"] = "frequency"
    """For the paper's method."""

    @property
    def has_folds(self) -> bool:
        """Whether the miner also gives the rules that it would have mined without each fold."""
        return self.method != "paper"

    @property
    def pair_filter(self) -> PairFilter:
        return PairFilter(max_tokens=self.max_tokens, max_changed=self.max_changed)


class LiveSettings(BaseModel, extra="forbid", frozen=True):
    """The evidence without which a rule stays a candidate. The arbiter's training does not depend on it."""

    min_texts: int = Field(0, ge=0)
    max_clean_matches: float | None = Field(None, ge=0)
    """For each supporting text."""

    def allows(self, rule: Rule) -> bool:
        most = self.max_clean_matches
        return rule.texts >= self.min_texts and (most is None or rule.clean_count <= most * rule.texts)


class JudgeSettings(BaseModel, extra="forbid", frozen=True):
    enabled: bool = False
    matches: int = Field(12, ge=1)
    """How many matches of one rule are judged."""
    max_matches: int = Field(100_000, ge=1)
    """How many of all rules together. The rules that are most precise on the pairs come first."""


class TeacherSettings(BaseModel, extra="forbid", frozen=True):
    enabled: bool = False
    min_confidence: float = Field(0.6, gt=0, le=1)
    max_sentences: int = Field(1_000_000, ge=1)
    """How many sentences of the unlabelled text are corrected."""
