"""The recipe's `[arbiter]` table."""

from pydantic import BaseModel, ConfigDict, Field


class ArbiterSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    enabled: bool = True
    max_pairs: int = Field(200_000, ge=1)
    """With more pairs than this, the arbiter learns from an even sample."""
    clean_tokens: int = Field(100_000, ge=0)
    """Held-back clean text to train on as well, in which every edit is a false alarm."""
    screen_keeps: float = Field(0.97, gt=0, le=1)
    """The share of right edits that the screen lets through. Less is faster."""
    trees: int = Field(400, ge=1)
    leaves: int = Field(48, ge=2)
    passes: int = Field(2, ge=1, le=4)
    """The most passes over a changed sentence. A later one is used only if it raises the dev score."""
