"""Finds the edits that turn one token sequence into another."""

from collections.abc import Sequence

import numpy as np
from rapidfuzz.distance import OSA, Indel

from gecmine.batch import ALWAYS_CAPITAL, CAPITAL, WORD
from gecmine.keys import ranges
from gecmine.languages import Language
from gecmine.languages.base import unaccented
from mining.tokens import Tokens, batch_of

Block = tuple[int, int, int, int]
"""The source's tokens `[0]:[1]` give way to the target's `[2]:[3]`."""

LONGEST_MOVE = 16
Forms = list[str] | dict[int, str]


def differences(source: str, target: str) -> list[Block]:
    """Maximal runs of changed tokens. Each character of the two strings stands for one token."""
    blocks: list[Block] = []
    for tag, i1, i2, j1, j2 in Indel.opcodes(source, target).as_list():
        if tag == "equal":
            continue
        if blocks and blocks[-1][1] == i1 and blocks[-1][3] == j1:
            i1, _, j1, _ = blocks.pop()
        blocks.append((i1, i2, j1, j2))
    return _join_moves(source, target, blocks) if len(blocks) > 1 else blocks


def _join_moves(source: str, target: str, blocks: list[Block]) -> list[Block]:
    """Make one block of neighbours that together only reorder their tokens."""
    joined: list[Block] = []
    for block in blocks:
        for back in (1, 2):
            if len(joined) >= back:
                (i1, _, j1, _), (_, i2, _, j2) = joined[-back], block
                if i2 - i1 == j2 - j1 <= LONGEST_MOVE and sorted(source[i1:i2]) == sorted(target[j1:j2]):
                    del joined[-back:]
                    block = (i1, i2, j1, j2)
                    break
        joined.append(block)
    return joined


def _is_word(token: str) -> bool:
    return token[0].isalnum() or token[-1].isalnum()


def _keeps_forms_together(language: Language) -> bool:
    """With no word classes, nothing would later tell that `mi casas` or `de del` is half of a correction.

    So neighbours that change their forms or their capitals stay one edit, and only a respelling is parted from them.
    """
    return language.spaced and not language.word_classes


def _alike(wrong: str, correct: str, language: Language) -> bool:
    """Whether both are punctuation, or one word looks like a misspelling or another form of the other."""
    if not (_is_word(wrong) or _is_word(correct)):
        return True
    if _keeps_forms_together(language):
        wrong, correct = unaccented(wrong), unaccented(correct)
        return (wrong[:1], wrong[-2:]) == (correct[:1], correct[-2:]) and OSA.distance(wrong, correct) <= 2
    return language.spaced and Indel.normalized_similarity(wrong, correct) > 0.62


def split_block(block: Block, source: Sequence[str], target: Sequence[str], language: Language) -> list[Block]:
    """Part a block into the separate corrections that happen to stand side by side in it.

    `source` and `target` are the block's own tokens.
    """
    i1, i2, j1, j2 = block
    if not source or not target or len(source) == len(target) == 1:
        return [block]
    if sorted(source) == sorted(target) or "".join(source).replace("-", "") == "".join(target).replace("-", ""):
        return [block]
    # A contraction is one word to its writer, as in "its" for "it 's".
    if all(len(side) == 1 or (len(side) == 2 and side[1] in language.clitics) for side in (source, target)):
        return [block]
    # Nor is either half of "tents" for "a tent" right without the other.
    short, long = sorted((source, target), key=len)
    if (len(short), len(long)) == (1, 2) and language.is_plural_of(short[0], long):
        return [block]
    if language.auxiliaries.issuperset([*source[:-1], *target[:-1]]) and source[-1][:2] == target[-1][:2]:
        return [block]
    for edge in (-1, 0):
        wrong, correct = source[edge], target[edge]
        if _alike(wrong, correct, language):
            a, b = 1, 1
        elif _is_word(wrong) != _is_word(correct):
            a, b = int(not _is_word(wrong)), int(not _is_word(correct))
        else:
            continue
        if edge == 0:
            return [(i1, i1 + a, j1, j1 + b), *split_block((i1 + a, i2, j1 + b, j2), source[a:], target[b:], language)]
        source, target = source[: len(source) - a], target[: len(target) - b]
        return [*split_block((i1, i2 - a, j1, j2 - b), source, target, language), (i2 - a, i2, j2 - b, j2)]
    return [block]


class Aligner:
    """Aligns each of many sources with its target."""

    def __init__(self, sources: Sequence[str], targets: Sequence[str], language: Language) -> None:
        self._language = language
        self._batch = batch = batch_of([*sources, *targets], language)
        self._count = len(sources)
        vocabulary, positions = batch.vocabulary, batch.positions
        used = batch.used.tolist()
        self._plain = {number: language.normalize(vocabulary.surface[number]) for number in used}
        self._offsets = batch.line_offsets.tolist()
        self._ids = batch.ids[positions]
        self._folded, self._cased = (self._as_text(used, forms) for forms in (vocabulary.folded, self._plain))
        self._numbers = self._ids.data
        self._placed = (batch.has(CAPITAL) & ~batch.marked & ~batch.has(ALWAYS_CAPITAL))[positions]
        self._opening = (batch.initial & batch.has(CAPITAL))[positions]
        self._shouted, self._word = batch.shouted[positions], batch.has(WORD)[positions]

    def _as_text(self, used: list[int], forms: Forms) -> str:
        """Every token as one character, which makes comparing and slicing sentences cheap."""
        codes: dict[str, int] = {}
        table = np.zeros(len(self._batch.vocabulary.surface), "<u4")
        table[used] = [codes.setdefault(forms[number], len(codes)) for number in used]
        table += (table >= 0xD800) * np.uint32(0x800)
        return table[self._ids].tobytes().decode("utf-32-le")

    def tokens(self, pairs: Sequence[int], *, targets: bool = False) -> Tokens:
        """Those of some pairs' sources, or of their targets."""
        lines, offsets = np.array(pairs, np.int64) + self._count * targets, self._batch.line_offsets
        sizes = np.diff(offsets).take(lines)
        numbers = self._ids.take(ranges(offsets.take(lines), sizes)[1])
        return Tokens.of(self._batch.vocabulary, numbers, np.concatenate([[0], np.cumsum(sizes)]))

    def lengths(self, pair: int) -> tuple[int, int]:
        offsets, other = self._offsets, pair + self._count
        return offsets[pair + 1] - offsets[pair], offsets[other + 1] - offsets[other]

    def _tokens(self, forms: Forms, start: int, end: int) -> list[str]:
        return list(map(forms.__getitem__, self._numbers[start:end]))

    def edits(self, pair: int) -> list[tuple[int, int, list[str], list[str]]]:
        """Each edit's span among the source's tokens, those tokens, and what replaces them."""
        other = pair + self._count
        (a, a_end), (b, b_end) = self._offsets[pair : pair + 2], self._offsets[other : other + 2]
        if self._cased[a:a_end] == self._cased[b:b_end]:
            return []
        folded = self._batch.vocabulary.folded
        blocks: list[Block] = []
        i, j = a, b
        for i1, i2, j1, j2 in [*differences(self._folded[a:a_end], self._folded[b:b_end]), (a_end - a,) * 4]:
            i1, i2, j1, j2 = a + i1, a + i2, b + j1, b + j2
            if self._cased[i:i1] != self._cased[j : j + i1 - i]:
                self._add_case_edits(blocks, i, j, i1 - i)
            if i1 == i2 and j1 == j2:
                break
            if i1 < i2 and j1 < j2 and i2 - i1 + j2 - j1 > 2:
                wrong, correct = self._tokens(folded, i1, i2), self._tokens(folded, j1, j2)
                blocks += split_block((i1, i2, j1, j2), wrong, correct, self._language)
            else:
                blocks.append((i1, i2, j1, j2))
            i, j = i2, j2
        return [
            (i1 - a, i2 - a, self._tokens(self._plain, i1, i2), self._correct(i1, j1, j2)) for i1, i2, j1, j2 in blocks
        ]

    def _add_case_edits(self, blocks: list[Block], i: int, j: int, length: int) -> None:
        for step in range(length):
            a, b = i + step, j + step
            if self._cased[a] == self._cased[b] or self._shouted[a]:
                continue
            last = blocks[-1] if blocks and step == 0 else None
            if last and self._opening[last[0]] and self._opening[last[2]] and (last[0] == a or last[2] == b):
                continue  # The capital only moved to the sentence's new first word.
            if last and not (self._word[last[0] : last[1]].any() or self._word[last[2] : last[3]].any()):
                blocks[-1] = (last[0], a + 1, last[2], b + 1)  # New punctuation and the capital after it are one edit.
            elif step and blocks and blocks[-1][1] == a and _keeps_forms_together(self._language):
                blocks[-1] = (blocks[-1][0], a + 1, blocks[-1][2], b + 1)
            else:
                blocks.append((a, a + 1, b, b + 1))

    def _correct(self, at: int, start: int, end: int) -> list[str]:
        """The target's tokens, less any capitals that the source's own would carry over to them."""
        tokens = self._tokens(self._plain, start, end)
        if self._shouted[at]:
            return [t.lower() if placed else t for t, placed in zip(tokens, self._placed[start:end], strict=True)]
        if tokens and self._opening[at] and self._placed[start]:
            tokens[0] = tokens[0].lower()
        return tokens
