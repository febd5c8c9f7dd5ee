"""The recipe's `[lattice]` table."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field


class LatticeSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    bonus: float = Field(4.0, ge=1)
    """How many times likelier a trigram counts when all its words are the writer's own."""
    rare_below: int = Field(10, ge=1)
    """A word outside the dictionary that clean text has less often than this may be misspelt."""
    thresholds: dict[str, Annotated[float, Field(gt=0, lt=1)]] = {"articles": 0.7, "prepositions": 0.99}
    """The probability that each family's classifier must reach when the engine acts on its own."""
    parts: int = Field(16, ge=1)
    """How many parts of clean text, of 10 MB each, the classifiers learn from."""
