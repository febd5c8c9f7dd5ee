"""Suggestions, and how those of a later pass join those of an earlier one."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from gecmine.categories import Category
from gecmine.engines import Reason
from gecmine.keys import Array
from gecmine.text.batch import Batch

_REACH = 3
"""A change can alter the verdict on edits this many tokens away."""


@dataclass(frozen=True, slots=True)
class Suggestion:
    """Replace `text[start:end]` by `replacement`. Offsets count characters, as Python's slices do."""

    start: int
    end: int
    replacement: str
    confidence: float
    engine: str
    rule_id: str | None
    message: str
    category: Category = Category.GRAMMAR
    fixable: bool = True
    """False where it would break a table, a heading's underline or a link to a heading. Correcting passes it over."""


class Finder(Protocol):
    """An engine, the house rules or a dialect."""

    @property
    def name(self) -> str: ...
    def explain(self, detail: int) -> Reason: ...


class Finding(NamedTuple):
    """A suggestion whose message is not yet written."""

    start: int
    end: int
    replacement: str
    confidence: float
    engine: Finder
    detail: int
    decreed: bool = False
    """A house rule or the dialect asks for it, so nothing that doubts the engines applies."""

    def shifted(self, offset: int) -> "Finding":
        return self._replace(start=self.start + offset, end=self.end + offset)


def explained(text: str, finding: Finding, category: Category) -> Suggestion:
    start, end, replacement, confidence, engine, detail, _ = finding
    old, new, reason = text[start:end].strip(), replacement.strip(), engine.explain(detail)
    advice = f"Write “{new}” instead of “{old}”." if old and new else f"Add “{new}”." if new else f"Remove “{old}”."
    return Suggestion(
        start, end, replacement, round(confidence, 4), engine.name, reason.rule_id, f"{advice} {reason.text}", category
    )


def new_spans(findings: list[Finding]) -> list[tuple[int, int]]:
    """Where the replacements stand in the corrected text."""
    spans, growth = [], 0
    for start, end, replacement, *_ in findings:
        spans.append((start + growth, start + growth + len(replacement)))
        growth += len(replacement) - (end - start)
    return spans


def near(batch: Batch, changes: list[list[tuple[int, int]]]) -> Array:
    """The positions within reach of these spans of each line's text."""
    close = np.zeros(len(batch), bool)
    for line, spans in enumerate(changes):
        positions, offsets = batch.line_positions(line), batch.offsets(line)
        for span in spans if len(positions) else ():
            low, high = (bisect_right(offsets, (at, 0), int(positions[0]), int(positions[-1]) + 1) for at in span)
            close[max(low - _REACH, positions[0]) : min(high + _REACH, positions[-1] + 2)] = True
    return close


def compose(first: list[Finding], later: list[Finding]) -> list[Finding]:
    """Add findings in the corrected text, in the original's offsets. None may undo an earlier one."""
    ends, added = [end for _, end in new_spans(first)], []
    for finding in later:
        passed = bisect_right(ends, finding.start)
        moved = finding.shifted(first[passed - 1].end - ends[passed - 1] if passed else 0)
        clear = passed == len(first) or moved.end <= first[passed].start
        # Two changes at one offset have no order, and an insertion beside a deletion would undo it.
        beside = first[max(passed - 1, 0) : passed + 1]
        if clear and not any(moved.start == f.start or moved.start == moved.end == f.end for f in beside):
            added.append(moved)
    return sorted([*first, *added], key=lambda finding: finding.start)
