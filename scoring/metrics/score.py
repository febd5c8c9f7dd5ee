"""What every metric shares: the score it gives, and the gold standard that gives it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

from gecmine.errors import InputError


@dataclass(frozen=True, slots=True)
class Score:
    """Of `proposed` changes, `correct` were right; of `expected` ones, `found` were made. Figures run from 0 to 100.

    GLEU has no such counts and sets `gleu` alone. `details` holds a metric's further figures by name.
    """

    correct: int = 0
    proposed: int = 0
    found: int = 0
    expected: int = 0
    beta: float = 0.5
    gleu: float | None = None
    details: dict[str, float] = field(default_factory=dict)

    @property
    def precision(self) -> float:
        """100 when nothing is proposed, as the official M2 scorer has it."""
        return 100 * self.correct / self.proposed if self.proposed else 100.0

    @property
    def recall(self) -> float:
        return 100 * self.found / self.expected if self.expected else 100.0

    @property
    def f(self) -> float:
        weighted = self.beta**2 * self.precision + self.recall
        return (1 + self.beta**2) * self.precision * self.recall / weighted if weighted else 0.0

    @property
    def value(self) -> float:
        """The headline figure: GLEU or F."""
        return self.f if self.gleu is None else self.gleu

    def as_dict(self) -> dict[str, float]:
        if self.gleu is not None:
            return {"gleu": self.gleu}
        return {"precision": self.precision, "recall": self.recall, "f": self.f}


class Gold(ABC):
    """A gold standard, loaded once and scored against many times."""

    sources: list[str]
    """The sentences to correct."""
    tokenized: bool = False
    """Whether sources and hypotheses are space-separated tokens."""
    ids: Sequence[str] = ()
    """The sources' ids, where the format has them."""

    @abstractmethod
    def score(self, hypotheses: Sequence[str]) -> Score:
        """Score a corrector's output."""

    def _require_one_each(self, hypotheses: Sequence[str]) -> None:
        if len(hypotheses) != len(self.sources):
            raise InputError(
                f"the hypothesis has {len(hypotheses)} lines, but the gold standard has {len(self.sources)} "
                "sentences. Give one line for each sentence, in the same order"
            )
