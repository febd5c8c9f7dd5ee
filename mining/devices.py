"""Where torch computes, and how precisely. This module imports torch."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

import torch

from gecmine.errors import GecmineError, InputError

_NO_MEMORY = ("out of memory", "can't allocate memory", "not enough memory", "_alloc_failed", "_allocation_failed")
"""Only torch's own CUDA allocator has an exception type for it. The CPU, MPS, cuBLAS and cuDNN say it in words."""


def is_out_of_memory(error: BaseException) -> bool:
    said = isinstance(error, RuntimeError) and any(words in str(error).lower() for words in _NO_MEMORY)
    return said or isinstance(error, MemoryError | torch.cuda.OutOfMemoryError)


@contextmanager
def explained_memory(message: str) -> Iterator[None]:
    """For work that no smaller batch would help."""
    try:
        yield
    except (RuntimeError, MemoryError) as error:
        if not is_out_of_memory(error):
            raise
        raise GecmineError(message) from error


def release_memory() -> None:
    """Before another try. cuBLAS and cuDNN allocate for themselves, and cannot use what torch holds in its cache."""
    gc.collect()
    torch.cuda.empty_cache()


def choose_device(wanted: str) -> str:
    available = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    if wanted == "auto":
        return next(device for device, present in available.items() if present)
    kind, _, card = wanted.partition(":")
    if not available[kind] or (card and int(card) >= torch.cuda.device_count()):
        raise InputError(f'torch finds no {wanted} device on this machine. Set device = "auto"')
    return wanted


def choose_dtype(device: str) -> torch.dtype:
    """bfloat16 where the hardware computes in it: emulated, it is slower than float32."""
    if device.startswith("cuda"):
        with torch.cuda.device(device):
            native = torch.cuda.is_bf16_supported(including_emulation=False)
    else:
        native = device == "cpu" and getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()
    return torch.bfloat16 if native else torch.float32
