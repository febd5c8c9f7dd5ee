"""The recipe's `[judge]` and `[teacher]` tables."""

from pydantic import BaseModel, ConfigDict, Field


class JudgeSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    enabled: bool = False
    matches: int = Field(12, ge=1)
    """How many matches of one rule are judged."""
    max_matches: int = Field(100_000, ge=1)
    """How many of all rules together. The rules that are most precise on the pairs come first."""


class TeacherSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    enabled: bool = False
    min_confidence: float = Field(0.6, gt=0, le=1)
    max_sentences: int = Field(1_000_000, ge=1)
    """How many sentences of the unlabelled text are corrected."""
