"""GLEU (Napoles et al., 2016): n-grams shared with a reference, less those kept from the source that it dropped."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from random import Random
from typing import Self

import numpy as np

from scoring.metrics.references import read_references
from scoring.metrics.score import Gold, Score

ORDER = 4
SAMPLES = 500


class GleuGold(Gold):
    """The score is the mean over fixed random draws of one reference a sentence."""

    tokenized = True

    def __init__(self, paths: Sequence[Path], source: Path | None) -> None:
        self._hold(*read_references(paths, source))

    @classmethod
    def of(cls, sources: list[str], references: list[list[str]]) -> Self:
        gold = cls.__new__(cls)
        gold._hold(sources, references)
        return gold

    def _hold(self, sources: list[str], references: list[list[str]]) -> None:
        self.sources, self.references = sources, references
        counts = [len(own) for own in references if own]
        # The official script's seeds: other draws move the score by a tenth of a point.
        generators = [Random(101 * sample) for sample in range(SAMPLES if any(n > 1 for n in counts) else 1)]
        draws = np.array([[generator.randrange(count) for count in counts] for generator in generators], dtype=int)
        # Where each drawn reference stands among all sentences' references.
        self._draws = draws + np.cumsum(counts) - counts
        self._statistics: dict[tuple[int, str], list[list[int]]] = {}

    def score(self, hypotheses: Sequence[str]) -> Score:
        self._require_one_each(hypotheses)
        for index, hypothesis in enumerate(hypotheses):
            if (index, hypothesis) not in self._statistics:
                self._statistics[index, hypothesis] = _count(self.sources[index], hypothesis, self.references[index])
        table = np.array([row for key in enumerate(hypotheses) for row in self._statistics[key]])
        return Score(gleu=100 * float(np.mean([_gleu(table[draw].sum(axis=0)) for draw in self._draws])))


def _ngrams(text: str) -> list[Counter[tuple[str, ...]]]:
    tokens = text.split()
    return [Counter(zip(*(tokens[i:] for i in range(n)), strict=False)) for n in range(1, ORDER + 1)]


def _count(source: str, hypothesis: str, references: Sequence[str]) -> list[list[int]]:
    """For each reference: its length, then the n-grams credited and the n-grams written, for each order."""
    written = _ngrams(hypothesis)
    kept = [ours & theirs for ours, theirs in zip(written, _ngrams(source), strict=True)]
    rows = []
    for reference in references:
        row = [len(reference.split())]
        for ours, unchanged, wanted in zip(written, kept, _ngrams(reference), strict=True):
            penalty = sum(count for ngram, count in unchanged.items() if ngram not in wanted)
            row += [max((ours & wanted).total() - penalty, 0), ours.total()]
        rows.append(row)
    return rows


def _gleu(totals: np.ndarray) -> float:
    if not totals.all():
        return 0.0
    reference_length, credited, written = totals[0], totals[1::2], totals[2::2]
    brevity = min(0.0, 1 - reference_length / written[0])
    return float(np.exp(brevity + np.log(credited / written).mean()))
