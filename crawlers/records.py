"""What sources yield, and what extraction makes of it."""

from dataclasses import dataclass, field
from typing import Literal

from corpora.records import BadRow

Action = Literal["left", "right", "either"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Question:
    title: str
    body: str = ""
    answer: str = ""
    # A web address, or `FILE:LINE` where a file gives none.
    address: str
    # ISO 8601 in UTC: when it was asked if the source says so, else when it was fetched. A list of titles has none.
    time: str | None = None
    source: str


@dataclass(frozen=True, slots=True, kw_only=True)
class ImportedTemplate:
    left: str
    right: str
    # The side to drop, as published.
    action: Action | None
    address: str
    source: str


@dataclass(slots=True)
class Harvest:
    """All that one source holds, from this run and earlier ones."""

    source: str
    questions: list[Question] = field(default_factory=list)
    templates: list[ImportedTemplate] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    bad_rows: list[BadRow] = field(default_factory=list)
    # How many of the questions this run's crawl added.
    new: int = 0
    # Whether the crawl ended early against our will; a notice says why.
    stopped: bool = False


@dataclass(frozen=True, slots=True)
class Example:
    """A sentence in which an asker used the template."""

    sentence: str
    source: str


@dataclass(frozen=True, slots=True)
class Template:
    left: str
    right: str
    prior: Action | None = None
    questions: tuple[Question, ...] = ()
    imports: tuple[ImportedTemplate, ...] = ()
    examples: tuple[Example, ...] = ()
    # More of the answers call the construction correct than call it an error.
    said_fine: bool = False

    @property
    def sources(self) -> tuple[str, ...]:
        return tuple(sorted({question.source for question in self.questions} | {row.source for row in self.imports}))
