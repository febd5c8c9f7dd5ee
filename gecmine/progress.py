"""Lets a long piece of work say how far it is, without knowing who listens, or in which process."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
_LISTENER: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


def report_progress(fraction: float) -> None:
    """Say what share of the current stage is done."""
    if listener := _LISTENER.get():
        listener(fraction)


def with_progress(items: Sequence[T]) -> Iterator[T]:
    """The items of a loop that takes nearly all of its stage's time."""
    for done, item in enumerate(items):
        report_progress(done / len(items))
        yield item


def part_of_progress(start: int, end: int, total: int) -> AbstractContextManager[None]:
    """Within this, progress is that through the items `start:end` of the stage's `total`."""
    outer, size = _LISTENER.get() or (lambda _: None), min(end, total) - start
    return listening(lambda fraction: outer((start + fraction * size) / total))


@contextmanager
def listening(listener: Callable[[float], None]) -> Iterator[None]:
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)
