"""Each edit with the words around it, and the rule candidates that such a context window gives.

An annotator turns "I look forward to see you" into "... to seeing you". The edit's window is

    column    0        1   2     3  4  5  6        7
    words     forward  to  see   0  0  0  you      </s>
    classes   ADV      0   VERB  0  0  0  PRONOUN  0

A *context* says which of those columns a candidate tests, and how. `ww_` gives `forward to see => forward to seeing`,
`_c` gives `see PRONOUN => seeing PRONOUN`, and `ww_` with an inflection gives `forward to VERB => forward to VERB-ing`.
"""

from dataclasses import dataclass, fields
from functools import cache, cached_property
from pathlib import Path
from sys import intern
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Indel

from gecmine.batch import CAPITAL, END_KEY, START_KEY, Batch
from gecmine.edits import Edits, Phrases, exact_keys
from gecmine.keys import BASE, Array, load_arrays, pack_words, ranges, row_keys, save_arrays, span_keys, unpack_words
from gecmine.lexicon import PUNCTUATION, Lexicon
from gecmine.matcher import LOWER_CASE, MARKED, UNMARKED
from gecmine.rules import Rule
from mining.pairs import AlignedPairs

LONGEST_EDIT = 4
WIDTH = LONGEST_EDIT + 4
# A window's columns: two words before the edit, its own words padded with zeros, and two words after it.
_FIRST, _RIGHT = 2, 2 + LONGEST_EDIT
SPAN = slice(_FIRST, _RIGHT)


class Context(NamedTuple):
    """What a candidate tests on each side of its edit, in the order of the text: `w` a word, `c` its class.

    `form` is 0 for the edit as it stands; 1 and 2 stand for the one or two inflections that explain it.
    """

    left: str
    right: str
    form: int = 0

    @property
    def general(self) -> bool:
        return bool(self.form) or "c" in self.left + self.right

    @property
    @cache  # noqa: B019 (there are few contexts)
    def slots(self) -> dict[int, str]:
        """The columns that are tested beyond the edit's own words, the inflected word first."""
        left = dict(zip(range(_FIRST - 1, -1, -1), self.left[::-1], strict=False))
        return ({_FIRST: "c"} if self.form else {}) | left | dict(enumerate(self.right, _RIGHT))

    @property
    def class_column(self) -> int:
        """The column whose words a general rule is tested on, to see that it holds for all of them."""
        return next(column for column, kind in self.slots.items() if kind == "c")

    def covers(self, other: "Context") -> bool:
        """Whether this context matches wherever another of the same edit does."""
        sides = (self.left[::-1], other.left[::-1]), (self.right, other.right)
        return (
            self != other
            and (self.form == other.form or other.form == 0)
            and all(len(a) <= len(b) and ("w", "c") not in zip(a, b, strict=False) for a, b in sides)
        )


def _contexts(specs: str, form: int = 0) -> list[Context]:
    return [Context(left, right, form) for spec in specs.split() for left, right in [spec.split("_")]]


_INFLECTING = "_ w_ ww_ c_ cw_ wc_ cc_ _w _c w_w w_c c_w c_c"
CONTEXTS = (
    *_contexts("_ w_ _w w_w ww_ _ww ww_w w_ww ww_ww"),
    *_contexts("c_ _c c_w w_c c_c cc_ _cc cw_ wc_ _wc _cw ww_c c_cc w_cc"),
    *_contexts(_INFLECTING, 1),
    *_contexts(_INFLECTING, 2),
)


class Candidates(NamedTuple):
    """What one context makes of some windows, a row a window."""

    tests: Array
    """(rows, WIDTH): the key of each column's test; 0 where there is none."""
    case: Array
    left: int
    """How many tests stand before the span."""
    action: Array
    """The key of the replacement, or of the class to inflect to."""
    class_word: Array
    """The key of the word in `Context.class_column`; 0 for a context without classes."""
    possible: Array
    """False where the window lacks a word, a class or an inflection that the context needs."""

    @property
    def sites(self) -> Array:
        """A key for the pattern with its span; the rules that share it have the same matches."""
        width = np.count_nonzero(self.tests[:, SPAN], axis=1)
        return np.asarray((row_keys(self.tests) + (self.left * 64 + width * 4 + self.case).astype(np.uint64)) * BASE)

    @property
    def keys(self) -> Array:
        """A key for the whole rule; 0 where it is not possible."""
        return np.where(self.possible, (self.sites + self.action) * BASE, 0)


@dataclass(frozen=True)
class Windows:
    """The context windows of a shard's E edits."""

    words: Array
    """(E, WIDTH): word keys; 0 for padding, and beyond a sentence's edge."""
    classes: Array
    """(E, WIDTH): class numbers; 0 where a word has no class that a rule may use."""
    case: Array
    """(E): what the span asks of its words' case, as the matcher has it."""
    forms: Array
    """(E, 2): the classes, at most two, whose inflection of the edit's word gives its replacement."""
    replacement: Array
    """(E, LONGEST_EDIT): keys of the replacement's words, padded with zeros."""
    action: Array
    """(E): one key for the replacement, which tells its case too."""
    fold: Array
    likeness: Array
    """(E): how alike the letters of the edit's two sides are, from 0 to 1."""
    text: Array
    """Packed, a line an edit: the window's words, a tab, and the replacement."""

    @classmethod
    def of(cls, pairs: AlignedPairs, lexicon: Lexicon, *, general: bool) -> "Windows":
        batch, edits = pairs.batch, _minable(pairs.batch, pairs.edits)
        phrases = Phrases.of(edits.replacement)
        positions, words = _window_words(batch, edits)
        classes = _usable_classes(batch, positions, words, lexicon) * (general and lexicon.inflects)
        replacement = np.zeros((len(edits), LONGEST_EDIT), np.uint64)
        replacement[ranges(np.zeros_like(phrases.length), phrases.length)] = phrases.words

        marked = batch.any_in(batch.marked, edits.start, edits.end)
        case_only = (replacement == words[:, SPAN]).all(axis=1)
        case = np.where(marked, MARKED, np.where(case_only, LOWER_CASE, UNMARKED)).astype(np.uint8)
        one_word = (words[:, _FIRST + 1] == 0) & (phrases.length == 1) & ~marked
        forms = _inflections(lexicon, words[:, _FIRST], np.where(one_word, classes[:, _FIRST], 0), replacement[:, 0])

        sides = list(zip(_spellings(batch, positions, words).tolist(), edits.replacement.tolist(), strict=True))
        text = pack_words([f"{' '.join(old)}\t{new}" for old, new in sides])
        likeness = np.array(
            [Indel.normalized_similarity("".join(old[SPAN]), new.replace(" ", "")) for old, new in sides]
        )
        fold, action = pairs.fold[batch.line[edits.start]].astype(np.uint8), exact_keys(edits.replacement)
        return cls(words, classes.astype(np.uint8), case, forms, replacement, action, fold, likeness, text)

    def save(self, folder: Path) -> None:
        save_arrays(folder, **{field.name: getattr(self, field.name) for field in fields(self)})

    @classmethod
    def load(cls, folder: Path) -> "Windows":
        return cls(**load_arrays(folder))

    def candidates(self, rows: Array, context: Context, lexicon: Lexicon) -> Candidates:
        words, classes = self.words[rows], self.classes[rows]
        tests = np.zeros_like(words)
        tests[:, SPAN] = words[:, SPAN]
        # An insertion needs some context.
        possible = (words[:, _FIRST] != 0) | bool(context.left or context.right)
        for column, kind in context.slots.items():
            tests[:, column] = words[:, column] if kind == "w" else lexicon.class_keys[classes[:, column]]
            possible &= (words if kind == "w" else classes)[:, column] != 0
        class_word = words[:, context.class_column] if context.general else np.zeros(len(rows), np.uint64)
        action = self.action[rows]
        if context.form:
            form = self.forms[rows, context.form - 1]
            possible &= form != 0
            action = lexicon.class_keys[form]
        return Candidates(tests, self.case[rows], len(context.left), action, class_word, possible)

    @cached_property
    def _lines(self) -> list[str]:
        return unpack_words(self.text)

    def rule(self, row: int, context: Context, lexicon: Lexicon, lang: str, confidence: float = 1.0) -> Rule:
        window, new = self._lines[row].split("\t")
        words, replacement = list(map(intern, window.split(" "))), tuple(map(intern, new.split()))
        for column, kind in context.slots.items():
            if kind == "c":
                words[column] = lexicon.class_names[self.classes[row, column]]
        if context.form:
            replacement = (lexicon.class_names[self.forms[row, context.form - 1]],)
        left, changed = words[_FIRST - len(context.left) : _FIRST], [word for word in words[SPAN] if word]
        pattern, span = (
            (*left, *changed, *words[_RIGHT : _RIGHT + len(context.right)]),
            (len(left), len(left) + len(changed)),
        )
        return Rule(lang, pattern, span, replacement, confidence=confidence, corpus_confidence=confidence)


def _minable(batch: Batch, edits: Edits) -> Edits:
    """The edits that are short enough, and that a rule could make."""
    edits = edits[(edits.end - edits.start <= LONGEST_EDIT) & (Phrases.of(edits.replacement).length <= LONGEST_EDIT)]
    # A capital that a word's place calls for is carried over, so taking it away would change nothing.
    recased = span_keys(batch.keys, edits.start, edits.end) == Phrases.of(edits.replacement).keys
    return edits[~(recased & batch.any_in(batch.has(CAPITAL) & ~batch.marked, edits.start, edits.start + 1))]


def _window_words(batch: Batch, edits: Edits) -> tuple[Array, Array]:
    """(E, WIDTH) twice: each column's position in the batch, and its word."""
    start, end = edits.start[:, None], edits.end[:, None]
    positions = np.hstack([start + np.arange(-_FIRST, LONGEST_EDIT), end + np.arange(WIDTH - _RIGHT)])
    words = batch.keys.take(positions, mode="clip")
    words[:, SPAN][positions[:, SPAN] >= end] = 0
    words[words[:, _FIRST - 1] == START_KEY, 0] = words[words[:, _RIGHT] == END_KEY, -1] = 0
    return positions, words


def _usable_classes(batch: Batch, positions: Array, words: Array, lexicon: Lexicon) -> Array:
    """A class of one word would only repeat that word's rule, and unknown words and edges are no class to speak of."""
    classes = lexicon.classes(batch).take(positions, mode="clip")
    of_one_word = np.bincount(lexicon.word_class, minlength=len(lexicon.class_names)) == 1
    return np.where((words == 0) | of_one_word[classes] | (classes < PUNCTUATION), 0, classes)


def _spellings(batch: Batch, positions: Array, words: Array) -> Array:
    """(E, WIDTH): each column's folded word, or an empty string. A name in the span keeps its capitals."""
    ids = np.where(words == 0, -1, batch.ids.take(positions, mode="clip"))
    text = np.array([*batch.vocabulary.folded, ""], object)[ids]
    for row, column in zip(*np.nonzero(batch.marked.take(positions, mode="clip") & (words != 0)), strict=True):
        if _FIRST <= column < _RIGHT:
            text[row, column] = batch.language.normalize(batch.vocabulary.surface[ids[row, column]])
    return np.asarray(text)


def _inflections(lexicon: Lexicon, words: Array, classes: Array, replacements: Array) -> Array:
    forms = np.zeros((len(words), 2), np.uint8)
    rows, wanted = lexicon.index.find(words), lexicon.index.find(replacements)
    # VERB-s and VERB-ing are of one family; a noun is never inflected as a verb.
    family = np.array([name.strip("<>").split("-")[0] for name in lexicon.class_names])
    for number in range(len(family)):
        fits = (family == family[number])[classes] & (wanted >= 0) & (lexicon.inflect(rows, number) == wanted)
        forms[fits, (forms[fits, 0] != 0).astype(int)] = number
    return forms
