"""Where torch computes, and how precisely. This module imports torch."""

import torch

from gecmine.errors import InputError


def is_out_of_memory(error: BaseException) -> bool:
    # Only CUDA has an exception type for it; the CPU and MPS allocators say it in words.
    said = any(words in str(error).lower() for words in ("out of memory", "can't allocate memory", "not enough memory"))
    return said or isinstance(error, MemoryError | torch.cuda.OutOfMemoryError)


def choose_device(wanted: str) -> str:
    available = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    if wanted == "auto":
        return next(device for device, present in available.items() if present)
    if not available[wanted.partition(":")[0]]:
        raise InputError(f'torch finds no {wanted} device on this machine. Set device = "auto"')
    return wanted


def choose_dtype(device: str) -> torch.dtype:
    """bfloat16 where the hardware computes in it: emulated, it is slower than float32."""
    if device.startswith("cuda"):
        native = torch.cuda.is_bf16_supported(including_emulation=False)
    else:
        native = device == "cpu" and getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()
    return torch.bfloat16 if native else torch.float32
