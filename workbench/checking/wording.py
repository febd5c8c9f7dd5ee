"""An edit in the words of its sentence, which stay the same when the document is laid out anew."""

import re
from bisect import bisect_right
from typing import NamedTuple

from rapidfuzz.distance import Postfix, Prefix

from gecmine.prose.document import OPAQUE_WORD, Document, Passage, Role
from gecmine.suggestions import Suggestion

_REACH = 100
"""Characters on each side: most sentences whole, and still a line that people can read."""
_SENTENCE_END = re.compile(r"""[.!?]["'”’)]*(?= )|[。！？]""")
_LETTERS = re.compile(r"[^\W\u2e80-\U0010ffff]{0,40}")
"""Part of a word, in a script that has spaces."""
_WRAP = re.compile(r"\s*[\r\n][\s>]*|\s+")


class Wording(NamedTuple):
    before: str
    text: str
    replacement: str
    after: str


def unwrapped(source: str) -> str:
    return _WRAP.sub(" ", source)


def wording_of(document: Document, suggestion: Suggestion) -> Wording:
    """Suggestions with the same result have the same wording, however much text each of them covers."""
    passage = _passage_at(document, suggestion.start)
    if passage is None:
        return Wording("", unwrapped(document.source[suggestion.start : suggestion.end]), suggestion.replacement, "")
    text, new = passage.text, suggestion.replacement
    start, end = _in_text(passage, suggestion.start), _in_text(passage, suggestion.end)
    for piece in passage.within(start, end) if start < end else ():
        if piece.role is Role.WRAP:
            new = new.replace(document.source[piece.start : piece.end], " " * text.startswith(" ", piece.at), 1)
    start, end, new = _in_whole_words(text, start, end, unwrapped(new))
    low = max(start - _REACH, 0)
    low = max([low, *(found.end() for found in _SENTENCE_END.finditer(text, low, start))])
    closing = _SENTENCE_END.search(text, end, end + _REACH)
    high = closing.end() if closing else min(end + _REACH, len(text))
    before, after = _quoted(document, passage, low, start), _quoted(document, passage, end, high)
    return Wording(before.lstrip(), text[start:end], new, after.rstrip())


def _passage_at(document: Document, offset: int) -> Passage | None:
    """A footnote begins after the paragraph that holds it, and so is found first."""
    begun = bisect_right(document.passages, offset, key=lambda passage: passage.span[0])
    earlier = (document.passages[number] for number in reversed(range(begun)))
    return next((passage for passage in earlier if offset <= passage.span[1]), None)


def _in_text(passage: Passage, offset: int) -> int:
    number = max(bisect_right(passage.pieces, offset, key=lambda piece: piece.start), 1)
    piece = passage.pieces[number - 1]
    limit = passage.pieces[number].at if number < len(passage.pieces) else len(passage.text)
    return min(piece.at + offset - piece.start, limit) if piece.role is Role.TEXT or offset == piece.start else limit


def _in_whole_words(text: str, start: int, end: int, new: str) -> tuple[int, int, str]:
    """The least change with this result, as far to the right as it can lie, and then widened to whole words."""
    low = max(start - _REACH, 0)
    old, fixed = text[low : end + _REACH], text[low:start] + new + text[end : end + _REACH]
    head = Prefix.similarity(old, fixed)
    head -= _letters(old[:head][::-1])
    tail = Postfix.similarity(old[head:], fixed[head:])
    if any(_letters(each[head : len(each) - tail][-1:]) for each in (old, fixed)):
        tail -= _letters(old[len(old) - tail :])
    return low + head, low + len(old) - tail, fixed[head : len(fixed) - tail]


def _letters(text: str) -> int:
    return found.end() if (found := _LETTERS.match(text)) else 0


def _quoted(document: Document, passage: Passage, start: int, end: int) -> str:
    """With its code, which may be all that tells two sentences apart."""
    code = iter(passage.part(start, end).opaque(document.source) if start < end else ())
    return re.sub(OPAQUE_WORD, lambda _: unwrapped(next(code, ""))[:_REACH], passage.text[start:end])
