"""Cuts the versions of a document into blocks that can be read alone, so that only those that changed need be read."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate, compress, count
from operator import add
from typing import NamedTuple

from rapidfuzz.distance import Postfix, Prefix

from gecmine.prose import asciidoc
from gecmine.prose.shortcodes import CODE_NAMES

_SHORT_BLOCK = 14
MARKDOWN = ("markdown", "mdx")
_BLOCK_START = re.compile(r"\n\n(?=[^\s|:])")
OPENING = re.compile(
    r"```+|~~~+|:::+(?=\{\w| ?mermaid| ?math)|<!--|<(?:pre|script|style|svg|table)\b|\{%-? *(?:highlight|comment)\b"
    rf"|\$\$|\{{\{{< *({CODE_NAMES}|tabpane|\w+(?=[^{{}}]*lang=))(?=[ >])(?![^{{}}]*/>)"
)
_CLOSING = {"<!": "-->", "{%": "{% end", "$$": "$$"}


class Block(NamedTuple):
    text: str
    line: int
    words: list[str]

    @classmethod
    def of(cls, text: str, line: int) -> "Block":
        return cls(text, line, text.split())


def changed_blocks(old: str, new: str, syntax: str) -> tuple[list[Block], list[Block]]:
    """The blocks that only the old version has, and those that only the new one has."""
    if syntax not in (*MARKDOWN, "rst", "asciidoc", "text"):
        return ([Block.of(old, 1)], [Block.of(new, 1)]) if old != new else ([], [])
    before, after = _remembered(old, syntax), _remembered(new, syntax)
    old, new = old.rstrip("\n"), new.rstrip("\n")
    before[:] = before or _cut(old, syntax, opens_file=True)[0]
    # Only the stretch from the first difference to the last is cut anew. A cut depends on three characters.
    starts = list(map(add, accumulate(map(len, before), initial=0), count(0, 2)))
    head = Prefix.similarity(old, new)
    tail = min(Postfix.similarity(old, new), len(old) - head, len(new) - head)
    first, last = max(bisect_left(starts, head) - 1, 0), min(bisect_left(starts, len(old) - tail + 2), len(before))
    start, end = starts[first], starts[last] - 2 + len(new) - len(old)
    middle, left_open = _cut(new[start:end], syntax, opens_file=not first)
    # `---` opens front matter only if a line end follows it.
    if left_open or (not first and middle == ["---"]):
        middle, last = _cut(new[start:], syntax, opens_file=not first)[0], len(before)
    had, blocks = before[first:last], before[:first] + middle + before[last:]
    gone, come = set(had).difference(blocks), set(middle).difference(before)
    after[:] = blocks
    line = 1 + old.count("\n", 0, start)
    return list(_among(had, gone, line)), list(_among(middle, come, line))


@lru_cache(8)
def _remembered(text: str, syntax: str) -> list[str]:
    """A list to keep a version's blocks in, since one commit's new version is the next one's old."""
    return []


def _among(blocks: list[str], wanted: set[str], line: int) -> Iterator[Block]:
    for block in blocks:
        if not wanted:
            return
        if block in wanted:
            wanted.remove(block)
            yield Block.of(block, line)
        line += block.count("\n") + 2


def _cut(text: str, syntax: str, *, opens_file: bool) -> tuple[list[str], bool]:
    """The text, cut at the blank lines after which its reader starts afresh; and whether its last block would go on."""
    parts = _BLOCK_START.split(text)
    if syntax == "rst":
        return parts, False
    left_open = asciidoc.left_open if syntax == "asciidoc" else _left_open
    opened, blocks, done, awaited = list(map(left_open, parts)), [], 0, ""
    if opens_file and text.startswith("---\n"):
        opened[0] = left_open(parts[0][3:], "---" if syntax == "asciidoc" else "\n---")
    for first in compress(count(), opened):
        if first >= done:
            blocks += parts[done:first]
            awaited, done = opened[first], first + 1
            while awaited and done < len(parts):
                awaited, done = left_open(f"\n{parts[done]}", awaited), done + 1
            blocks.append("\n\n".join(parts[first:done]))
    return blocks + parts[done:], bool(awaited)


@lru_cache(2**12)
def _left_open(part: str, awaited: str = "") -> str:
    """What must still come to close a code block, a comment or the like."""
    at = 0
    if not awaited and not (
        "``" in part or "<" in part or "~~" in part or "{" in part or "$$" in part or ":::" in part
    ):
        return ""
    while True:
        if awaited:
            if (at := part.find(awaited, at)) < 0:
                return awaited
            at += len(awaited)
        if not (found := OPENING.search(part, at)):
            return ""
        mark, at = found[0], found.end()
        before = part[part.rfind("\n", 0, found.start()) + 1 : found.start()]
        if before.strip(" \t>-*.0123456789"):
            awaited = ""
        elif found[1]:
            awaited = f"/{found[1]}"
        else:
            awaited = _CLOSING.get(mark[:2]) or (f"</{mark[1:]}" if mark[0] == "<" else mark)


def related(blocks: list[Block], others: list[Block]) -> list[Block]:
    """Less the long blocks that share no three words in a row with the other version: those came or went whole."""
    # An edited block mostly begins or ends as it did, which is much cheaper to find out.
    ends = {tuple(end) for other in others for end in (other.words[:3], other.words[-3:])}
    kept, runs = [], None
    for block in blocks:
        words = block.words
        if len(words) >= _SHORT_BLOCK and tuple(words[:3]) not in ends and tuple(words[-3:]) not in ends:
            runs = runs or set(_runs(words_of(others)))
            if runs.isdisjoint(_runs(words)):
                continue
        kept.append(block)
    return kept


def words_of(blocks: list[Block]) -> list[str]:
    words = []
    for block in blocks:
        words += block.words
    return words


def _runs(words: list[str]) -> Iterator[tuple[str, str, str]]:
    return zip(words, words[1:], words[2:], strict=False)
