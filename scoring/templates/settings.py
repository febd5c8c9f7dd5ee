"""The recipe's `[templates]` table."""

from pydantic import BaseModel, ConfigDict, Field


class TemplateSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    sentences: int = Field(default=20, ge=1)
    """The paper's N: how many matching sentences of clean text are scored."""
    alpha: float = Field(default=5.0, ge=0)
    """By how much one action's mean perplexity gain must exceed the other's."""
    free_use: float = Field(default=10.0, gt=0)
    """A template with this many matches in a million tokens of clean text is rejected, unless pairs support it."""
    from_pairs: bool | None = None
    """Whether to mine templates from the pairs too. By default, where a language's tokens are smaller than words."""
