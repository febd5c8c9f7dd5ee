"""A cheaper backward pass, which takes only a sample of the pieces through each linear layer.

Most pieces are plainly right, and have next to no gradient. Priority sampling (Duffield, Lund and Thorup 2007) keeps
those with a large one, and weighs up a few of the others, so that the gradient stays right on average.
"""

import math
from functools import partial
from typing import Any

import torch
from torch import nn


def sample_gradients(module: nn.Module, share: float) -> None:
    for part in module.modules():
        if type(part) is nn.Linear and part.weight.requires_grad:
            part.forward = partial(_SampledLinear.apply, part.weight, part.bias, share)


class _SampledLinear(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, weight: torch.Tensor, bias: torch.Tensor | None, share: float, inputs: torch.Tensor) -> Any:
        ctx.save_for_backward(weight, inputs)
        ctx.share = share
        return nn.functional.linear(inputs, weight, bias)

    @staticmethod
    def backward(ctx: Any, gradient: torch.Tensor) -> Any:
        (weight, inputs), gradient = ctx.saved_tensors, gradient.flatten(0, -2)
        rows, kept = _sample(gradient, math.ceil(ctx.share * len(gradient)))
        of_inputs = None
        if ctx.needs_input_grad[3]:
            of_inputs = kept.new_zeros(len(gradient), weight.shape[1])
            of_inputs = of_inputs.index_copy_(0, rows, kept @ weight.to(kept.dtype)).view(inputs.shape)
        of_weight = kept.T @ inputs.flatten(0, -2)[rows].to(kept.dtype)
        return of_weight, gradient.sum(0) if ctx.needs_input_grad[1] else None, None, of_inputs


def _sample(gradient: torch.Tensor, count: int) -> tuple[torch.Tensor, torch.Tensor]:
    """The numbers of `count` rows, and those rows, weighed up to stand for all."""
    sizes = gradient.norm(dim=1).float()
    priorities = nn.functional.pad(sizes / (1 - torch.rand_like(sizes)), (0, 1))
    cut, rows = priorities.topk(count + 1).values[-1], priorities[:-1].topk(count).indices
    weights = (cut / sizes[rows].clamp(min=1e-30)).clamp(min=1)
    return rows, gradient[rows] * weights[:, None].to(gradient.dtype)
