"""The trainer interface."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from pydantic import BaseModel

from gecmine.engines import engine_type
from gecmine.errors import InputError
from mining.text.corpus import Corpus
from mining.text.pairs import FOLDS
from warehouse.shards import StageRunner

S = TypeVar("S", bound=BaseModel)


@dataclass(frozen=True)
class TextFile:
    """A user's file as a stage's argument. Its name and content name the shard, and the flow decodes it."""

    name: str
    sha256: str
    path: Path = field(compare=False)
    lines: Callable[[], Iterable[str]]


@dataclass(frozen=True)
class Trainer(ABC, Generic[S]):
    """Lays out the stages that train one engine."""

    name: ClassVar[str]
    """The engine's, and that of its table in a recipe."""
    Settings: ClassVar[type[BaseModel]]
    """The model of that table. Every key needs a default."""
    unseen_folds: ClassVar[Sequence[int]] = range(FOLDS)
    """The folds for which it can give an engine that has not seen them. The arbiter learns from no others."""
    registered: ClassVar[dict[str, type["Trainer[Any]"]]] = {}

    settings: S

    def __init_subclass__(cls) -> None:
        Trainer.registered[cls.name] = cls

    def files(self) -> list[Path]:
        """The files that the settings name."""
        return []

    def checked_files(self) -> list[Path]:
        if missing := [path for path in self.files() if not path.is_file()]:
            raise InputError(f"no such file. Correct its path in the recipe's [{self.name}] table", missing[0])
        return self.files()

    def check(self, *, trains_here: bool) -> None:
        """Refuse, before any work, what could not be trained or run."""
        self.checked_files()
        engine_type(self.name).require()

    @abstractmethod
    def train(self, runner: StageRunner, corpus: Corpus, files: dict[Path, TextFile], *, folds: bool) -> Path:
        """A shard that has the engine saved in `bundle`. One without it leaves the engine out, and notes why.

        With `folds`, an engine that learns from pairs is also saved in `fold-N`, as trained without that fold,
        unless the one in `bundle` has itself seen none of `unseen_folds`.
        """
