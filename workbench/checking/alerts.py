"""A suggestion with its place in a file."""

from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path

from gecmine.prose.document import Document
from gecmine.suggestions import Suggestion
from workbench.checking.wording import Wording, unwrapped, wording_of

_CONTEXT = 100


@dataclass(frozen=True)
class Alert:
    """Lines and columns count from 1, offsets from 0, all in characters. Ends are exclusive."""

    path: str
    line: int
    column: int
    end_line: int
    end_column: int
    start: int
    end: int
    text: str
    replacement: str
    confidence: float
    rule_id: str
    category: str
    engine: str
    message: str
    fixable: bool
    context: str
    """The line, or the part of a long one around the alert."""
    context_offset: int
    wording: Wording


def alert_for(path: Path, document: Document, suggestion: Suggestion) -> Alert:
    start, end, lines = suggestion.start, suggestion.end, document.lines
    line, column = lines.locate(start)
    low, high = lines.span(line)
    low, old = max(low, start - _CONTEXT), document.source[start:end]
    return Alert(
        path.as_posix(),
        line,
        column,
        *lines.locate(end),
        start,
        end,
        old,
        suggestion.replacement,
        suggestion.confidence,
        id_of(suggestion, document.source),
        str(suggestion.category),
        suggestion.engine,
        suggestion.message,
        suggestion.fixable,
        document.source[low : min(high, end + _CONTEXT)],
        start - low,
        wording_of(document, suggestion),
    )


def id_of(suggestion: Suggestion, source: str) -> str:
    """By which to switch it off: its rule's, or for an edit that no rule made, one such as `lattice:in/on`."""
    sides = source[suggestion.start : suggestion.end], suggestion.replacement
    old, new = ("_".join(unwrapped(text).lower().split()) for text in sides)
    return suggestion.rule_id or f"{suggestion.engine}:{old}/{new}"


def is_edit_id(rule_id: str) -> bool:
    return ":" in rule_id


def is_possible_edit(rule_id: str, engines: Container[str]) -> bool:
    """Whether one of these engines could make an edit with this id."""
    engine, _, edit = rule_id.partition(":")
    return engine in engines and "/" in edit and edit == "_".join(edit.lower().split())
