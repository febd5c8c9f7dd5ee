"""Finds the edits that turn one token sequence into another."""

from collections.abc import Sequence

from rapidfuzz.distance import Indel

from gecmine.languages import Language

Block = tuple[int, int, int, int]
"""The source's tokens `[0]:[1]` give way to the target's `[2]:[3]`."""

LONGEST_MOVE = 16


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


def _alike(wrong: str, correct: str, language: Language) -> bool:
    """Whether both are punctuation, or one word looks like a misspelling or another form of the other."""
    if not (_is_word(wrong) or _is_word(correct)):
        return True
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
