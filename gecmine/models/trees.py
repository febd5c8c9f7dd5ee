"""Boosted trees at run time.

They are evaluated through LightGBM's documented C API, which no other file touches. Importing its Python package
also imports scikit-learn and pandas, which takes longer than loading a whole bundle.
"""

import ctypes
import sys
import weakref
from ctypes.util import find_library
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from gecmine.distributions import how_to_install
from gecmine.errors import BundleError, GecmineError, InputError
from gecmine.keys import Array

_OPENMP = {
    "linux": "run `apt-get install libgomp1`, or install libgomp with your package manager",
    "darwin": "run `brew install libomp`",
    "win32": "install Microsoft's Visual C++ Redistributable",
}


@cache
def _library() -> ctypes.CDLL:
    package = find_spec("lightgbm")
    if package is None or package.origin is None:
        raise InputError(f"a bundle's arbiter needs lightgbm, which is not installed. {how_to_install('arbiter')}")
    suffix = {"win32": "dll", "darwin": "dylib"}.get(sys.platform, "so")
    folder, name = Path(package.origin).parent, f"lib_lightgbm.{suffix}"
    # Wheels keep the library in the package; conda and Linux distributions put it with the system's.
    bundled = next((path for path in (*folder.glob(f"*/{name}"), folder.parent / name) if path.is_file()), None)
    if not (found := bundled or find_library("_lightgbm") or find_library("lib_lightgbm")):
        raise GecmineError(f"lightgbm in {folder} has no {name}. Run: pip install --force-reinstall lightgbm")
    try:
        library = ctypes.CDLL(str(found))
    except OSError as error:
        remedy = _OPENMP.get(sys.platform, _OPENMP["linux"])
        raise GecmineError(
            f"LightGBM does not load ({str(error).partition(chr(10))[0]}). It needs the system's OpenMP: {remedy}."
        ) from None
    library.LGBM_GetLastError.restype = ctypes.c_char_p
    return library


def import_lightgbm() -> Any:
    """LightGBM's Python package, for training. Its library is tried first, for the sake of the message."""
    _library()
    import lightgbm

    return lightgbm


def _check(status: int) -> None:
    if status:
        raise BundleError(f"the arbiter's model cannot be used: {_library().LGBM_GetLastError().decode()}")


class Trees:
    """A model in LightGBM's text format."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._handle = ctypes.c_void_p()
        library, rounds = _library(), ctypes.c_int()
        _check(library.LGBM_BoosterLoadModelFromString(text.encode(), ctypes.byref(rounds), ctypes.byref(self._handle)))
        self.rounds = rounds.value
        weakref.finalize(self, library.LGBM_BoosterFree, self._handle)

    def margins(self, features: Array, first_round: int = 0, rounds: int = -1) -> Array:
        """The log odds of each row; or what some of the trees add to them."""
        rows, result = np.ascontiguousarray(features, np.float32), np.zeros(len(features))
        float32, row_major, raw_score = 0, 1, 1
        if len(rows):
            status = _library().LGBM_BoosterPredictForMat(
                self._handle,
                ctypes.c_void_p(rows.ctypes.data),
                *(float32, *rows.shape, row_major, raw_score, first_round, rounds),
                b"num_threads=1 verbose=-1",
                ctypes.byref(ctypes.c_int64()),
                ctypes.c_void_p(result.ctypes.data),
            )
            _check(status)
        return result
