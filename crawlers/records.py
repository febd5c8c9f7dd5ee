"""What sources yield."""

from dataclasses import dataclass, field

from corpora.records import BadRow
from corpora.templates import Side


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
    action: Side | None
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
