"""Turns many lines into token numbers. A compiled loop cuts them, and Python sees only the pieces that are new."""

import threading
from array import array
from collections.abc import Sequence
from string import ascii_letters, digits

import numpy as np
import pyarrow as pa

from gecmine.keys import Array, word_key
from gecmine.languages import Language
from gecmine.text.batch import Batch, Vocabulary
from warehouse.compiled import compiled, inlined
from warehouse.tables import Table, concat

_MOST_ENTRIES = 2_000_000
"""A vocabulary of this many pieces and tokens takes about 300 MB, and then starts afresh."""
_OTHER, _SPACE, _LETTER, _OPENER, _CLOSER, _QUOTE, _STOP, _HYPHEN = range(8)
_BYTES = ("", " \t\n\r", ascii_letters + digits, "(", ",;:!?)", '"', ".", "-")
_KINDS = np.array([sum(kind for kind, own in enumerate(_BYTES) if chr(byte) in own) for byte in range(256)], np.uint8)
_FNV_START, _FNV_PRIME, _MIX = np.uint64(0xCBF29CE484222325), np.uint64(0x100000001B3), np.uint64(0x9E3779B97F4A7C15)
_warm = threading.local()


class Tokenizer(Vocabulary):
    """Gives the numbers that a `Vocabulary` would, and keeps its tokens in columns too."""

    def __init__(self, language: Language) -> None:
        super().__init__(language)
        self._types: list[Table] = []
        self._forget_pieces(0)

    @classmethod
    def of(cls, language: Language) -> "Tokenizer":
        """This thread's, which stays warm from shard to shard."""
        known: dict[str, Tokenizer] = _warm.__dict__
        own = known.get(language.code)
        if own is None or len(own) + len(own.surface) + len(own._ends) > _MOST_ENTRIES:
            own = known[language.code] = cls(language)
        return own

    def _forget_pieces(self, room: int) -> None:
        self._table = np.zeros((2 ** room.bit_length(), 2), np.uint64)
        self._tokens, self._ends = array("i"), array("i", [0])

    def number(self, lines: Sequence[str]) -> tuple[Array, Array]:
        language = self.language
        if not language.spaced:
            return super().number(lines)
        text = pa.array(list(map(language.prepare, lines)), pa.large_string())
        edges, data = np.frombuffer(text.buffers()[1], np.int64, len(lines) + 1), text.buffers()[2].to_pybytes()
        # Few pieces have under three bytes, so the table cannot fill up.
        if len(self._ends) + (most := len(data) // 3 + min(len(data), 2**15)) >= len(self._table):
            self._forget_pieces(len(self._ends) + 3 * most // 2)
        pieces, before, new = _cut(np.frombuffer(data, np.uint8), edges, self._table, len(self._ends) - 1, most)
        for start, end in new.tolist():
            for chunk in language.chunks(data[start:end].decode()):
                self._tokens.extend(map(self._add, language.split(chunk)))
            self._ends.append(len(self._tokens))
        return _expand(pieces, before, np.array(self._ends), np.array(self._tokens))

    def types(self) -> Table:
        """A row for each number. `plain` is the token in its standard spelling, and `exact` the key of that."""
        done = sum(len(part["key"]) for part in self._types)
        surface, folded = self.surface[done:], self.folded[done:]
        plain, numbers = list(map(self.language.normalize, surface)), np.arange(done, len(self.surface))
        key, traits = self.columns(numbers)
        exact = [own if a == b else word_key(a) for own, a, b in zip(key.tolist(), plain, folded, strict=True)]
        new = {"key": key, "exact": np.array(exact, np.uint64), "traits": traits, "length": self.lengths(numbers)}
        texts = {"surface": surface, "folded": folded, "plain": plain}
        self._types = [concat([*self._types, new | {n: pa.array(own, pa.large_string()) for n, own in texts.items()}])]
        return self._types[0]


def batch_of(lines: Sequence[str], language: Language) -> Batch:
    """Tokenise many lines, faster than `Batch` does alone."""
    return Batch(lines, language, Tokenizer.of(language))


@inlined
def _plain_end(data: Array, at: int, stop: int) -> int:
    """The end of the chunk at `at` if it is like `("well-known",`, which every language parts at each mark; else -1."""
    while at < stop and (_KINDS[data[at]] == _OPENER or _KINDS[data[at]] == _QUOTE):
        at += 1
    while True:
        word = at
        while at < stop and _KINDS[data[at]] == _LETTER:
            at += 1
        if at == word:
            return -1
        if at == stop or _KINDS[data[at]] != _HYPHEN:
            break
        at += 1
    while at < stop and _CLOSER <= _KINDS[data[at]] <= _STOP and not _KINDS[data[at]] == _KINDS[data[at - 1]] == _STOP:
        at += 1
    return at if at == stop or _KINDS[data[at]] == _SPACE else -1


@compiled
def _cut(data: Array, edges: Array, table: Array, known: int, most: int) -> tuple[Array, Array, Array]:
    """Each piece's number, how many pieces stand before each line, and the bytes of those that are new to the table.

    A piece is a chunk between spaces, or a word or a mark of a plain chunk. The table holds hashes and numbers.
    """
    pieces, before = np.empty(len(data), np.int32), np.zeros(len(edges), np.int64)
    new, size, added = np.empty((most, 2), np.int64), 0, 0
    for line in range(len(edges) - 1):
        at, stop, plain_until = edges[line], edges[line + 1], -1
        while at < stop:
            if _KINDS[data[at]] == _SPACE:
                at += 1
                continue
            start, hashed = at, _FNV_START
            while at < stop and _KINDS[data[at]] == _LETTER:
                hashed, at = (hashed ^ np.uint64(data[at])) * _FNV_PRIME, at + 1
            if start >= plain_until and at < stop and _KINDS[data[at]] != _SPACE:
                plain_until = _plain_end(data, start, stop)
            while at < stop and _KINDS[data[at]] != _SPACE and (at == start or start >= plain_until):
                hashed, at = (hashed ^ np.uint64(data[at])) * _FNV_PRIME, at + 1
            slot = np.int64((hashed * _MIX) >> np.uint64(32)) & (len(table) - 1)
            while table[slot, 0] and table[slot, 0] != hashed:
                slot = (slot + 1) & (len(table) - 1)
            if not table[slot, 0]:
                table[slot, 0], table[slot, 1] = hashed, known + added
                new[added, 0], new[added, 1] = start, at
                added += 1
            pieces[size] = table[slot, 1]
            size += 1
        before[line + 1] = size
    return pieces[:size], before, new[:added]


@compiled
def _expand(pieces: Array, before: Array, ends: Array, tokens: Array) -> tuple[Array, Array]:
    """The pieces' tokens, and how many of them stand before each line."""
    size = 0
    for piece in pieces:
        size += ends[piece + 1] - ends[piece]
    numbers, offsets, size = np.empty(size, np.int32), np.zeros(len(before), np.int64), 0
    for line in range(len(before) - 1):
        for piece in pieces[before[line] : before[line + 1]]:
            for at in range(ends[piece], ends[piece + 1]):
                numbers[size] = tokens[at]
                size += 1
        offsets[line + 1] = size
    return numbers, offsets
