"""Each edit with the words around it, and the rule candidates that can be read from such a window."""

from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from sys import intern
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Indel

from gecmine.batch import CAPITAL, END_KEY, START_KEY
from gecmine.edits import Phrases, exact_keys
from gecmine.keys import BASE, Array, load_arrays, pack_words, ranges, row_keys, save_arrays, span_keys, unpack_words
from gecmine.lexicon import PUNCTUATION, Lexicon
from gecmine.matcher import LOWER_CASE, MARKED, UNMARKED
from gecmine.rules import Rule
from mining.pairs import AlignedPairs

LONGEST_EDIT = 4
WIDTH = LONGEST_EDIT + 4
"""A window's columns: two words before, the edit's own (padded with zeros), two words after."""
_RIGHT = LONGEST_EDIT + 2


class View(NamedTuple):
    """How much context a candidate takes, in reading order: `w` for a word, `c` for its class.

    `form` is 0 for the edit as it stands; 1 and 2 stand for the one or two inflections that explain it.
    """

    left: str
    right: str
    form: int = 0

    @property
    def general(self) -> bool:
        return bool(self.form) or "c" in self.left + self.right

    def covers(self, other: "View") -> bool:
        """Whether this view matches wherever another of the same edit does."""
        sides = (self.left[::-1], other.left[::-1]), (self.right, other.right)
        return (
            self != other
            and (self.form == other.form or other.form == 0)
            and all(len(a) <= len(b) and ("w", "c") not in zip(a, b, strict=False) for a, b in sides)
        )


def _views(specs: str, form: int = 0) -> list[View]:
    return [View(left, right, form) for spec in specs.split() for left, right in [spec.split("_")]]


_INFLECTING = "_ w_ ww_ c_ cw_ wc_ cc_ _w _c w_w w_c c_w c_c"
VIEWS = (
    *_views("_ w_ _w w_w ww_ _ww ww_w w_ww ww_ww"),
    *_views("c_ _c c_w w_c c_c cc_ _cc cw_ wc_ _wc _cw ww_c c_cc w_cc"),
    *_views(_INFLECTING, 1),
    *_views(_INFLECTING, 2),
)


@dataclass(frozen=True)
class Windows:
    words: Array
    classes: Array
    """0 where a word has no class that a rule may use."""
    case: Array
    forms: Array
    """The classes, at most two, whose inflection of the edit's word gives its replacement."""
    replacement: Array
    """Keys of the replacement's words, padded with zeros."""
    action: Array
    fold: Array
    likeness: Array
    """How alike the letters of the edit's two sides are."""
    text: Array
    """A line an edit: the window's words, a tab, and the replacement."""

    @classmethod
    def of(cls, pairs: AlignedPairs, lexicon: Lexicon, *, general: bool) -> "Windows":
        batch, edits = pairs.batch, pairs.edits
        edits = edits[
            (edits.end - edits.start <= LONGEST_EDIT) & (Phrases.of(edits.replacement).length <= LONGEST_EDIT)
        ]
        # A capital that a word's place calls for is carried over, so taking it away would change nothing.
        recased = span_keys(batch.keys, edits.start, edits.end) == Phrases.of(edits.replacement).keys
        edits = edits[~(recased & batch.any_in(batch.has(CAPITAL) & ~batch.marked, edits.start, edits.start + 1))]
        start, end, phrases = edits.start[:, None], edits.end[:, None], Phrases.of(edits.replacement)
        at = np.hstack([start + np.arange(-2, LONGEST_EDIT), end + np.arange(2)])
        words = batch.keys.take(at, mode="clip")
        words[:, 2:_RIGHT][at[:, 2:_RIGHT] >= end] = 0
        words[words[:, 1] == START_KEY, 0] = words[words[:, _RIGHT] == END_KEY, -1] = 0
        classes = lexicon.classes(batch).take(at, mode="clip")
        alone = np.bincount(lexicon.word_class, minlength=len(lexicon.class_names)) == 1
        classes[(words == 0) | alone[classes] | (classes < PUNCTUATION) | (not (general and lexicon.inflects))] = 0
        replacement = np.zeros((len(edits), LONGEST_EDIT), np.uint64)
        replacement[ranges(np.zeros_like(phrases.length), phrases.length)] = phrases.words

        marked = batch.any_in(batch.marked, edits.start, edits.end)
        case_only = (replacement == words[:, 2:_RIGHT]).all(axis=1)
        case = np.where(marked, MARKED, np.where(case_only, LOWER_CASE, UNMARKED)).astype(np.uint8)
        one_word = (words[:, 3] == 0) & (phrases.length == 1) & ~marked
        forms = _inflections(lexicon, words[:, 2], np.where(one_word, classes[:, 2], 0), replacement[:, 0])

        folded = np.array([*batch.vocabulary.folded, ""], object)
        ids = np.where(words == 0, -1, batch.ids.take(at, mode="clip"))
        text = folded[ids]
        for row, column in zip(*np.nonzero(batch.marked.take(at, mode="clip") & (words != 0)), strict=True):
            if 2 <= column < _RIGHT:
                text[row, column] = batch.language.normalize(batch.vocabulary.surface[ids[row, column]])
        sides = list(zip(text.tolist(), edits.replacement.tolist(), strict=True))
        lines = pack_words([f"{' '.join(old)}\t{new}" for old, new in sides])
        likeness = np.array([Indel.normalized_similarity("".join(o[2:_RIGHT]), n.replace(" ", "")) for o, n in sides])
        fold, action = pairs.fold[batch.line[edits.start]].astype(np.uint8), exact_keys(edits.replacement)
        return cls(words, classes.astype(np.uint8), case, forms, replacement, action, fold, likeness, lines)

    def save(self, folder: Path) -> None:
        save_arrays(folder, **{field.name: getattr(self, field.name) for field in fields(self)})

    @classmethod
    def load(cls, folder: Path) -> "Windows":
        return cls(**load_arrays(folder))

    def candidates(self, rows: Array, view: View, lexicon: Lexicon) -> "Candidates":
        """The candidates that a view reads from these windows."""
        words, classes = self.words[rows], self.classes[rows]
        tests = np.zeros_like(words)
        tests[:, 2:_RIGHT] = words[:, 2:_RIGHT]
        possible = (words[:, 2] != 0) | bool(view.left or view.right)
        filler = np.zeros(len(rows), np.uint64)
        action = self.action[rows]
        slots = _slots(view)
        for column, kind in slots.items():
            tests[:, column] = words[:, column] if kind == "w" else lexicon.class_keys[classes[:, column]]
            possible &= (words if kind == "w" else classes)[:, column] != 0
        if view.general:
            filler = words[:, slot_column(view)]
        if view.form:
            form = self.forms[rows, view.form - 1]
            possible &= form != 0
            action = lexicon.class_keys[form]
        return Candidates(tests, self.case[rows], len(view.left), action, filler, possible)

    @cached_property
    def _lines(self) -> list[str]:
        return unpack_words(self.text)

    def rule(self, row: int, view: View, lexicon: Lexicon, lang: str, confidence: float = 1.0) -> Rule:
        window, new = self._lines[row].split("\t")
        words, replacement = list(map(intern, window.split(" "))), tuple(map(intern, new.split()))
        for column, kind in _slots(view).items():
            if kind == "c":
                words[column] = lexicon.class_names[self.classes[row, column]]
        if view.form:
            replacement = (lexicon.class_names[self.forms[row, view.form - 1]],)
        left, span = words[2 - len(view.left) : 2], [word for word in words[2:_RIGHT] if word]
        pattern = (*left, *span, *words[_RIGHT : _RIGHT + len(view.right)])
        return Rule(
            lang,
            pattern,
            (len(left), len(left) + len(span)),
            replacement,
            confidence=confidence,
            corpus_confidence=confidence,
        )


def _slots(view: View) -> dict[int, str]:
    """The columns that a view tests beyond the edit's own words, the inflected word first."""
    left = dict(zip(range(1, -1, -1), view.left[::-1], strict=False))
    return ({2: "c"} if view.form else {}) | left | dict(enumerate(view.right, _RIGHT))


def slot_column(view: View) -> int:
    """The column of the class slot whose words a general rule is tested on."""
    return next(column for column, kind in _slots(view).items() if kind == "c")


def _inflections(lexicon: Lexicon, words: Array, classes: Array, replacements: Array) -> Array:
    forms = np.zeros((len(words), 2), np.uint8)
    rows, wanted = lexicon.index.find(words), lexicon.index.find(replacements)
    # VERB-s and VERB-ing are of one family; a noun is never inflected as a verb.
    family = np.array([name.strip("<>").split("-")[0] for name in lexicon.class_names])
    for number in range(len(family)):
        fits = (family == family[number])[classes] & (wanted >= 0) & (lexicon.inflect(rows, number) == wanted)
        forms[fits, (forms[fits, 0] != 0).astype(int)] = number
    return forms


class Candidates(NamedTuple):
    tests: Array
    case: Array
    left: int
    action: Array
    filler: Array
    possible: Array

    @property
    def sites(self) -> Array:
        """A key for the pattern with its span; the rules that share it have the same matches."""
        width = np.count_nonzero(self.tests[:, 2:_RIGHT], axis=1)
        return np.asarray((row_keys(self.tests) + (self.left * 64 + width * 4 + self.case).astype(np.uint64)) * BASE)

    @property
    def keys(self) -> Array:
        """0 where the view does not apply."""
        return np.where(self.possible, (self.sites + self.action) * BASE, 0)
