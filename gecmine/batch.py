"""Many lines of text as flat arrays of tokens, the form in which everything is matched and counted."""

from array import array
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from gecmine.keys import Array, word_key
from gecmine.languages import Language

START, END = "<s>", "</s>"
START_ID, END_ID = 0, 1
START_KEY, END_KEY = np.uint64(word_key(START)), np.uint64(word_key(END))

# What a token's own characters say of it.
WORD, LOWER, CAPITAL, UPPER, DIGIT, SENTENCE_END, CLAUSE_END, ABBREVIATION, CLOSER, ALWAYS_CAPITAL = (
    1 << bit for bit in range(10)
)

T = TypeVar("T")


class Vocabulary(dict[str, bytes]):
    """Numbers each distinct token, and maps each chunk of text that it has seen to its tokens' packed numbers."""

    def __init__(self, language: Language) -> None:
        self.language = language
        self.surface = [START, END]
        self.folded = [START, END]
        self._ids: dict[str, int] = {}
        self._keys = array("Q", [int(START_KEY), int(END_KEY)])
        self._traits = array("H", [CLAUSE_END, CLAUSE_END])
        self._lengths = array("i", [0, 0])

    def __missing__(self, chunk: str) -> bytes:
        packed = self[chunk] = array("i", map(self._add, self.language.split(chunk))).tobytes()
        return packed

    def number(self, lines: Sequence[str]) -> tuple[Array, Array]:
        """The numbers of the lines' tokens, and how many of them stand before each line and in all."""
        lookup, chunks, prepare = self.__getitem__, self.language.chunks, self.language.prepare
        packed = [b"".join(map(lookup, chunks(prepare(line)))) for line in lines]
        sizes = np.fromiter(map(len, packed), np.int64) // 4
        return np.frombuffer(b"".join(packed), np.int32), np.concatenate([[0], np.cumsum(sizes)])

    def _add(self, token: str) -> int:
        number = self._ids.get(token)
        if number is None:
            number = self._ids[token] = len(self.surface)
            folded = self.language.fold(token)
            self.surface.append(token)
            self.folded.append(folded)
            self._lengths.append(len(token))
            self._keys.append(word_key(folded))
            self._traits.append(self._describe(token, folded))
        return number

    def _describe(self, token: str, folded: str) -> int:
        language = self.language
        if not folded[0].isalnum() and not folded[-1].isalnum():
            return (
                SENTENCE_END * (folded in language.sentence_ends)
                + CLAUSE_END * (folded in language.clause_ends)
                + CLOSER * (token in "”’)）」』»")
            )
        return (
            WORD
            + (LOWER if token.islower() else CAPITAL * (token != token.lower()) + UPPER * token.isupper())
            + DIGIT * folded[0].isdigit()
            + ABBREVIATION * (folded in language.abbreviations or (len(token) == 1 and token.isupper()))
            + ALWAYS_CAPITAL * (folded in language.always_capital)
        )

    def lengths(self, ids: Array) -> Array:
        return np.frombuffer(self._lengths, np.int32).take(ids)

    def columns(self, ids: Array) -> tuple[Array, Array]:
        """The keys and traits of numbered tokens."""
        return np.frombuffer(self._keys, np.uint64).take(ids), np.frombuffer(self._traits, np.uint16).take(ids)


class Batch:
    """Lines, split into sentences and laid end to end as `<s> tokens </s> <s> tokens </s>`.

    A *position* is an index into that sequence. `keys` holds each position's folded word as a key.
    """

    def __init__(
        self,
        lines: Sequence[str],
        language: Language,
        vocabulary: Vocabulary | None = None,
        *,
        numbered: tuple[Array, Array] | None = None,
    ) -> None:
        """`numbered` is what `vocabulary.number(lines)` would give, for a caller that has it already."""
        self.lines = lines
        self.language = language
        self.vocabulary = Vocabulary(language) if vocabulary is None else vocabulary
        tokens, offsets = numbered or self.vocabulary.number(lines)
        #: How many tokens stand before each line, and in all.
        self.line_offsets = offsets
        first = self._sentence_openings(self.vocabulary.columns(tokens)[1])
        #: The position of each token.
        self.positions = np.arange(len(tokens)) + 2 * np.cumsum(first) - 1
        size = len(tokens) + 2 * int(first.sum())
        #: The position of each sentence's `<s>`, and the batch's length.
        self.starts = np.append(self.positions[first] - 1, size)
        self.ids = np.full(size, END_ID, np.int32)
        self.ids[self.starts[:-1]] = START_ID
        self.ids[self.positions] = tokens
        self.keys, self.traits = self.vocabulary.columns(self.ids)
        self._memo: dict[Any, Any] = {}

    def _sentence_openings(self, traits: Array) -> Array:
        """Which tokens begin a sentence: a line's first, and any after a full stop that is not in lower case."""
        stop = (traits & SENTENCE_END) > 0
        first = np.zeros(len(traits) + 1, bool)
        first[self.line_offsets] = True
        same_line = ~first[1:-1]
        stop[1:] &= ~same_line | ((traits[:-1] & ABBREVIATION) == 0)
        stop[1:] |= same_line & stop[:-1] & ((traits[1:] & CLOSER) > 0)
        opening = (traits & (LOWER | SENTENCE_END | CLAUSE_END | CLOSER)) == 0
        if self.language.spaced:
            # A straight quote after a full stop opens a sentence only if a word in no lower case follows it.
            capital = (traits & (WORD | LOWER | DIGIT)) == WORD
            opening = capital | (opening & ((traits & WORD) == 0) & np.roll(capital, -1) & ~first[1:])
        first[1:-1] |= stop[:-1] & opening[1:]
        return first[:-1]

    def __len__(self) -> int:
        return len(self.ids)

    def memo(self, key: Any, compute: Callable[[], T]) -> T:
        """Compute something about this batch once, however many engines ask for it."""
        if key not in self._memo:
            self._memo[key] = compute()
        result: T = self._memo[key]
        return result

    @property
    def used(self) -> Array:
        """The numbers of the vocabulary's tokens that occur here."""
        return np.flatnonzero(np.bincount(self.ids))

    def has(self, trait: int) -> Array:
        return (self.traits & trait) > 0

    @cached_property
    def sentence(self) -> Array:
        """Each position's sentence."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    @cached_property
    def line(self) -> Array:
        """Each position's line."""
        tokens_before = self.starts[:-1] - 2 * np.arange(len(self.starts) - 1)
        return (np.searchsorted(self.line_offsets, tokens_before, side="right") - 1)[self.sentence]

    @cached_property
    def clause(self) -> Array:
        """A number that positions share when no clause ends between them."""
        return np.cumsum(self.has(CLAUSE_END))

    def per_sentence(self, values: Array) -> Array:
        """Sum a value over each sentence's positions."""
        return np.add.reduceat(values, self.starts[:-1]) if len(self) else values

    @cached_property
    def initial(self) -> Array:
        """Which positions hold a sentence's first word, perhaps after an opening quote."""
        first = self.starts[:-1] + 1
        initial = np.zeros(len(self), bool)
        initial[first + ((self.traits[first] & WORD) == 0)] = True
        return initial

    @cached_property
    def shouted(self) -> Array:
        """Which positions lie in a sentence written all in capitals."""
        upper = self.per_sentence(self.has(UPPER).astype(np.int32))
        cased = self.per_sentence(self.has(LOWER | CAPITAL).astype(np.int32))
        return ((upper == cased) & (upper > 1))[self.sentence]

    @cached_property
    def marked(self) -> Array:
        """Which positions have capitals that their place does not explain, as names and acronyms do."""
        placed = self.initial & (~self.has(UPPER) | self.has(ABBREVIATION))
        return self.has(CAPITAL) & ~(placed | self.shouted | self.has(ALWAYS_CAPITAL))

    def any_in(self, flags: Array, start: Array, end: Array) -> Array:
        """Whether each span holds a flagged position."""
        before = np.concatenate([[0], np.cumsum(flags)])
        return np.asarray(before[end] > before[start])

    def words(self, start: int, end: int) -> list[str]:
        """The folded tokens of a span."""
        folded = self.vocabulary.folded
        return [folded[number] for number in self.ids[start:end].tolist()]

    def surface(self, start: int, end: int) -> list[str]:
        """The tokens of a span as they were written."""
        surface = self.vocabulary.surface
        return [surface[number] for number in self.ids[start:end].tolist()]

    def line_positions(self, line: int) -> Array:
        return self.positions[self.line_offsets[line] : self.line_offsets[line + 1]]

    def offsets(self, line: int) -> Sequence[tuple[int, int]]:
        """Where each of a line's tokens stands in its text, indexed by position."""
        offsets, irregular = self._located
        if line in irregular:
            irregular.remove(line)
            find, surface, end = self.language.prepare(self.lines[line]).index, self.vocabulary.surface, 0
            for position in self.line_positions(line).tolist():
                token = surface[self.ids[position]]
                end = find(token, end) + len(token)
                offsets[position] = (end - len(token), end)
        return offsets

    @cached_property
    def _located(self) -> tuple[list[tuple[int, int]], set[int]]:
        """Tokens mostly use up a line's visible characters in turn. Lines where they do not are also listed."""
        text = "".join(map(self.language.prepare, self.lines))
        codes = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4")
        visible = np.append(np.flatnonzero(codes != ord(" ")), len(codes))
        origins = np.cumsum([0, *map(len, self.lines)])
        before = np.searchsorted(visible[:-1], origins)
        used = np.concatenate([[0], np.cumsum(self.vocabulary.lengths(self.ids[self.positions]))])
        line, length = self.line[self.positions], np.diff(used)
        start = visible.take(used[:-1] + (before - used[self.line_offsets])[line], mode="clip") - origins[line]
        table = np.zeros((2, len(self)), np.int64)
        table[:, self.positions] = start, start + length
        for step in (1, 2):  # A sentence's edges stand where the token before them ends.
            edge = self.starts[1:-1] - 2 + step
            table[:, edge] = table[1, edge - step]
        irregular = np.flatnonzero(np.diff(before) != np.diff(used[self.line_offsets]))
        return list(zip(*table.tolist(), strict=True)), set(irregular.tolist())

    def whole_words(self, start: int, end: int) -> bool:
        """Whether a span begins and ends on word boundaries, in a language whose tokens are smaller than words."""
        sentence = int(self.sentence[start])
        first, last = int(self.starts[sentence]) + 1, int(self.starts[sentence + 1]) - 1
        edges = self.memo(("words", sentence), lambda: self.language.word_starts(self.words(first, last)))
        return edges is None or (max(start, first) - first in edges and min(end, last) - first in edges)
