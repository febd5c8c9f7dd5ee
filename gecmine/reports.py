"""Suggestions in the shared tasks' formats."""

from collections.abc import Sequence

from gecmine.corrector import Suggestion
from gecmine.languages import Language
from gecmine.render import apply


def m2_block(text: str, suggestions: Sequence[Suggestion], language: Language, *, tokenized: bool) -> str:
    """A sentence and its edits, in M2."""
    split = str.split if tokenized else language.tokenize
    tokens, lines = split(text), []
    for suggestion in suggestions:
        start, end, new = _difference(tokens, split(apply(text, [suggestion])))
        lines.append(f"A {start} {end}|||{suggestion.engine}|||{' '.join(new)}|||REQUIRED|||-NONE-|||0")
    return "\n".join([f"S {' '.join(tokens)}", *(lines or ["A -1 -1|||noop|||-NONE-|||REQUIRED|||-NONE-|||0"]), ""])


def _shared(old: list[str], new: list[str]) -> int:
    return next((at for at, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), min(len(old), len(new)))


def _difference(old: list[str], new: list[str]) -> tuple[int, int, list[str]]:
    start = _shared(old, new)
    tail = _shared(old[start:][::-1], new[start:][::-1])
    return start, len(old) - tail, new[start : len(new) - tail]


def cged_lines(name: str, text: str, suggestions: Sequence[Suggestion], language: Language) -> list[str]:
    """A line an error, counting characters from 1: Redundant, Missing, Selection or Word order."""
    lines = []
    for suggestion in suggestions:
        start, end, new = suggestion.start, suggestion.end, suggestion.replacement
        kind = "M" if start == end else "R" if not new else "W" if sorted(new) == sorted(text[start:end]) else "S"
        lines.append(f"{name}, {start + 1}, {max(end, start + 1)}, {kind}")
    return list(dict.fromkeys(lines)) or [f"{name}, correct"]
