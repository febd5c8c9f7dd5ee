"""An edit in the words of its sentence, which stay the same when the document is laid out anew."""

import re
from typing import NamedTuple

from rapidfuzz.distance import Postfix, Prefix

from gecmine.prose.document import OPAQUE_WORD, Document, Passage, Role
from gecmine.render import Change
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

    @property
    def edit(self) -> tuple[str, str]:
        return self.text, self.replacement


def unwrapped(source: str) -> str:
    return _WRAP.sub(" ", source)


def wording_of(document: Document, suggestion: Suggestion) -> Wording:
    """Of a suggestion that was made for this document."""
    return in_words(document, *document.origins[Change(suggestion.start, suggestion.end, suggestion.replacement)])


def in_words(document: Document, passage: Passage, change: Change) -> Wording:
    """Changes with the same result have the same wording, however much text each of them covers."""
    text = passage.text
    start, end, new = _in_whole_words(text, *change)
    low = max(start - _REACH, 0)
    low = max([low, *(found.end() for found in _SENTENCE_END.finditer(text, low, start))])
    closing = _SENTENCE_END.search(text, end, end + _REACH)
    high = closing.end() if closing else min(end + _REACH, len(text))
    before, after = _quoted(document, passage, low, start), _quoted(document, passage, end, high)
    return Wording(before.lstrip(), text[start:end], new, after.rstrip())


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
    parts = []
    for piece in passage.within(start, end) if start < end else ():
        if piece.role is Role.OPAQUE:
            parts += [passage.text[start : piece.at], unwrapped(document.markup[piece.start : piece.end])[:_REACH]]
            start = piece.at + len(OPAQUE_WORD)
    return "".join([*parts, passage.text[start:end]])
