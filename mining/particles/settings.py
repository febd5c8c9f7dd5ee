"""The recipe's `[particles]` table."""

from pydantic import BaseModel, ConfigDict, Field


class ParticleSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    max_pairs: int = Field(50_000, ge=1)
    """With more pairs than this, the engine learns from an even sample."""
    min_count: int = Field(1, ge=1)
    """Rarer confusions do not enter the table."""
    penalty: float = Field(3.0, gt=0, allow_inf_nan=False)
    """The strength of the L2 penalty on the CRF's weights."""
    pseudo_characters: int = Field(250_000, ge=0)
    """How much clean text is given pseudo errors. With 0, the CRF learns from real errors alone."""
    magnification: float = Field(4.0, ge=0, le=100)
    """Multiplies each pseudo error's rate. At 1, errors are as frequent as in the real pairs."""
    seed: int = Field(0, ge=0)
    chooser_characters: int = Field(2_000_000, ge=0)
    """How much clean text the chooser learns from. With 0, the CRF has the paper's features and no others."""
