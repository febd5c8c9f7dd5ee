"""The exact metric: a sentence counts only if it comes out equal to a reference."""

from collections.abc import Sequence
from pathlib import Path
from typing import Self

from scoring.metrics.references import read_references
from scoring.metrics.score import Gold, Score


class ExactGold(Gold):
    def __init__(self, paths: Sequence[Path], source: Path | None) -> None:
        self.sources, self.references = read_references(paths, source)
        self.tokenized = ".m2" in paths[0].suffixes

    @classmethod
    def of(cls, sources: list[str], references: list[list[str]]) -> Self:
        gold = cls.__new__(cls)
        gold.sources, gold.references = sources, references
        return gold

    def score(self, hypotheses: Sequence[str]) -> Score:
        """`details` has `false_positive_rate`, the share of correct sentences changed, if there are any."""
        self._require_one_each(hypotheses)
        correct = proposed = found = expected = disturbed = 0
        for source, references, line in zip(self.sources, self.references, hypotheses, strict=True):
            if not references:
                continue
            hypothesis = line.strip()
            wrong, changed = source not in references, hypothesis != source
            right = changed and hypothesis in references
            correct += right
            proposed += changed
            found += right and wrong
            expected += wrong
            disturbed += changed and not wrong
        clean = sum(map(bool, self.references)) - expected
        details = {"false_positive_rate": 100 * disturbed / clean} if clean else {}
        return Score(correct, proposed, found, expected, details=details)
