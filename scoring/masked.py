"""A loaded masked model and its tokeniser. This module imports torch: reach it through `scoring.transformer`.

A masked model has no probability for a sentence. Its pseudo-perplexity masks each token in turn, and asks for that
token given all the others, so a sentence of n tokens costs n passes.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import torch

from gecmine.errors import InputError
from scoring.prefixes import Tokens

_LONGEST_WINDOW = 128


class MaskedModel:
    unscored = 0
    """How many tokens of a window are not predicted."""

    def __init__(self, model: Any, tokenizer: Any) -> None:
        self.model, self._tokenizer = model, tokenizer
        self.vocabulary_size: int = model.get_input_embeddings().num_embeddings
        if tokenizer.mask_token_id is None:
            raise InputError(f"{model.name_or_path} has no mask token. Save its own tokeniser in the model's folder")
        framed = tokenizer(tokenizer.mask_token)["input_ids"]
        at = framed.index(tokenizer.mask_token_id)
        self._opening, self._closing = framed[:at], framed[at + 1 :]
        # RoBERTa and its kin keep two positions for themselves.
        self._window = min(_LONGEST_WINDOW, getattr(model.config, "max_position_embeddings", 512) - len(framed) - 1)

    def encode(self, sentences: Sequence[str]) -> list[list[Tokens]]:
        """Each sentence as windows that fit the model."""
        encoded = self._tokenizer(list(sentences), add_special_tokens=False, split_special_tokens=True)["input_ids"]
        return [[tuple(ids[at : at + self._window]) for at in range(0, len(ids), self._window)] for ids in encoded]

    def arrange(self, windows: Iterable[Tokens]) -> list[tuple[Tokens, int]]:
        """Rows for `losses`, by length: a window, and the place in it to mask."""
        return [(window, at) for window in sorted(windows, key=lambda w: (-len(w), w)) for at in range(len(window))]

    @torch.inference_mode()
    def losses(self, rows: Sequence[tuple[Tokens, int]]) -> dict[Tokens, float]:
        """What these rows add to each window's negative pseudo-log-likelihood."""
        framed = [
            [*self._opening, *w[:at], self._tokenizer.mask_token_id, *w[at + 1 :], *self._closing] for w, at in rows
        ]
        width, device, padding = max(map(len, framed)), self.model.device, self.model.config.pad_token_id or 0
        tokens = torch.tensor([row + [padding] * (width - len(row)) for row in framed], device=device)
        mask = torch.tensor([[1] * len(row) + [0] * (width - len(row)) for row in framed], device=device)
        places = torch.tensor([len(self._opening) + at for _, at in rows], device=device)

        def only_masked(_module: Any, _inputs: Any, output: Any) -> Any:
            # The output layer, which can cost as much as all others, then runs on one token a row.
            output.last_hidden_state = output.last_hidden_state[torch.arange(len(rows), device=device), places, None]
            return output

        with self.model.base_model.register_forward_hook(only_masked):
            logits = self.model(input_ids=tokens, attention_mask=mask).logits[:, 0].float()
        targets = torch.tensor([window[at] for window, at in rows], device=device)
        found: dict[Tokens, float] = {}
        each = torch.nn.functional.cross_entropy(logits, targets, reduction="none").tolist()
        for (window, _), loss in zip(rows, each, strict=True):
            found[window] = found.get(window, 0.0) + loss
        return found
