"""What a language may ask of a `Batch`. A batch is built on its language, so the class itself is out of reach."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

from gecmine.keys import Array

T = TypeVar("T")


class _Vocabulary(Protocol):
    folded: list[str]


class Tokenized(Protocol):
    lines: Sequence[str]
    starts: Array
    ids: Array
    keys: Array

    @property
    def vocabulary(self) -> _Vocabulary: ...

    @property
    def positions(self) -> Array: ...

    @property
    def sentence(self) -> Array: ...

    def __len__(self) -> int: ...

    def words(self, start: int, end: int) -> list[str]: ...

    def any_in(self, flags: Array, start: Array, end: Array) -> Array: ...

    def memo(self, key: Any, compute: Callable[[], T]) -> T: ...
