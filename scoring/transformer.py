"""Perplexity from any causal language model that transformers can load."""

import hashlib
import math
import re
from collections.abc import Sequence
from pathlib import Path

from gecmine.errors import GecmineError, InputError, require
from scoring.perplexity import ScorerSettings

_HUB_ID = re.compile(r"\w[\w.-]*(/\w[\w.-]*)?")


class TransformerScorer:
    """The model is loaded at the first sentence, once a process, so a run whose scores are cached never loads it."""

    def __init__(self, settings: ScorerSettings) -> None:
        self._settings = settings
        self.batch_size = settings.batch_size
        self.name = _model_name(settings.model) + ("" if settings.dtype == "auto" else f":{settings.dtype}")

    def perplexities(self, sentences: Sequence[str]) -> list[float]:
        """exp of the mean loss a token. A sentence with no token to predict gets a blind guess's: the vocabulary."""
        if not sentences:
            return []
        require("torch", extra="neural")
        require("transformers", extra="neural")
        from scoring import causal

        model = causal.load(self._settings.model, self._settings.device, self._settings.dtype)
        windows = model.encode(sentences)
        rows = model.arrange({window for own in windows for window in own})
        losses: dict[tuple[int, ...], float] = {}
        while rows:
            batch = rows[: self.batch_size]
            try:
                losses |= model.losses(batch)
            except (RuntimeError, MemoryError) as error:
                if not causal.is_out_of_memory(error):
                    raise
                if len(batch) == 1:
                    raise GecmineError(
                        f"{self.name} ran out of memory on a batch of one. Choose a smaller model, dtype or device"
                    ) from error
                self.batch_size = len(batch) // 2
            else:
                del rows[: len(batch)]
        if not all(map(math.isfinite, losses.values())):
            raise GecmineError(f'{self.name} gave a loss that is not a number. Set dtype = "float32"')
        return [
            math.exp(sum(losses[window] for window in own) / sum(len(window) - 1 for window in own))
            if own
            else float(model.vocabulary_size)
            for own in windows
        ]


def _model_name(model: str) -> str:
    """A hub id as it is; a local model by its name and content, so that a retrained one is scored anew."""
    path = Path(model)
    if not path.exists():
        if path.suffix == ".gguf" or not _HUB_ID.fullmatch(model):
            raise InputError("there is no such model. Give a hub id, a model's folder or a GGUF file", path)
        return model
    digest = hashlib.sha256()
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        if file.is_file():
            with file.open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
    return f"{path.absolute().name}@{digest.hexdigest()[:12]}"
