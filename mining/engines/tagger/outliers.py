"""Evens out an encoder's activations, so that 8 bits can hold them. What the encoder computes stays the same.

The quantiser has one scale for all of a sentence. RoBERTa has a few channels, and a few pieces, whose activations are
so large that all others would be rounded away.
"""

from collections.abc import Iterable
from functools import partial
from typing import Any

import torch
from torch import nn

from gecmine.engines.tagger.pieces import Window

_LEAST = 1e-3


@torch.no_grad()
def even_out(encoder: Any, sample: Iterable[Window]) -> None:
    """The weights take over half of each channel's size (SmoothQuant, Xiao et al. 2023). Each piece gets a scale."""
    peaks: dict[nn.Linear, torch.Tensor] = {}

    def watch(layer: Any, inputs: tuple[torch.Tensor, ...]) -> None:
        peak = _by_piece(inputs[0])[0].abs().flatten(0, -2).amax(0)
        peaks[layer] = torch.maximum(peaks.get(layer, peak), peak)

    hooks = [part.register_forward_pre_hook(watch) for part in encoder.modules() if type(part) is nn.Linear]
    for window in sample:
        encoder.eval()(input_ids=torch.from_numpy(window.ids[None]))
    for hook in hooks:
        hook.remove()
    for layer, peak in peaks.items():
        sizes = peak.clamp(min=_LEAST).sqrt()
        layer.weight.mul_(sizes)
        layer.forward = partial(_evenly, layer, 1 / sizes)


def _by_piece(inputs: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    """Each piece's activations between -1 and 1, and its scale."""
    scale = inputs.abs().amax(-1, keepdim=True).clamp(min=_LEAST)
    return inputs / scale, scale


def _evenly(layer: nn.Linear, factors: torch.Tensor, inputs: torch.Tensor) -> torch.Tensor:
    scaled, scale = _by_piece(inputs * factors)
    outputs = nn.functional.linear(scaled, layer.weight) * scale
    return outputs if layer.bias is None else outputs + layer.bias
