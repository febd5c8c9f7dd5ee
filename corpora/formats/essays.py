"""Essays with character edits, as FCE and Write & Improve publish them: `[[annotator, [[start, end, text]…]]…]`."""

import re
from collections.abc import Iterator
from typing import Any

from corpora.records import BadRow, Pair, bad_row

_Edit = tuple[int, int, str]
_CLOSING = frozenset(" .,;:!?")


def is_essay(record: Any) -> bool:
    return isinstance(record, dict) and isinstance(record.get("text"), str) and isinstance(record.get("edits"), list)


def essay_pairs(record: Any, line: int) -> Iterator[Pair | BadRow]:
    """One pair a paragraph, with a target from each annotator."""
    annotators = _annotators(record) if is_essay(record) else None
    if annotators is None:
        yield bad_row(line, "malformed essay edits", str(record))
        return
    text = record["text"]
    joined = {
        at for edits in annotators for start, end, _ in edits if "\n" in text[start:end] for at in range(start, end)
    }
    breaks = [match.start() for match in re.finditer("\n", text) if match.start() not in joined]
    for start, end in zip([0, *(at + 1 for at in breaks)], [*breaks, len(text)], strict=True):
        if text[start:end].strip():
            yield Pair(text[start:end], tuple(_corrected(text, start, end, edits) for edits in annotators), line)


def _annotators(record: dict[str, Any]) -> list[list[_Edit]] | None:
    """An edit whose text is null marks an error that the annotator left uncorrected."""
    try:
        annotators = [
            [(start, end, new) for start, end, new, *_ in own if new is not None] for _, own in record["edits"]
        ]
    except (TypeError, ValueError):
        return None
    for start, end, new in (edit for edits in annotators for edit in edits):
        if (type(start), type(end), type(new)) != (int, int, str) or not 0 <= start <= end <= len(record["text"]):
            return None
    return [sorted(edits, key=lambda edit: edit[:2]) for edits in annotators] or [[]]


def _corrected(text: str, first: int, last: int, edits: list[_Edit]) -> str:
    """Edits come without their spaces: an inserted word needs them, a deleted word leaves one too many."""
    result, position = "", first
    for start, end, new in edits:
        if start < position or end > last:
            continue
        result += text[position:start]
        following = text[end:last][:1]
        if start == end and new[:1].isalnum() and result[-1:] != " " and following == " ":
            result += " "
        if result.endswith(" ") and (new or following) in _CLOSING:
            result = result[:-1]
        if start == end and new[-1:].isalnum() and result[-1:] in ("", " ") and following.isalnum():
            new += " "
        result += new
        position = end
    return result + text[position:last]
