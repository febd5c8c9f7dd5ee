"""Compiles plain loops over arrays with Numba, once there is enough work to repay it.

Compiling a loop takes about a second on a new installation, and loading Numba half a second in every process. A small
run would spend longer on that than on its text, so a loop runs as the Python that it is until it has met enough data.

Both ways must give the same result, so a loop mixes no unsigned 64-bit number with a signed one, which Numba would
turn into a float. Numba keeps the machine code beside Python's own bytecode, and renews it only when the loop's own
file changes, so a loop calls no helper from another file.
"""

import time
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

P = ParamSpec("P")
R = TypeVar("R")

INTERPRETED_ITEMS = 100_000
"""A loop is compiled when it is given this many items, or has been interpreted for as long as they would take."""
_SECONDS_AN_ITEM = 1e-5
"""The interpreter needs from 2 to 30 microseconds for an item of these loops."""
_waiting_helpers: list[Callable[..., Any]] = []


def compiled(loop: Callable[P, R]) -> Callable[P, R]:
    """The length of the loop's first argument is taken as the measure of its work."""
    spent = 0.0

    @wraps(loop)
    def run(*arguments: Any) -> Any:
        nonlocal spent
        if spent + len(arguments[0]) >= INTERPRETED_ITEMS:
            spent = max(spent, INTERPRETED_ITEMS)
            return _machine_code(loop)(*map(_as_writable, arguments))
        started = time.thread_time()
        # Keys are meant to wrap around.
        with np.errstate(over="ignore"):
            result = cast(Any, loop)(*arguments)
        spent += (time.thread_time() - started) / _SECONDS_AN_ITEM
        return result

    return cast(Callable[P, R], run)


def inlined(helper: Callable[P, R]) -> Callable[P, R]:
    """Lets the compiled loops of the same file call a function."""
    _waiting_helpers.append(helper)
    return helper


def _as_writable(value: Any) -> Any:
    """Numba would compile a loop again for each mix of read-only and writable arrays. No loop writes to the former."""
    if not isinstance(value, np.ndarray) or value.flags.writeable:
        return value
    return np.asarray(_Writable(value))


class _Writable:
    def __init__(self, array: Any) -> None:
        self.array, described = array, array.__array_interface__
        self.__array_interface__ = described | {"data": (described["data"][0], False)}


@cache
def _machine_code(loop: Callable[..., Any]) -> Any:
    import numba
    from numba.extending import register_jitable

    while _waiting_helpers:
        register_jitable(forceinline=True)(_waiting_helpers.pop())
    # Without the interpreter's lock, a worker still answers its scheduler during a long loop.
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(loop, cache=True, **options)
    except RuntimeError:
        # Neither the installation nor the user's cache folder can be written to.
        return numba.njit(loop, **options)
