"""Many lines of text as flat arrays of tokens, the form in which everything is matched and counted.

The two lines "Go home. Now" and "Tom ran" become

    position   0    1   2     3  4     5    6    7     8    9    10   11
    token      <s>  Go  home  .  </s>  <s>  Now  </s>  <s>  Tom  ran  </s>
    sentence   0    0   0     0  0     1    1    1     2    2    2    2
    line       0    0   0     0  0     0    0    0     1    1    1    1

with `starts` [0, 5, 8, 12], `positions` [1, 2, 3, 6, 9, 10] and `line_offsets` [0, 4, 6]. Arrays have an entry a
position unless they say otherwise.
"""

import re
from array import array
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from gecmine.keys import Array, ranges, word_key
from gecmine.languages import Language

START, END = "<s>", "</s>"
AGAIN = "<AGAIN>"
"""The test for a word that repeats the token before it."""
START_ID, END_ID = 0, 1
START_KEY, END_KEY = np.uint64(word_key(START)), np.uint64(word_key(END))

# What a token's own characters say of it.
WORD, LOWER, CAPITAL, UPPER, DIGIT, SENTENCE_END, CLAUSE_END, ABBREVIATION, CLOSER, ALWAYS_CAPITAL = (
    1 << bit for bit in range(10)
)

_CODE = re.compile(r"^\W|[\d_.]")
HYPHEN = np.uint64(word_key("-"))
_LINKS = np.array([HYPHEN, word_key("/"), word_key(".")], np.uint64)
_UNSET = (-1, -1)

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

    def traits(self, ids: Array) -> Array:
        return np.frombuffer(self._traits, np.uint16).take(ids)

    def columns(self, ids: Array) -> tuple[Array, Array]:
        """The keys and traits of numbered tokens."""
        return np.frombuffer(self._keys, np.uint64).take(ids), self.traits(ids)


def _ends_sentence(traits: Array, opens_line: Array) -> Array:
    """A full stop that follows no abbreviation, or the closing quote after one."""
    ends, same_line = (traits & SENTENCE_END) > 0, ~opens_line[1:-1]
    ends[1:] &= ~same_line | ((traits[:-1] & ABBREVIATION) == 0)
    ends[1:] |= same_line & ends[:-1] & ((traits[1:] & CLOSER) > 0)
    return np.asarray(ends)


def _may_open(traits: Array, opens_line: Array, language: Language) -> Array:
    """Any token that closes nothing. Where there are spaces, a word in no lower case, or a quote before one."""
    may_open = (traits & (LOWER | SENTENCE_END | CLAUSE_END | CLOSER)) == 0
    if not language.spaced:
        return np.asarray(may_open)
    capital = (traits & (WORD | LOWER | DIGIT)) == WORD
    before_capital = np.roll(capital, -1) & ~opens_line[1:]
    return np.asarray(capital | (may_open & ((traits & WORD) == 0) & before_capital))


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
        laid_out: tuple[Array, Array] | None = None,
    ) -> None:
        """A caller may have done part of the work already.

        `numbered` is what `vocabulary.number(lines)` would give, and `laid_out` is the `ids` and the `line_offsets`.
        """
        self.lines = lines
        self.language = language
        self.vocabulary = Vocabulary(language) if vocabulary is None else vocabulary
        numbers, offsets = laid_out or numbered or self.vocabulary.number(lines)
        #: (lines + 1): how many tokens stand before each line, and in all.
        self.line_offsets = offsets
        #: Each position's number in the vocabulary.
        self.ids = numbers if laid_out else self._lay_out(numbers)
        #: Each position's folded word as a key, and the bits that its characters give it, such as CAPITAL.
        self.keys, self.traits = self.vocabulary.columns(self.ids)
        #: (sentences + 1): the position of each sentence's `<s>`, and the batch's length.
        self.starts = np.append(np.flatnonzero(self.ids == START_ID), len(self.ids))
        self._memo: dict[Any, Any] = {}

    def _lay_out(self, tokens: Array) -> Array:
        first = np.flatnonzero(self._sentence_openings(self.vocabulary.traits(tokens)))
        starts = first + 2 * np.arange(len(first))
        ids = np.full(len(tokens) + 2 * len(first), END_ID, np.int32)
        is_token = np.ones(len(ids), bool)
        is_token[starts] = is_token[starts - 1] = False
        ids[starts], ids[is_token] = START_ID, tokens
        return ids

    @cached_property
    def positions(self) -> Array:
        """(tokens): the position of each token, past the edges of the sentences before it."""
        return np.flatnonzero(self.ids > END_ID)

    def _sentence_openings(self, traits: Array) -> Array:
        """(tokens): which begin a sentence. That is a line's first, and any that may open one after one has ended."""
        opens_line = np.zeros(len(traits) + 1, bool)
        opens_line[self.line_offsets] = True
        opening = opens_line[:-1].copy()
        opening[1:] |= _ends_sentence(traits, opens_line)[:-1] & _may_open(traits, opens_line, self.language)[1:]
        return opening

    def __len__(self) -> int:
        return len(self.ids)

    def of_sentences(self, chosen: Array) -> tuple["Batch", Array]:
        """These sentences, a line each; and for each of that batch's positions, its position here."""
        if len(chosen) == len(self.starts) - 1:
            return self, np.arange(len(self))
        first, size = self.starts[chosen], np.diff(self.starts)[chosen]
        space = " " if self.language.spaced else ""
        lines = [space.join(self.surface(a + 1, a + n - 1)) for a, n in zip(first, size, strict=True)]
        numbered = self.ids[ranges(first + 1, size - 2)[1]], np.append(0, np.cumsum(size - 2))
        return Batch(lines, self.language, self.vocabulary, numbered=numbered), ranges(first, size)[1]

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
        if not len(self):
            return np.zeros(0, bool)
        lower = np.logical_or.reduceat(self.has(LOWER | CAPITAL) & ~self.has(UPPER), self.starts[:-1])
        upper = np.diff(np.searchsorted(np.flatnonzero(self.has(UPPER)), self.starts))
        return np.repeat(~lower & (upper > 1), np.diff(self.starts))

    @cached_property
    def name_cased(self) -> Array:
        """Which positions have capitals that their place does not explain, as names and acronyms do."""
        placed = self.initial & (~self.has(UPPER) | self.has(ABBREVIATION))
        return self.has(CAPITAL) & ~(placed | self.shouted | self.has(ALWAYS_CAPITAL))

    @cached_property
    def repeated(self) -> Array:
        """Which positions hold the same word as the one before. Neither is part of a compound, as in `built-in in`."""
        at = np.flatnonzero((self.keys[1:] == self.keys[:-1]) & self.has(WORD)[1:]) + 1
        for link, beyond in ((-2, -3), (1, 2)):
            linked = np.isin(self.keys[at + link], _LINKS) & (self.traits.take(at + beyond, mode="clip") & WORD > 0)
            at = at[~linked]
        repeated = np.zeros(len(self), bool)
        repeated[at] = [not _CODE.search(self.vocabulary.folded[number]) for number in self.ids[at].tolist()]
        return repeated

    @property
    def marked(self) -> Array:
        """The name under which `name_cased` was released."""
        return self.name_cased

    def any_in(self, flags: Array, start: Array, end: Array) -> Array:
        """Whether each span holds a flagged position."""
        before = np.zeros(len(flags) + 1, np.int32)
        np.cumsum(flags, out=before[1:])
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
        offsets, spans, irregular = self._located
        positions = self.line_positions(line)
        # Few lines of a document have an edit, so only those that are asked for get their tuples.
        if not len(positions) or offsets[positions[0]] is not _UNSET:
            return offsets
        own = slice(positions[0] - 1, positions[-1] + 2)
        offsets[own] = zip(*spans[:, own].tolist(), strict=True)
        if line in irregular:
            find, surface, end = self.language.prepare(self.lines[line]).index, self.vocabulary.surface, 0
            for position in positions.tolist():
                token = surface[self.ids[position]]
                end = find(token, end) + len(token)
                offsets[position] = (end - len(token), end)
        return offsets

    @cached_property
    def _located(self) -> tuple[list[tuple[int, int]], Array, set[int]]:
        """A list for `offsets` to fill, each position's offsets, and the lines where they must be searched for instead.

        Tokens mostly use up a line's visible characters in turn: in "a  cat", the token after 1 character of tokens
        begins at visible character number 1, which has offset 3. That fails where the tokeniser skips a character.
        """
        text = "".join(map(self.language.prepare, self.lines))
        codes = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4")
        visible = np.append(np.flatnonzero(codes != ord(" ")), len(codes))
        # (lines + 1) each: where the line begins in the text, and how many visible characters stand before it.
        line_start = np.cumsum([0, *map(len, self.lines)])
        visible_before = np.searchsorted(visible[:-1], line_start)
        # (tokens + 1): how many characters the tokens before each one have.
        used = np.concatenate([[0], np.cumsum(self.vocabulary.lengths(self.ids[self.positions]))])
        used_before = used[self.line_offsets]
        line, length = self.line[self.positions], np.diff(used)
        start = visible.take(used[:-1] + (visible_before - used_before)[line], mode="clip") - line_start[line]

        spans = np.zeros((2, len(self)), np.int64)
        spans[:, self.positions] = start, start + length
        # Between two sentences, `</s>` and `<s>` both stand where the last token ends.
        last_token = self.starts[1:-1] - 2
        spans[:, last_token + 1] = spans[:, last_token + 2] = spans[1, last_token]
        irregular = np.flatnonzero(np.diff(visible_before) != np.diff(used_before))
        return [_UNSET] * len(self), spans, set(irregular.tolist())

    def whole_words(self, start: int, end: int) -> bool:
        """Whether a span begins and ends on word boundaries, in a language whose tokens are smaller than words."""
        sentence = int(self.sentence[start])
        first, last = int(self.starts[sentence]) + 1, int(self.starts[sentence + 1]) - 1
        edges = self.memo(("words", sentence), lambda: self.language.word_starts(self.words(first, last)))
        return edges is None or (max(start, first) - first in edges and min(end, last) - first in edges)
