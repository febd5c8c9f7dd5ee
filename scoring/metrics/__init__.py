"""Scores of a corrector's output against a gold standard."""

from collections.abc import Sequence
from pathlib import Path

from gecmine.errors import InputError
from scoring.metrics.cged import CgedGold
from scoring.metrics.exact import ExactGold
from scoring.metrics.gleu import GleuGold
from scoring.metrics.m2 import M2Gold
from scoring.metrics.score import Gold, Score

__all__ = ["CgedGold", "ExactGold", "GleuGold", "Gold", "M2Gold", "Score", "load_gold"]


def load_gold(metric: str, gold: Sequence[Path], *, source: Path | None = None) -> Gold:
    """Read a gold standard. `source` holds the uncorrected sentences, where the gold files do not."""
    if not gold:
        raise InputError("give at least one gold file")
    loaded: Gold
    match metric:
        case "m2":
            loaded = M2Gold(gold)
        case "gleu":
            loaded = GleuGold(gold, source)
        case "exact":
            loaded = ExactGold(gold, source)
        case "cged":
            loaded = CgedGold(gold, source)
        case _:
            raise InputError(f"there is no metric {metric!r}. Choose m2, gleu, exact or cged")
    if not (loaded.sources or loaded.ids):
        raise InputError("it holds no sentences", gold[0])
    return loaded
