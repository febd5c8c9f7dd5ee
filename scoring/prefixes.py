"""Token sequences packed as prefix trees, so that a model reads a shared beginning once."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

Tokens = tuple[int, ...]


@dataclass
class PrefixTree:
    """One row of a batch. `paths` gives the places in the row of each sequence's tokens."""

    tokens: list[int] = field(default_factory=list)
    depths: list[int] = field(default_factory=list)
    paths: dict[Tokens, list[int]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.tokens)

    def shared(self, sequence: Tokens) -> list[int]:
        """The places of the tokens that begin both `sequence` and the sequence added last."""
        places = []
        for token, place in zip(sequence, next(reversed(self.paths.values()), []), strict=False):
            if self.tokens[place] != token:
                break
            places.append(place)
        return places

    def add(self, sequence: Tokens) -> None:
        shared = self.shared(sequence)
        self.paths[sequence] = [*shared, *range(len(self), len(self) + len(sequence) - len(shared))]
        self.tokens += sequence[len(shared) :]
        self.depths += range(len(shared), len(sequence))

    def visibility(self, width: int) -> np.ndarray:
        """Whether the token at one place may see that at another: itself and those before it in its sequence."""
        visible = np.eye(width, dtype=bool)
        for path in self.paths.values():
            visible[np.ix_(path, path)] = np.tri(len(path), dtype=bool)
        return visible


def pack(sequences: Iterable[Tokens], *, width: int) -> list[PrefixTree]:
    """Rows of at most `width` tokens, longest first. A longer sequence has a row to itself."""
    rows: list[PrefixTree] = []
    # In sorted order, no earlier sequence shares more with a sequence than the one just before it.
    for sequence in sorted(sequences):
        if not rows or len(rows[-1]) + len(sequence) - len(rows[-1].shared(sequence)) > width:
            rows.append(PrefixTree())
        rows[-1].add(sequence)
    return sorted(rows, key=len, reverse=True)
