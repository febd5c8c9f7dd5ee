"""The recipe's `[tagger]` table."""

from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, Field

from mining.models import DEVICE, located


class Mixture(BaseModel, extra="forbid", frozen=True):
    """What the tagger is trained on."""

    epochs: float = Field(2.0, gt=0, le=1000)
    """Passes over the pairs. Only the last one has the unchanged pairs too."""
    unchanged: float = Field(1.0, ge=0, le=1)
    """The share of those that it has."""
    weak_pairs: int = Field(50_000, ge=0)
    """How many changed weak pairs come first."""
    pseudo_sentences: int = Field(20_000, ge=0)
    """How many clean sentences with planted errors come with those."""
    fluent_sentences: int = Field(20_000, ge=0)
    """How many untouched clean sentences are spread over all of the training, to teach it to keep quiet."""
    max_tags: int = Field(1200, ge=1, le=30_000)
    seed: int = Field(0, ge=0)


class Schedule(BaseModel, extra="forbid", frozen=True):
    """How it is trained."""

    frozen_layers: int = Field(0, ge=0)
    """So many of the lowest layers stay as they are. The embeddings always do."""
    learning_rate: float = Field(5e-5, gt=0, le=1)
    batch_pieces: int = Field(1024, ge=1)
    """The encoder's pieces in one step, padding included."""
    backward_share: float = Field(1.0, gt=0, le=1)
    """The share of a step's pieces that the backward pass takes. See `mining.engines.tagger.sampling`."""
    dtype: Literal["auto", "float32", "bfloat16"] = "auto"
    seed: int = Field(0, ge=0)


class TaggerSettings(Mixture, Schedule):
    encoder: str = Field("FacebookAI/xlm-roberta-base", min_length=1)
    """A hub id or a model's folder."""
    layers: int | None = Field(None, ge=1)
    """Only so many of its layers are kept, from the lowest up."""
    device: str = Field("auto", pattern=DEVICE)
    quantize: bool = True

    @property
    def mixture(self) -> Mixture:
        return Mixture(**self.model_dump(include=set(Mixture.model_fields)))

    @property
    def schedule(self) -> Schedule:
        return Schedule(**self.model_dump(include=set(Schedule.model_fields)))

    def relative_to(self, folder: Path) -> Self:
        return self.model_copy(update={"encoder": located(self.encoder, folder)})
