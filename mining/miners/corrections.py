"""Counts the short corrections of the aligned pairs by their words, for the miners that need no context of them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gecmine.keys import Array
from mining.text.pairs import EDITS, FOLDS, PAIRS
from warehouse.database import read_columns

Words = tuple[str, ...]

LONGEST = 3
"""The most tokens that either side of a short correction has."""


def is_short(wrong: str, correct: str) -> bool:
    return max(wrong.count(" "), correct.count(" ")) < LONGEST


def edits_in(shard: Path, *more: str) -> list[Array]:
    """The columns `wrong` and `correct` of a shard's edits, the fold of each one's pair, and then `more` columns."""
    edits = read_columns(shard / EDITS, *{"row", "wrong", "correct", *more})
    edits["fold"] = read_columns(shard / PAIRS, "fold")["fold"][edits["row"]]
    return [edits[name] for name in ("wrong", "correct", "fold", *more)]


def corrections_by_fold(aligned: Sequence[Path]) -> dict[tuple[Words, Words], Array]:
    """How often each fold has each short correction, in lower case."""
    seen: Counter[tuple[str, str, int]] = Counter()
    for old, new, folds in map(edits_in, aligned):
        seen.update(zip(map(str.lower, old), map(str.lower, new), folds.tolist(), strict=True))
    by_fold: dict[tuple[Words, Words], Array] = defaultdict(lambda: np.zeros(FOLDS + 1))
    for (wrong, correct, fold), times in seen.items():
        if wrong != correct and is_short(wrong, correct):
            by_fold[tuple(wrong.split()), tuple(correct.split())][fold] = times
    return by_fold
