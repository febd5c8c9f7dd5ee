"""The engine interface."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import ClassVar, NamedTuple, Self

import numpy as np

from gecmine.errors import require
from gecmine.keys import Array
from gecmine.models.knowledge import Knowledge
from gecmine.text.batch import Batch
from gecmine.text.edits import Edits


class Reason(NamedTuple):
    """Why an edit was proposed: the rule, if there is one, and a sentence that a learner can read."""

    rule_id: str | None
    text: str


class Engine(ABC):
    """Takes a batch of sentences and proposes edits."""

    name: ClassVar[str]
    evidence_names: ClassVar[tuple[str, ...]] = ()
    """The columns of `Edits.evidence` in `candidates`, which the arbiter learns from."""
    opinion_names: ClassVar[tuple[str, ...]] = ()
    """The columns of `opinions`."""
    extra: ClassVar[str] = ""
    needs: ClassVar[tuple[str, ...]] = ()
    """The modules that it cannot run without, which `extra` installs."""
    most_passes: ClassVar[int] = 1
    """How often it may go over a sentence that it has changed, when it acts alone."""
    registered: ClassVar[dict[str, type["Engine"]]] = {}

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            Engine.registered.setdefault(cls.name, cls)

    @classmethod
    def require(cls) -> None:
        for module in cls.needs:
            require(module, extra=cls.extra)

    def among(self, engines: Collection[str]) -> "Engine":
        """This engine as it works together with the named ones, less any work that it leaves to them."""
        return self

    @abstractmethod
    def propose(self, batch: Batch, threshold: float) -> Edits:
        """The edits that this engine would make on its own, at a confidence of `threshold` or more."""

    def candidates(self, batch: Batch) -> Edits:
        """The edits worth the arbiter's look, however doubtful."""
        return self.propose(batch, 0.0)

    def suspects(self, batch: Batch, confidence: float) -> Array:
        """Positions where an error is about this likely, found far faster than the candidates; by default, all."""
        return np.arange(len(batch))

    def opinions(self, batch: Batch, edits: Edits) -> Array | None:
        """What this engine can tell the arbiter about any engine's edits."""
        return None

    @abstractmethod
    def explain(self, detail: int) -> Reason:
        """The reason behind an edit's `detail`."""

    @abstractmethod
    def save(self, bundle: Path) -> None:
        """Write this engine's files into a bundle, in a folder of its name. Nothing may be pickled."""

    @classmethod
    @abstractmethod
    def load(cls, bundle: Path, knowledge: Knowledge) -> Self:
        """Read what `save` wrote."""


def together(engines: Sequence[Engine]) -> list[Engine]:
    return [engine.among([other.name for other in engines]) for engine in engines]
