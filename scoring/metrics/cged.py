"""The CGED shared tasks' metric: F1 for finding a wrong sentence, its error types, and their positions."""

from collections.abc import Sequence, Set
from dataclasses import replace
from pathlib import Path

from corpora.formats.diagnoses import Diagnosis, parse_diagnoses, read_diagnoses, read_inputs
from gecmine.errors import InputError
from scoring.metrics.score import Gold, Score


class CgedGold(Gold):
    """Without `source`, the task's input file, there are `ids` but no `sources`."""

    def __init__(self, paths: Sequence[Path], source: Path | None) -> None:
        if len(paths) > 1:
            raise InputError("the cged metric takes one gold file, the task's truth file")
        self._truth = read_diagnoses(paths[0])
        inputs = [] if source is None else read_inputs(source)
        self.sources = [sentence for _, sentence in inputs]
        self.ids = list(self._truth) if source is None else [unit for unit, _ in inputs]
        if source is not None and self._truth.keys().isdisjoint(self.ids):
            raise InputError(f"none of its ids is in {paths[0]}. Give the input file of the same test set", source)

    def score(self, hypotheses: Sequence[str]) -> Score:
        """Score lines of `id, start, end, TYPE` or `id, correct`, in any order, at the position level.

        An id that is not mentioned counts as called correct. One that the truth lacks is not scored, because
        published input files have such units. `details` has the false-positive rate and every level.
        """
        answers = parse_diagnoses(hypotheses, "the hypothesis")
        if self._truth.keys().isdisjoint(answers):
            raise InputError("no id of the hypothesis is in the gold file. Give the output for the same test set")
        said = _levels({unit: errors for unit, errors in answers.items() if unit in self._truth})
        scores = {}
        for level, true in _levels(self._truth).items():
            right = len(said[level] & true)
            scores[level] = Score(right, len(said[level]), right, len(true), beta=1)
        detection = scores["detection"]
        clean = len(self._truth) - detection.expected
        details = {"false_positive_rate": 100 * (detection.proposed - detection.correct) / clean} if clean else {}
        for level, score in scores.items():
            details |= {f"{level}.{name}": figure for name, figure in score.as_dict().items()}
        return replace(scores["position"], details=details)


def _levels(diagnoses: dict[str, set[Diagnosis]]) -> dict[str, Set[object]]:
    positions = {(unit, error) for unit, errors in diagnoses.items() for error in errors}
    return {
        "detection": {unit for unit, _ in positions},
        "identification": {(unit, error.type) for unit, error in positions},
        "position": positions,
    }
