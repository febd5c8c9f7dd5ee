"""A loaded causal model and its tokeniser. This module imports torch: reach it through `scoring.transformer`."""

import inspect
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import torch

from gecmine.errors import InputError
from scoring.prefixes import PrefixTree, Tokens, pack

# Attention costs the square of a row's width, and in a packed row most of it is masked.
_ROW_WIDTH = 256
_LONGEST_WINDOW = 1024
# Logits computed at a time: few enough to stay in the processor's cache, whatever the vocabulary.
_CPU_LOGITS = 1 << 19
_GPU_LOGITS = 1 << 26
_PROBE = ("The old man walked home.", "The old man walks to the shop every day.", "他大约五十岁。")


class CausalModel:
    unscored = 1
    """How many tokens of a window are not predicted."""

    def __init__(self, model: Any, tokenizer: Any) -> None:
        self.model = model
        self._tokenizer = tokenizer
        self._config = model.config.get_text_config()
        self.vocabulary_size: int = model.get_input_embeddings().num_embeddings
        # Chinese GPT-2 starts a text with BERT's [CLS]; other models without a BOS part their texts with EOS.
        starts = (tokenizer.bos_token_id, tokenizer.cls_token_id, tokenizer.eos_token_id)
        self._start = [token for token in starts if token is not None and token < self.vocabulary_size][:1]
        self._window = self._least(_LONGEST_WINDOW, "max_position_embeddings")
        # Our own mask replaces the model's sliding window, so a packed row must fit inside that window.
        self._width = self._least(min(_ROW_WIDTH, self._window), "sliding_window", "window_size")
        probe = {window for own in self.encode(_PROBE) for window in own}
        if not probe:
            raise InputError(f"{model.name_or_path} has no usable tokeniser. Save the tokeniser in the model's folder")
        self.shares_prefixes = self._can_share_prefixes({window[: self._width // 3] for window in probe})

    def _least(self, limit: int, *keys: str) -> int:
        limits = [getattr(self._config, key, None) for key in keys]
        return min([limit, *(value for value in limits if isinstance(value, int) and value > 1)])

    def encode(self, sentences: Sequence[str]) -> list[list[Tokens]]:
        """Each sentence as windows that fit the model. Every token of a window but its first is predicted."""
        encoded = self._tokenizer(list(sentences), add_special_tokens=False, split_special_tokens=True)["input_ids"]
        return [
            [tokens[start : start + self._window] for start in range(0, len(tokens) - 1, self._window - 1)]
            for tokens in ((*self._start, *ids) for ids in encoded)
        ]

    def arrange(self, windows: Iterable[Tokens]) -> list[PrefixTree]:
        """Rows for `losses`, by length."""
        return pack(windows, width=self._width if self.shares_prefixes else 0)

    def losses(self, rows: Sequence[PrefixTree]) -> dict[Tokens, float]:
        """Each window's negative log-likelihood."""
        packed = [row for row in rows if self.shares_prefixes and len(row) <= self._width]
        plain = [row for row in rows if not self.shares_prefixes or len(row) > self._width]
        return (self._packed_losses(packed) if packed else {}) | (self._plain_losses(plain) if plain else {})

    def _can_share_prefixes(self, probe: set[Tokens]) -> bool:
        """Whether packing gives the model's own losses. It cannot with ALiBi, recurrence or an unusual output layer."""
        takes_positions = "position_ids" in inspect.signature(self.model.base_model.forward).parameters
        if not takes_positions or getattr(self._config, "alibi", False):
            return False
        expected = self._plain_losses(pack(probe, width=0))
        try:
            found = self._packed_losses(pack(probe, width=self._width))
        except (AttributeError, IndexError, RuntimeError, TypeError, ValueError):
            return False
        tolerance = 1e-4 if self.model.dtype == torch.float32 else 0.1
        return all(abs(found[window] - expected[window]) <= tolerance * len(window) for window in probe)

    def _padded(self, rows: Sequence[Sequence[int]]) -> torch.Tensor:
        """Padding follows the text and is masked, so any id serves and the tokeniser needs no pad token."""
        width = max(map(len, rows))
        return torch.tensor([[*row, *[0] * (width - len(row))] for row in rows], device=self.model.device)

    @torch.inference_mode()
    def _plain_losses(self, rows: Sequence[PrefixTree]) -> dict[Tokens, float]:
        tokens = self._padded([row.tokens for row in rows])
        mask = self._padded([[1] * len(row) for row in rows])
        logits = self.model(input_ids=tokens, attention_mask=mask, use_cache=False).logits
        return {
            tuple(row.tokens): torch.nn.functional.cross_entropy(
                logits[number, : len(row) - 1].float(), tokens[number, 1 : len(row)], reduction="sum"
            ).item()
            for number, row in enumerate(rows)
        }

    @torch.inference_mode()
    def _packed_losses(self, rows: Sequence[PrefixTree]) -> dict[Tokens, float]:
        tokens = self._padded([row.tokens for row in rows])
        width, dtype = tokens.shape[1], self.model.dtype
        visible = torch.stack([torch.from_numpy(row.visibility(width)) for row in rows])[:, None]
        mask = torch.zeros(visible.shape, dtype=dtype).masked_fill(~visible, torch.finfo(dtype).min)
        hidden = self.model.base_model(
            input_ids=tokens,
            attention_mask=mask.to(tokens.device),
            position_ids=self._padded([row.depths for row in rows]),
            use_cache=False,
        ).last_hidden_state.flatten(0, 1)
        paths = {
            window: [number * width + place for place in path]
            for number, row in enumerate(rows)
            for window, path in row.paths.items()
        }
        parents = {place: parent for path in paths.values() for parent, place in pairwise(path)}
        # Padding and last tokens predict nothing, and a fork's distribution serves all its branches.
        needed, contexts = torch.tensor(list(parents.values())).unique(return_inverse=True)
        found = self._token_losses(hidden[needed], contexts.to(tokens.device), tokens.flatten()[list(parents)])
        losses = dict(zip(parents, found.tolist(), strict=True))
        return {window: sum(losses[place] for place in path[1:]) for window, path in paths.items()}

    def _token_losses(self, states: torch.Tensor, contexts: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
        """The loss of each target after its state, taking the output layer a slice of the vocabulary at a time."""
        head = self.model.get_output_embeddings()
        step = max(256, (_CPU_LOGITS if states.device.type == "cpu" else _GPU_LOGITS) // len(states) // 256 * 256)
        normalizer = torch.full((len(states),), -torch.inf, device=states.device)
        for start in range(0, len(head.weight), step):
            bias = None if head.bias is None else head.bias[start : start + step]
            logits = self._capped(torch.nn.functional.linear(states, head.weight[start : start + step], bias).float())
            highest = logits.amax(dim=1)
            normalizer = normalizer.logaddexp(logits.sub_(highest[:, None]).exp_().sum(dim=1).log_() + highest)
        chosen = (states[contexts].float() * head.weight[targets].float()).sum(dim=1)
        return normalizer[contexts] - self._capped(chosen if head.bias is None else chosen + head.bias[targets])

    def _capped(self, logits: torch.Tensor) -> torch.Tensor:
        cap = getattr(self._config, "final_logit_softcapping", None)
        return cap * torch.tanh(logits / cap) if cap else logits
