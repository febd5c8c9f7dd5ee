"""Two versions of a document in, the sentences that differ between them out."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from rapidfuzz import fuzz, process

from corpora.files.text import with_lf
from corpora.histories.blocks import changed_blocks, related, words_of
from corpora.histories.narrowing import narrowed
from gecmine import prose
from gecmine.languages import Language
from gecmine.prose.document import OPAQUE_WORD, Document, Passage, Piece, Role
from gecmine.text.batch import Batch

_LEAST_LIKENESS = 62
_FEW = 12
"""Up to this many pairs of sentences are compared faster one by one than as a matrix."""
_BAND = 400
"""A sentence's counterpart is looked for among about this many changed sentences on either side."""
_SPACED_STOP = re.compile(r"""[.!?।؟]["'”’)»]* (?=\S)|[。！？][”’）」』]* ?(?=[^\s”’）」』])""")
_STOP = re.compile(r"[。！？]+[”’）」』]* ?(?=[^\s。！？”’）」』])")
_ADDRESS = re.compile(r"\]\(([^)\s]+)|(https?://[^\s<>)\"]+)")


class Sentence(NamedTuple):
    text: str
    """Without markup, but with its inline code as it was written."""
    line: int
    code: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    passage: int = 0
    masked: str = ""
    """As the engines are shown it when they check a document, with `OPAQUE_WORD` for its code."""


class _Read(NamedTuple):
    text: str
    passage: Passage
    block: str


def _written(passage: Passage, source: str) -> str:
    """A passage's text, with the code and formulas in it as the source has them."""
    return _spliced(passage.text, 0, len(passage.text), _opaque(passage.pieces), source)


def _opaque(pieces: Sequence[Piece]) -> list[Piece]:
    opaque = Role.OPAQUE
    return [piece for piece in pieces if piece.role is opaque]


def _spliced(text: str, start: int, end: int, opaque: Sequence[Piece], source: str) -> str:
    parts = []
    for at, low, high, _ in opaque:
        parts += [text[start:at], " ".join(source[low:high].split())]
        start = at + len(OPAQUE_WORD)
    return "".join(parts) + text[start:end]


def read_document(text: str, syntax: str, language: Language) -> Document:
    words, lang = language.dictionary(), None if language.code == "und" else language.code
    return prose.read(text, syntax, lang=lang, is_word=lambda word: word.lower() in words)


def changed_sentences(old: str, new: str, syntax: str, language: Language) -> list[tuple[Sentence, Sentence]] | str:
    """Each altered sentence before and after; or, if the prose is as it was, what changed instead."""
    if syntax == "notebook":
        old, new, syntax = _markdown_of(old), _markdown_of(new), "markdown"
    before, after = changed_blocks(old, new, syntax)
    if not (before and after):
        return []
    if words_of(before) == words_of(after):
        return "re-wrapping"
    kept = related(before, after), related(after, before)
    if not all(kept):
        return []
    parts = narrowed(*kept, syntax)
    if any(parts) and not all(parts):
        return []
    passages = [[(p, part.line) for part in own for p in _read(part.text, syntax, language)] for own in parts]
    texts = [[passage.text for passage, _ in own] for own in passages]
    if texts[0] == texts[1]:
        links = [_ADDRESS.findall(" ".join(block.text for block in own)) for own in (before, after)]
        return "link" if links[0] != links[1] else "code or markup"
    same = set(texts[0]) & set(texts[1])
    passages = [[(passage, line) for passage, line in own if passage.text not in same] for own in passages]
    return list(align(_sentences(passages[0], language), _sentences(passages[1], language), language))


@lru_cache(2)
def _markdown_of(notebook: str) -> str:
    """Without the outputs, which are most of a notebook and of its changes."""
    from gecmine.prose.notebook import markdown_cells

    return with_lf(markdown_cells(notebook).text)


@lru_cache(2**12)
def _read(block: str, syntax: str, language: Language) -> list[_Read]:
    """One commit's new block is a later one's old block, so it is kept for a while."""
    document = read_document(block + "\n", syntax, language)
    return [_Read(_written(passage, block), passage, block) for passage in document.passages]


def _sentences(passages: Sequence[tuple[_Read, int]], language: Language) -> list[Sentence]:
    found = []
    for number, ((_, passage, block), first) in enumerate(passages):
        linked = "](" in block or "://" in block
        for start, end in sentence_spans(passage.text, language):
            pieces = passage.pieces if end - start == len(passage.text) else passage.within(start, end)
            low, high, opaque = pieces[0].start, pieces[-1].end, _opaque(pieces)
            code = tuple("".join(block[piece.start : piece.end].split()) for piece in opaque) if opaque else ()
            links = tuple(map("".join, _ADDRESS.findall(block, low, high))) if linked else ()
            text = _spliced(passage.text, start, end, opaque, block)
            line = first + block.count("\n", 0, low)
            found.append(Sentence(text, line, code, links, number, passage.text[start:end]))
    return found


def sentence_spans(text: str, language: Language) -> Iterator[tuple[int, int]]:
    """A passage's sentences. Tokenising is slow, so it is kept to the words around each full stop."""
    start = 0
    for stop in (_SPACED_STOP if language.spaced else _STOP).finditer(text):
        end = stop.end()
        before, after = text[text.rfind(" ", 0, stop.start()) + 1 : end].rstrip(), text[end : end + 3].partition(" ")[0]
        # One word with a capital is as good as another, and the answer is then more often known.
        if not language.spaced or _opens_sentence(before[-12:], "The" if after[0].isupper() else after, language):
            yield start, start + len(text[start:end].rstrip())
            start = end
    yield start, len(text)


@lru_cache(2**16)
def _opens_sentence(before: str, after: str, language: Language) -> bool:
    """As the engines judge it. After a plain word, code or a bracket and before a capital they never doubt."""
    word = before[:-1]
    plain = word.isalpha() and len(word) > 1 and word.lower() not in language.abbreviations
    if (plain or before.endswith(("`.", ").", "]."))) and after[:1].isupper():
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
    if len(rows) * len(columns) <= _FEW:
        scored = ((-fuzz.ratio(old[i].text[:600], new[j].text[:600]), i, j) for i in rows for j in columns)
        return [places for score, *places in sorted(scored) if -score >= _LEAST_LIKENESS]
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
                masked = first.masked + " " * language.spaced + second.masked
                code, links = first.code + second.code, first.links + second.links
                return first._replace(text=text, code=code, links=links, masked=masked)
    return side[at]
