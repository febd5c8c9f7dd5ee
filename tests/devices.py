"""For the tests of CUDA's paths, which `pytest -m gpu` runs. Those that take a device run on the CPU too."""

import gc
from contextlib import contextmanager

import pytest
import torch

DEVICES = ["cpu", pytest.param("cuda", marks=pytest.mark.gpu)]
MEMORY_ERRORS = [
    torch.cuda.OutOfMemoryError("CUDA out of memory"),
    RuntimeError("CUDA error: CUBLAS_STATUS_ALLOC_FAILED when calling `cublasCreate(handle)`"),
    RuntimeError("cuDNN error: CUDNN_STATUS_ALLOC_FAILED"),
]


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@contextmanager
def no_room_on_the_card():
    """torch may take no more memory, and the gaps in what earlier tests have left are filled."""
    gc.collect()
    torch.cuda.empty_cache()
    torch.cuda.set_per_process_memory_fraction(1e-9)
    ballast = []
    try:
        with pytest.raises(torch.cuda.OutOfMemoryError):
            while True:
                ballast.append(torch.empty(512, dtype=torch.uint8, device="cuda"))
        yield
    finally:
        torch.cuda.set_per_process_memory_fraction(1.0)
