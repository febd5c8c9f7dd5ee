"""Two versions of a document in, the sentences that differ between them out."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from rapidfuzz import fuzz, process

from gecmine import prose
from gecmine.batch import Batch
from gecmine.languages import Language
from gecmine.prose.document import Document, Passage, Role

_LEAST_LIKENESS = 62
_BAND = 400
"""A sentence's counterpart is looked for among about this many changed sentences on either side."""
_SHORT_BLOCK = 14
_BLOCK_START = re.compile(r"\n\n(?=[^\s|:])")
_SPACED_STOP = re.compile(r"""[.!?।؟]["'”’)»]* (?=\S)|[。！？][”’）」』]* ?(?=[^\s”’）」』])""")
_STOP = re.compile(r"[。！？]+[”’）」』]* ?(?=[^\s。！？”’）」』])")
_OPENING = re.compile(r"```+|~~~+|<!--|<(?:pre|script|style|svg|table)\b|\{%-? *(?:highlight|comment)\b|\$\$")
_CLOSING = {"<!": "-->", "{%": "{% end", "$$": "$$"}
_ADDRESS = re.compile(r"\]\(([^)\s]+)|(https?://[^\s<>)\"]+)")


class Sentence(NamedTuple):
    text: str
    """Without markup, but with its inline code as it was written."""
    line: int
    code: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    passage: int = 0


class _Read(NamedTuple):
    text: str
    passage: Passage
    block: str


def written(passage: Passage, source: str) -> str:
    """A passage's text, with the code and formulas in it as the source has them."""
    if not any(piece.role is Role.OPAQUE for piece in passage.pieces):
        return passage.text
    ends = [*(piece.at for piece in passage.pieces[1:]), len(passage.text)]
    return "".join(
        " ".join(source[piece.start : piece.end].split()) if piece.role is Role.OPAQUE else passage.text[piece.at : end]
        for piece, end in zip(passage.pieces, ends, strict=True)
    )


def read_document(text: str, syntax: str, language: Language) -> Document:
    words, lang = language.dictionary(), None if language.code == "und" else language.code
    return prose.read(text, syntax, lang=lang, is_word=lambda word: word.lower() in words)


def changed_sentences(old: str, new: str, syntax: str, language: Language) -> list[tuple[Sentence, Sentence]] | str:
    """Each altered sentence before and after; or, if the prose is as it was, what changed instead."""
    blocks = _blocks(old, syntax), _blocks(new, syntax)
    shared = blocks[0].keys() & blocks[1].keys()
    changed = [{block: line for block, line in own.items() if block not in shared} for own in blocks]
    if not all(changed):
        return []
    words = [" ".join(own).split() for own in changed]
    if words[0] == words[1]:
        return "re-wrapping"
    related = _related(changed[0], words[1]), _related(changed[1], words[0])
    if not all(related):
        return []
    passages = [[(p, line) for block, line in own for p in _read(block, syntax, language)] for own in related]
    texts = [[passage.text for passage, _ in own] for own in passages]
    if texts[0] == texts[1]:
        links = [_ADDRESS.findall(" ".join(own)) for own in words]
        return "link" if links[0] != links[1] else "code or markup"
    same = set(texts[0]) & set(texts[1])
    passages = [[(passage, line) for passage, line in own if passage.text not in same] for own in passages]
    return list(align(_sentences(passages[0], language), _sentences(passages[1], language), language))


def _related(blocks: dict[str, int], other: list[str]) -> list[tuple[str, int]]:
    """Less the long blocks that share no three words in a row with the other version: those came or went whole."""
    runs = set(zip(other, other[1:], other[2:], strict=False))
    return [
        (block, line)
        for block, line in blocks.items()
        if len(own := block.split()) < _SHORT_BLOCK or not runs.isdisjoint(zip(own, own[1:], own[2:], strict=False))
    ]


@lru_cache(2**13)
def _read(block: str, syntax: str, language: Language) -> list[_Read]:
    """One commit's new block is a later one's old block, so it is kept for a while."""
    document = read_document(block + "\n", syntax, language)
    return [_Read(written(passage, block), passage, block) for passage in document.passages]


@lru_cache(2**7)
def _blocks(text: str, syntax: str) -> dict[str, int]:
    """The text, cut where its reader starts afresh, with first lines. Only the blocks that changed need be read."""
    if syntax not in ("markdown", "mdx", "rst", "text"):
        return {text: 1}
    blocks: dict[str, int] = {}
    pending: list[str] = []
    line, awaited = 1, "\n---" if text.startswith("---\n") else ""
    for part in _BLOCK_START.split(text.rstrip("\n")):
        if syntax != "rst":
            awaited = _left_open(f"\n{part}" if pending else part, awaited)
        pending.append(part)
        if not awaited:
            block, pending = "\n\n".join(pending), []
            blocks.setdefault(block, line)
            line += block.count("\n") + 2
    return blocks | {"\n\n".join(pending): line} if pending else blocks


def _left_open(part: str, awaited: str) -> str:
    """What must still come to close a code block, a comment or the like."""
    at = 0
    if not awaited and not ("``" in part or "<" in part or "~~" in part or "{%" in part or "$$" in part):
        return ""
    while True:
        if awaited:
            if (at := part.find(awaited, at)) < 0:
                return awaited
            at += len(awaited)
        if not (found := _OPENING.search(part, at)):
            return ""
        mark, at = found[0], found.end()
        before = part[part.rfind("\n", 0, found.start()) + 1 : found.start()]
        if before.strip(" \t>-*.0123456789"):
            awaited = ""
        else:
            awaited = _CLOSING.get(mark[:2]) or (f"</{mark[1:]}" if mark[0] == "<" else mark)


def _sentences(passages: Sequence[tuple[_Read, int]], language: Language) -> list[Sentence]:
    found = []
    for number, ((_, passage, block), first) in enumerate(passages):
        for start, end in sentence_spans(passage.text, language):
            sentence = passage if end - start == len(passage.text) else passage.part(start, end)
            low, high = sentence.span
            code = tuple("".join(own.split()) for own in sentence.opaque(block))
            links = tuple(inline or bare for inline, bare in _ADDRESS.findall(block, low, high))
            found.append(Sentence(written(sentence, block), first + block.count("\n", 0, low), code, links, number))
    return found


def sentence_spans(text: str, language: Language) -> Iterator[tuple[int, int]]:
    """A passage's sentences. Tokenising is slow, so it is kept to the words around each full stop."""
    start = 0
    for stop in (_SPACED_STOP if language.spaced else _STOP).finditer(text):
        before = text[text.rfind(" ", 0, stop.start()) + 1 : stop.end()].rstrip()
        if not language.spaced or _opens_sentence(before[-12:], text[stop.end() :][:3].partition(" ")[0], language):
            yield start, start + len(text[start : stop.end()].rstrip())
            start = stop.end()
    yield start, len(text)


@lru_cache(2**16)
def _opens_sentence(before: str, after: str, language: Language) -> bool:
    """As the engines judge it. After a plain word and before a capital they never doubt."""
    word = before[:-1]
    if word.isalpha() and len(word) > 1 and word.lower() not in language.abbreviations and after[:1].isupper():
        return True
    return not after[:1].islower() and len(Batch([f"{before} {after}"], language).starts) > 2


def align(old: Sequence[Sentence], new: Sequence[Sentence], language: Language) -> Iterator[tuple[Sentence, Sentence]]:
    """Pair the sentences that only one version has, the most alike first. One may have been split, or two joined."""
    same = {sentence.text for sentence in old} & {sentence.text for sentence in new}
    free = [{at for at, sentence in enumerate(side) if sentence.text not in same} for side in (old, new)]
    matches = []
    for i, j in _alike(old, sorted(free[0]), new, sorted(free[1])):
        if i in free[0] and j in free[1]:
            free[0].remove(i)
            free[1].remove(j)
            matches.append((i, j))
    for i, j in sorted(matches):
        source = _extended(old, i, free[0], new[j], language)
        target = _extended(new, j, free[1], source, language)
        if source.text != target.text:
            yield source, target


def _alike(old: Sequence[Sentence], rows: list[int], new: Sequence[Sentence], columns: list[int]) -> list[list[int]]:
    found = []
    for first, last in pairwise([*range(0, len(rows) if columns else 0, _BAND), len(rows)]):
        low = max(first * len(columns) // len(rows) - _BAND, 0)
        own, others = rows[first:last], columns[low : last * len(columns) // len(rows) + _BAND]
        texts = [old[at].text[:600] for at in own], [new[at].text[:600] for at in others]
        scores = process.cdist(*texts, scorer=fuzz.ratio, score_cutoff=_LEAST_LIKENESS)
        found += [(-scores[i, j], own[i], others[j]) for i, j in np.argwhere(scores).tolist()]
    return [places for _, *places in sorted(found)]


def _extended(side: Sequence[Sentence], at: int, free: set[int], other: Sentence, language: Language) -> Sentence:
    """A sentence, with a neighbour if the two together are what `other` says."""
    for neighbour in (at + 1, at - 1):
        if neighbour in free and side[neighbour].passage == side[at].passage:
            first, second = side[min(at, neighbour)], side[max(at, neighbour)]
            text = first.text + " " * language.spaced + second.text
            if fuzz.ratio(text, other.text) > fuzz.ratio(side[at].text, other.text):
                free.remove(neighbour)
                return first._replace(text=text, code=first.code + second.code, links=first.links + second.links)
    return side[at]
