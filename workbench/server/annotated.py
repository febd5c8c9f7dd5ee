"""LanguageTool's annotated text: the words to check, between pieces of markup."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from pydantic import BaseModel, Field

from gecmine.suggestions import Suggestion
from workbench.server.texts import checkable, unit_length


class Annotation(BaseModel):
    text: str = ""
    markup: str = ""
    interpret_as: str = Field("", alias="interpretAs")


class Run(NamedTuple):
    """Text with no markup inside."""

    start: int
    end: int
    shift: int
    """What the markup before it adds to an offset, in UTF-16 units."""


class AnnotatedText:
    def __init__(self, annotations: Iterable[Annotation]) -> None:
        pieces, at, shift, joined = [], 0, 0, False
        self._runs: list[Run] = []
        for piece in annotations:
            if piece.text:
                self._runs.append(Run(self._runs.pop().start if joined else at, at + len(piece.text), shift))
            else:
                shift += unit_length(piece.markup) - unit_length(piece.interpret_as)
            joined = bool(piece.text) or (joined and not (piece.markup or piece.interpret_as))
            pieces.append(piece.text or piece.interpret_as)
            at += len(pieces[-1])
        self.text = checkable("".join(pieces))

    def place(self, suggestion: Suggestion) -> tuple[Suggestion, Run] | None:
        """The suggestion and the run of text that holds it, or None if taking it would destroy markup."""
        old = self.text[suggestion.start : suggestion.end]
        attempts = [suggestion]
        if old.strip() and not suggestion.replacement:
            # A deleted word's space may lie beyond the markup, and can stay.
            start = suggestion.end - len(old.lstrip())
            attempts.append(replace(suggestion, start=start, end=start + len(old.strip())))
        for attempt in attempts:
            at = bisect_right(self._runs, attempt.start, key=lambda run: run.start) - 1
            if at >= 0 and attempt.end <= self._runs[at].end:
                return attempt, self._runs[at]
        return None
