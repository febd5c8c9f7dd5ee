"""A template, as question sources give it to the stages that choose its action."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

Side = Literal["left", "right", "either"]


class Example(NamedTuple):
    """A sentence in which an asker used the template."""

    sentence: str
    quote: bool
    """Whether its source lets a bundle quote it."""


@dataclass(frozen=True)
class Template:
    """Two parts that may be redundant together. Addresses and times stay out, so they cannot change a rule."""

    left: str
    right: str
    prior: Side | None = None
    """The side to drop, as published."""
    examples: Sequence[Example] = ()
    said_fine: bool = False
    """More of the answers call the construction correct than call it an error."""
    sources: Sequence[str] = ()
