"""Each edit with the words around it, from which rule candidates are read.

An annotator turns "I look forward to see you" into "... to seeing you". The edit's window is

    column    0        1   2     3  4  5  6        7
    words     forward  to  see   0  0  0  you      </s>
    classes   ADV      0   VERB  0  0  0  PRONOUN  0

A *context* says which of those columns a candidate tests, and how. `ww_` gives `forward to see => forward to seeing`,
`_c` gives `see PRONOUN => seeing PRONOUN`, and `ww_` with an inflection gives `forward to VERB => forward to VERB-ing`.
"""

from pathlib import Path
from sys import intern
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gecmine.engines import Knowledge
from gecmine.keys import BASE, Array, ranges, row_keys
from gecmine.models.lexicon import PUNCTUATION, Lexicon
from gecmine.rules import Rule
from gecmine.rules.trie import LOWER_CASE, NAME_CASED, NOT_NAME_CASED
from gecmine.text.batch import CAPITAL, END_KEY, START_KEY, Batch
from gecmine.text.contexts import Contexts, Shape
from gecmine.text.edits import Edits, Phrases, exact_keys
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import AlignedPairs
from warehouse.tables import Table, by_key, save_table, take

WINDOWS = "windows.arrow"
LONGEST_EDIT = 4
WIDTH = LONGEST_EDIT + 4
# A window's columns: two words before the edit, its own words padded with zeros, and two words after it.
SPAN = slice(2, 2 + LONGEST_EDIT)
SHAPES = Contexts.of("_ w_ _w w_w ww_ _ww ww_w w_ww ww_ww c_ _c c_w w_c c_c cc_ _cc cw_ wc_ _wc _cw ww_c c_cc w_cc")
"""Each comes after those that test only some of its slots."""
_INFLECTING = Contexts.of("_ w_ ww_ c_ cw_ wc_ cc_ _w _c w_w w_c c_w c_c").shapes


class Context(NamedTuple):
    shape: Shape
    form: int = 0
    """0 for the edit as it stands; 1 and 2 stand for the one or two inflections that explain it."""

    @property
    def general(self) -> bool:
        return bool(self.form) or "c" in str(self.shape)

    def covers(self, other: "Context") -> bool:
        """Whether this context matches wherever another of the same edit does."""
        return self != other and other.form in (0, self.form) and self.shape.covers(other.shape)


CONTEXTS = (*map(Context, SHAPES.shapes), *(Context(shape, form) for form in (1, 2) for shape in _INFLECTING))


def column_of(offset: int) -> int:
    """Where a window has a shape's slot."""
    return (SPAN.start if offset < 0 else SPAN.stop) + offset


def list_windows(out: Path, aligned: Path, known: KnowledgeFolder, general: bool) -> None:
    """Write a row for each of a shard's edits. Windows whose candidates may compete share their `key`."""
    lexicon, pairs = known.load().lexicon, AlignedPairs.load([aligned], known.lang, only=["fold"])
    batch, phrases = pairs.batch, Phrases.of(pairs.edits.replacement)
    short = (pairs.edits.end - pairs.edits.start <= LONGEST_EDIT) & (phrases.length <= LONGEST_EDIT)
    edits, replacement = pairs.edits[short], np.zeros((np.count_nonzero(short), LONGEST_EDIT), np.uint64)
    row, column = ranges(np.zeros(len(edits), np.int64), phrases.length[short])
    replacement[row, column] = phrases.words[phrases.first[short][row] + column]
    positions, words = _window_words(batch, edits)
    classes = _usable_classes(batch, positions, words, lexicon) if general and lexicon.inflects else 0 * positions

    is_name = batch.name_cased.take(positions, mode="clip") & (words != 0)
    is_name[:, : SPAN.start] = is_name[:, SPAN.stop :] = False
    name_cased, case_only = is_name.any(axis=1), (replacement == words[:, SPAN]).all(axis=1)
    one_word = (words[:, SPAN.start + 1] == 0) & (phrases.length[short] == 1) & ~name_cased
    forms = _inflections(lexicon, words[:, SPAN.start], classes[:, SPAN.start] * one_word, replacement[:, 0])
    action, span = exact_keys(edits.replacement), row_keys(words[:, SPAN])
    windows = {
        # A rule that inflects a class competes with those for each of its words.
        "key": np.where(forms[:, 0], lexicon.class_keys[classes[:, SPAN.start]], (span * BASE + action) * BASE),
        "words": words,
        "classes": classes.astype(np.uint8),
        "case": np.select([name_cased, case_only], [NAME_CASED, LOWER_CASE], NOT_NAME_CASED).astype(np.uint8),
        "forms": forms,
        "replacement": replacement,
        "action": action,
        "fold": pairs.fold[batch.line[edits.start]].astype(np.uint8),
        "text": _texts(pairs.tokens.types, batch.ids.take(positions, mode="clip"), words, is_name, edits),
    }
    # A capital that a word's place calls for is carried over, so taking it away would change nothing.
    needless = case_only & (batch.has(CAPITAL) & ~batch.name_cased)[edits.start]
    save_table(out / WINDOWS, by_key(take(windows, np.flatnonzero(~needless))))


def _window_words(batch: Batch, edits: Edits) -> tuple[Array, Array]:
    """(edits, WIDTH) twice: each column's position in the batch, and its word or 0."""
    start, end = edits.start[:, None], edits.end[:, None]
    positions = np.hstack([start + np.arange(-SPAN.start, LONGEST_EDIT), end + np.arange(WIDTH - SPAN.stop)])
    words = batch.keys.take(positions, mode="clip")
    words[:, SPAN][positions[:, SPAN] >= end] = 0
    words[words[:, SPAN.start - 1] == START_KEY, 0] = words[words[:, SPAN.stop] == END_KEY, -1] = 0
    return positions, words


def _usable_classes(batch: Batch, positions: Array, words: Array, lexicon: Lexicon) -> Array:
    """A class of one word would only repeat that word's rule, and unknown words and edges are no class to speak of."""
    classes = lexicon.classes(batch).take(positions, mode="clip")
    of_one_word = np.bincount(lexicon.word_class, minlength=len(lexicon.class_names)) == 1
    return np.where((words == 0) | of_one_word[classes] | (classes < PUNCTUATION), 0, classes)


def _inflections(lexicon: Lexicon, words: Array, classes: Array, replacements: Array) -> Array:
    """(edits, 2): the classes, at most two, whose inflection of the edit's word gives its replacement."""
    forms, at = np.zeros((len(words), 2), np.uint8), np.flatnonzero(classes)
    rows, wanted = lexicon.index.find(words[at]), lexicon.index.find(replacements[at])
    # VERB-s and VERB-ing are of one family; a noun is never inflected as a verb.
    family = np.array([name.strip("<>").split("-")[0] for name in lexicon.class_names])
    for number in range(len(family)):
        fits = at[(family == family[number])[classes[at]] & (wanted >= 0) & (lexicon.inflect(rows, number) == wanted)]
        forms[fits, (forms[fits, 0] != 0).astype(int)] = number
    return forms


def _texts(types: Table, ids: Array, words: Array, is_name: Array, edits: Edits) -> pa.Array:
    """Each column's folded word or nothing, then the replacement, with spaces between. A name keeps its capitals."""
    empty, space = pa.array([""], pa.large_string()), pa.scalar(" ", pa.large_string())
    spellings = pa.concat_arrays([empty, types["folded"], types["plain"]])
    columns = map(spellings.take, np.where(words == 0, 0, 1 + ids + is_name * len(types["key"])).T)
    return pc.binary_join_element_wise(*columns, pa.array(edits.replacement, pa.large_string()), space)


def spell_out(windows: Table, rows: Array, contexts: Array, confidences: Array, knowledge: Knowledge) -> list[Rule]:
    """The rule that each of these windows gives in its context, which is an index of CONTEXTS."""
    lang, names, rules = knowledge.language.code, knowledge.lexicon.class_names, []
    columns = (column.tolist() for column in (windows["classes"][rows], windows["forms"][rows], contexts, confidences))
    for text, classes, forms, number, confidence in zip(windows["text"].take(rows).to_pylist(), *columns, strict=True):
        (shape, form), words = CONTEXTS[number], list(map(intern, text.split(" ")))
        tests = [(words[at] if kind == "w" else names[classes[at]]) for kind, at in _COLUMNS[shape]]
        changed = [names[classes[SPAN.start]]] if form else [*filter(None, words[SPAN])]
        replacement = (names[forms[form - 1]],) if form else tuple(filter(None, words[WIDTH:]))
        left = len(shape.left)
        tests[left:left] = changed
        span = left, left + len(changed)
        rules.append(Rule(lang, tuple(tests), span, replacement, confidence=confidence, origin="pairs"))
    return rules


_COLUMNS = {shape: [(kind, column_of(offset)) for kind, offset in shape.slots] for shape in SHAPES.shapes}
