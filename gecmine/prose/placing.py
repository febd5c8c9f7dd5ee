"""Carries a change of a passage's text over to the source, where it must leave markup and line breaks as they are."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

from rapidfuzz.distance import Postfix, Prefix

from gecmine.prose import read
from gecmine.prose.document import OPAQUE_WORD, Document, Passage, Piece, Role
from gecmine.render import Change, apply

_MARKUP = re.compile(rf"[\\`*_\[\]{{}}<>|#$%&~^@=]|(?i:{OPAQUE_WORD})")
_OPENS_BLOCK = re.compile(r"(?:[-+*#>=|:~`]+|\w{1,9}[.)]|\(\w+\)|\.\.)(?:\s|$)|[<>]")
_CHANGEABLE = (Role.TEXT, Role.SPACE, Role.WRAP)


def place(document: Document, passage: Passage, change: Change) -> Change | None:
    """The same change in the markup's offsets, or None if it would overwrite markup."""
    start, end, new = change
    if _MARKUP.search(passage.text[start:end]) or _MARKUP.search(new) or _in_broken_word(passage, start, end):
        return None
    if "’" in new and not document.curly:
        change = change._replace(replacement=new.replace("’", "'"))
    return _place(document, passage, change)


def place_decreed(document: Document, passage: Passage, change: Change) -> Change | None:
    """The same for a team's own words, which may have such marks as those of `C#`, and markup between them."""
    start, end, new = change
    old = passage.text[start:end]
    if OPAQUE_WORD in old or (_MARKUP.search(new) and not _reads_as_written(new.strip(), document.syntax)):
        return None
    if (placed := _place(document, passage, change)) or old.count(" ") != new.count(" "):
        return placed
    parts: list[Change] = []
    for was, now in zip(old.split(" "), new.split(" "), strict=True):
        if was != now:
            if not (was and now and (part := _place(document, passage, Change(start, start + len(was), now)))):
                return None
            parts.append(part)
        start += len(was) + 1
    low, high = parts[0].start, parts[-1].end
    moved = (Change(part.start - low, part.end - low, part.replacement) for part in parts)
    return Change(low, high, apply(document.markup[low:high], moved))


@lru_cache(2**10)
def _reads_as_written(words: str, syntax: str) -> bool:
    """A bar would end a table's cell, and a mark that opens emphasis or a formula may be closed further on."""
    text, syntax = f"So {words} and {words} it is.", "markdown" if syntax == "notebook" else syntax
    return "|" not in words and [passage.text for passage in read(text, syntax).passages] == [text]


def _place(document: Document, passage: Passage, change: Change) -> Change | None:
    if not set(passage.barred).isdisjoint(change.replacement):
        return None
    attempts = list(_equivalents(passage, change))
    for keep_breaks in (True, False):
        for attempt in attempts:
            placed = _replace(document.markup, passage, attempt, keep_breaks)
            if placed and not _exposes_marker(document.markup, placed):
                return placed
    return None


def _in_broken_word(passage: Passage, start: int, end: int) -> bool:
    """Half a word, or two halves that may be a compound, are no ground for a suggestion."""
    pieces = passage.pieces[max(passage.index(start) - 2, 0) : passage.index(end) + 2]
    low = start + passage.text.startswith(" ", start, end)
    high = end - passage.text.endswith(" ", start, end)
    return start < end and any(piece.role is Role.HYPHEN and low <= piece.at <= high + 1 for piece in pieces)


def _equivalents(passage: Passage, change: Change) -> Iterator[Change]:
    """Changes with the same result. One of them may avoid the markup or the line break that another meets."""
    yield change
    text, (start, end, new) = passage.text, change
    old = text[start:end]
    if start == end:
        return
    if not new:
        if old[-1] == " " == text[start - 1 : start]:
            yield Change(start - 1, end - 1, "")
        elif old[0] == " " == text[end : end + 1]:
            yield Change(start + 1, end + 1, "")
        return
    if " " in old and text[end : end + 1] == " ":
        yield Change(start, end + 1, new + " ")
    if " " in old and text[start - 1 : start] == " ":
        yield Change(start - 1, end, " " + new)
    head = Prefix.similarity(old, new)
    tail = Postfix.similarity(old[head:], new[head:])
    if head or tail:
        yield Change(start + head, end - tail, new[head : len(new) - tail])


def _replace(source: str, passage: Passage, change: Change, keep_breaks: bool) -> Change | None:
    start, end, new = change
    if start == end:
        return _insert(passage, start, new)
    pieces = passage.within(start, end)
    if any(piece.role not in _CHANGEABLE for piece in pieces) or any(a.end != b.start for a, b in pairwise(pieces)):
        return None
    low, high = pieces[0].start, pieces[-1].end
    if not new.strip():
        before, after = _neighbours(passage, start, end)
        # `**of**` would become `****`, and `**of us**` may not begin with a space.
        marked = (before is None or before.end != low, after is None or after.start != high)
        if all(marked) or (marked[0] and passage.text[end] == " ") or (marked[1] and passage.text[start - 1] == " "):
            return None
        # No line may be left empty, since that would end the paragraph.
        if not new and any(piece and _is_empty(passage, piece) for piece in (before, after)):
            both = before and after and before.role is after.role is Role.WRAP
            return Change(low, after.end if after and both else high, "")
    breaks = [piece for piece in pieces if piece.role is Role.WRAP]
    written, lost = _with_breaks(source, passage, change, breaks)
    return None if lost and keep_breaks else Change(low, high, written)


def _neighbours(passage: Passage, start: int, end: int) -> tuple[Piece | None, Piece | None]:
    """The pieces that end at `start` and begin at `end`, be they line breaks without any text."""
    before = after = None
    if start > 0:
        before = passage.within(start - 1, start)[-1]
        number = passage.index(start - 1) + 1
        before = next(
            (p for p in passage.pieces[number : number + 1] if p.at == start and _is_empty(passage, p)), before
        )
    if end < len(passage.text):
        after, preceding = passage.within(end, end + 1)[0], passage.pieces[max(passage.index(end) - 1, 0)]
        after = preceding if preceding.at == end and _is_empty(passage, preceding) else after
    return before, after


def _is_empty(passage: Passage, piece: Piece) -> bool:
    return piece.role is Role.WRAP and passage.text[piece.at] != " "


def _with_breaks(source: str, passage: Passage, change: Change, breaks: list[Piece]) -> tuple[str, bool]:
    """The replacement with each line break as near as it can be to where it was, and whether one found no place."""
    parts, new, done, lost = [], change.replacement, 0, False
    for number, piece in enumerate(breaks, 1):
        wanted = piece.at - change.start
        if _is_empty(passage, piece):
            places, width = list(range(done, len(new) + 1)), 0
        else:
            places, width = [at for at in range(done, len(new)) if new[at] == " "], 1
        if not places:
            lost = True
            continue
        at = min(places[: max(len(places) - len(breaks) + number, 1)], key=lambda at: abs(at - wanted))
        parts += [new[done:at], source[piece.start : piece.end]]
        done = at + width
    return "".join([*parts, new[done:]]), lost


def _insert(passage: Passage, at: int, new: str) -> Change | None:
    """New text goes outside markup: `the **word**`, and `**However**,`."""
    holder = passage.pieces[passage.index(at)]
    if holder.at < at < len(passage.text) and holder.role is not Role.TEXT:
        return None
    before, after = _neighbours(passage, at, at)
    if before and after and before.end != after.start and before.role is Role.WRAP and new.endswith(" "):
        offset, new = before.start, " " + new[:-1]
    elif before and (after is None or before.role is not Role.TEXT or not (new[0] == " " or not new[0].isalnum())):
        offset = before.start if _is_empty(passage, before) else before.end
    elif after:
        offset = after.start
    else:
        return None
    return Change(offset, offset, new)


def _exposes_marker(source: str, change: Change) -> bool:
    """Without its first word, a line could begin with `-` or `1.`, and so become a list."""
    if change.replacement:
        return False
    line = source[max(change.start - 80, 0) : change.start].rpartition("\n")[2]
    return not line.strip(" \t>") and _OPENS_BLOCK.match(source, change.end) is not None
