"""The compiled loops of alignment: where two token sequences differ, and where only their capitals do.

A *block* is a row of five numbers: its pair, and the tokens `[1]:[2]` of the source that give way to the target's
`[3]:[4]`. Tokens are counted through all the sources and then all the targets, and `offsets` has each line's first.
"""

import numpy as np

from gecmine.keys import Array
from warehouse.compiled import compiled, inlined

LONGEST_MOVE = 16
LONGEST_REPEAT = 4
"""Tokens in a phrase that is written twice by mistake, as `in the in the`."""


@compiled
def differences(words: Array, offsets: Array, longest: int) -> Array:
    """The blocks outside each pair's longest common subsequence. A pair with a side over `longest` is passed over."""
    pairs = (len(offsets) - 1) // 2
    blocks, size = np.empty((offsets[pairs] + pairs, 5), np.int32), 0
    no_gain, row = np.empty(0, np.bool_), np.empty(0, np.int32)
    for pair in range(pairs):
        a, a_end, b, b_end = offsets[pair], offsets[pair + 1], offsets[pairs + pair], offsets[pairs + pair + 1]
        if max(a_end - a, b_end - b) > longest:
            continue
        while a < a_end and b < b_end and words[a] == words[b]:
            a, b = a + 1, b + 1
        while a < a_end and b < b_end and words[a_end - 1] == words[b_end - 1]:
            a_end, b_end = a_end - 1, b_end - 1
        n, m = a_end - a, b_end - b
        if n * m > len(no_gain) or n > len(row):
            no_gain, row = np.empty(2 * n * m, np.bool_), np.empty(2 * n, np.int32)
        # A cell says that the source's token i adds nothing to what it has in common with the target up to token j.
        row[:n] = 0
        for j in range(m):
            left = diagonal = np.int32(0)
            for i in range(n):
                length = max(left, row[i], np.int32(diagonal + (words[a + i] == words[b + j])))
                no_gain[j * n + i] = length == left
                diagonal, row[i], left = row[i], length, length
        # The way back prefers a deletion, then an insertion, and so finds the blocks from last to first.
        first, i, j, i_end, j_end = size, n, m, n, m
        while True:
            if i and (not j or no_gain[(j - 1) * n + i - 1]):
                i -= 1
            elif j and (not i or (j > 1 and not no_gain[(j - 2) * n + i - 1])):
                j -= 1
            else:
                if i < i_end or j < j_end:
                    size = _add(blocks, size, pair, a + i, a + i_end, b + j, b + j_end)
                if not i:
                    break
                i_end = i = i - 1
                j_end = j = j - 1
        size = _join_moves(words, blocks, first, size)
    return blocks[:size]


@inlined
def _add(blocks: Array, size: int, pair: int, i1: int, i2: int, j1: int, j2: int) -> int:
    blocks[size, 0], blocks[size, 1], blocks[size, 2], blocks[size, 3], blocks[size, 4] = pair, i1, i2, j1, j2
    return size + 1


@inlined
def _join_moves(words: Array, blocks: Array, first: int, stop: int) -> int:
    """Put a pair's blocks in order, and make one of neighbours that together only reorder their tokens."""
    for step in range((stop - first) // 2):
        for column in range(1, 5):
            one, other = first + step, stop - 1 - step
            blocks[one, column], blocks[other, column] = blocks[other, column], blocks[one, column]
    size = first
    for at in range(first, stop):
        i1, i2, j1, j2 = blocks[at, 1], blocks[at, 2], blocks[at, 3], blocks[at, 4]
        for back in range(1, min(2, size - first) + 1):
            i, j, balance = blocks[size - back, 1], blocks[size - back, 3], np.uint64(0)
            if i2 - i == j2 - j <= LONGEST_MOVE:
                # Keys are random, so equal sums mean the same words.
                for step in range(i2 - i):
                    balance += words[i + step] - words[j + step]
                if not balance:
                    size, i1, j1 = size - back, i, j
                    break
        size = _add(blocks, size, blocks[at, 0], i1, i2, j1, j2)
    return size


@compiled
def with_repeats_apart(words: Array, exact: Array, word: Array, offsets: Array, given: Array) -> Array:
    """The given blocks, with a block of its own for a doubled word that one of them drops at its edge.

    Of the two copies, the one whose capitals are the target's stays.
    """
    blocks, size = np.empty((3 * len(given), 5), np.int32), 0
    for at in range(len(given)):
        pair, i1, i2, j1, j2 = given[at, 0], given[at, 1], given[at, 2], given[at, 3], given[at, 4]
        low = blocks[size - 1, 2] if size and blocks[size - 1, 0] == pair else offsets[pair]
        high = given[at + 1, 1] if at + 1 < len(given) and given[at + 1, 0] == pair else offsets[pair + 1]
        before = _repeated(words, word, i1, min(i1 - low, i2 - i1))
        back = before * _fits_better(exact, i1, i1 - before, j1 - before, before)
        # Where the target is no shorter, the copy may as well be a word that was replaced.
        if before and (back or i2 - i1 - before >= j2 - j1):
            size = _add(blocks, size, pair, i1 - back, i1 - back + before, j1 - back, j1 - back)
            i1 += before
        after = _repeated(words, word, i2, min(high - i2, i2 - i1))
        on = after * _fits_better(exact, i2 - after, i2, j2, after)
        if not (on or i2 - i1 - after >= j2 - j1):
            after = 0
        if i1 < i2 - after or j1 < j2:
            size = _add(blocks, size, pair, i1, i2 - after, j1, j2)
        if after:
            size = _add(blocks, size, pair, i2 + on - after, i2 + on, j2 + on, j2 + on)
    return blocks[:size]


@inlined
def _repeated(words: Array, word: Array, edge: int, most: int) -> int:
    """How many words before an edge come again right after it."""
    for length in range(min(most, LONGEST_REPEAT), 0, -1):
        same = 0
        while same < length and word[edge + same] and words[edge + same] == words[edge - length + same]:
            same += 1
        if same == length:
            return length
    return 0


@inlined
def _fits_better(exact: Array, copy: int, other: int, target: int, length: int) -> bool:
    lead = 0
    for step in range(length):
        lead += int(exact[copy + step] == exact[target + step]) - int(exact[other + step] == exact[target + step])
    return lead > 0


@compiled
def with_case_edits(
    exact: Array, offsets: Array, longest: int, given: Array, shouted: Array, opening: Array, word: Array, joins: bool
) -> Array:
    """The given blocks, and between them the tokens that change only their case. With `joins`, neighbours are one."""
    pairs = (len(offsets) - 1) // 2
    blocks, size, taken = np.empty((offsets[pairs] + len(given), 5), np.int32), 0, 0
    for pair in range(pairs):
        first, i, j = size, offsets[pair], offsets[pairs + pair]
        more = max(offsets[pair + 1] - i, offsets[pairs + pair + 1] - j) <= longest
        while more:
            more = taken < len(given) and given[taken, 0] == pair
            for a in range(i, given[taken, 1] if more else offsets[pair + 1]):
                b = j + a - i
                if exact[a] == exact[b] or shouted[a]:
                    continue
                merges = joins and a > i and size > first and blocks[size - 1, 2] == a
                if a == i and size > first:
                    i1, j1 = blocks[size - 1, 1], blocks[size - 1, 3]
                    if opening[i1] and opening[j1] and (i1 == a or j1 == b):
                        continue  # The capital only moved to the sentence's new first word.
                    merges = True  # New punctuation and the capital after it are one edit.
                    for at in range(i1, a):
                        merges &= not word[at]
                    for at in range(j1, b):
                        merges &= not word[at]
                if merges:
                    blocks[size - 1, 2], blocks[size - 1, 4] = a + 1, b + 1
                else:
                    size = _add(blocks, size, pair, a, a + 1, b, b + 1)
            if more:
                i, j = given[taken, 2], given[taken, 4]
                size, taken = _add(blocks, size, pair, given[taken, 1], i, given[taken, 3], j), taken + 1
    return blocks[:size]
