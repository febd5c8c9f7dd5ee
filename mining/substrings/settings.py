"""The recipe's `[substrings]` table."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field


class SubstringSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    counts: tuple[Path, ...] = ()
    """Files with an n-gram, a tab and its count on each line, as in Web 5-gram."""
    max_strings: int = Field(default=20_000_000, ge=1)
    """Of those files' strings, only this many of the most frequent are kept."""
    synonyms: Path | None = None
    """A thesaurus in Cilin's format."""
    trusted_spans: bool = True
    margin: float | None = None
    """One margin for all candidates, instead of those tuned on the pairs."""
