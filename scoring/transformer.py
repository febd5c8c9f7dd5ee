"""Perplexity from any causal language model that transformers can load, and pseudo-perplexity from a masked one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gecmine.errors import GecmineError, require
from mining.models import model_name
from scoring.perplexity import NGRAM, REVISION, ScorerSettings

_SMALLER = "Choose a smaller model or dtype, or another device"


class TransformerScorer:
    """The model is loaded at the first sentence, once a process, so a run whose scores are cached never loads it."""

    def __init__(self, settings: ScorerSettings) -> None:
        self._settings = settings
        self.batch_size = settings.batch_size
        self.name = model_name(settings.model) + ("" if settings.dtype == "auto" else f":{settings.dtype}")

    def perplexities(self, sentences: Sequence[str]) -> list[float]:
        """exp of the mean loss a token. A sentence with no token to predict gets a blind guess's: the vocabulary."""
        if not sentences:
            return []
        require("torch", extra="neural")
        require("transformers", extra="neural")
        from mining.devices import explained_memory, is_out_of_memory, release_memory
        from scoring import models

        with explained_memory(f"{self.name} ran out of memory as it was loaded. {_SMALLER}"):
            model = models.load(self._settings.model, self._settings.device, self._settings.dtype)
        windows = model.encode(sentences)
        rows: list[Any] = model.arrange({window for own in windows for window in own})
        losses: dict[tuple[int, ...], float] = {}
        while rows:
            batch = rows[: self.batch_size]
            try:
                found = model.losses(batch)
            except (RuntimeError, MemoryError) as error:
                if not is_out_of_memory(error):
                    raise
                if len(batch) == 1:
                    raise GecmineError(f"{self.name} ran out of memory on a batch of one. {_SMALLER}") from error
                self.batch_size = len(batch) // 2
            else:
                losses |= {window: losses.get(window, 0.0) + loss for window, loss in found.items()}
                del rows[: len(batch)]
                continue
            # This comes after the handler, since the error holds on to the failed pass's tensors.
            release_memory()
        if not all(map(math.isfinite, losses.values())):
            raise GecmineError(f'{self.name} gave a loss that is not a number. Set dtype = "float32"')
        return [
            math.exp(sum(losses[window] for window in own) / sum(len(window) - model.unscored for window in own))
            if own
            else float(model.vocabulary_size)
            for own in windows
        ]


@dataclass(frozen=True)
class Model:
    """A transformer as a stage's argument. Its name follows its content, so the name alone names the shard."""

    name: str
    settings: ScorerSettings = field(compare=False)
    cache: Path = field(compare=False)
    revision: int = REVISION

    @classmethod
    def of(cls, settings: ScorerSettings, cache: Path) -> "Model | None":
        """None for the n-gram model."""
        return None if settings.model == NGRAM else cls(TransformerScorer(settings).name, settings, cache)
