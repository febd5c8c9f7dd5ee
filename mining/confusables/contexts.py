"""Counts the contexts in which clean text has each confusable word.

A count's key packs four numbers: the word, the shape of the context, and the context's two slots. A slot holds a word
or a class. With "its" as word 7, `its own` is (7, `_w`, own, nothing) and `of its NOUN` is (7, `w_c`, of, NOUN).
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gecmine.batch import END, END_ID, START, START_ID, Batch
from gecmine.engines import Knowledge
from gecmine.keys import Array, runs, word_keys
from gecmine.lexicon import PUNCTUATION, Lexicon
from mining.confusables.words import Confusion, Words, load_confusions
from mining.knowledge import load_knowledge
from mining.tokens import clean_batch
from warehouse.database import write_table

COUNTS = "contexts.parquet"
SHAPES = ("w_", "_w", "c_", "_c", "w_w", "ww_", "_ww", "w_c", "c_w", "_wc", "_cw", "_cc")
"""`_` is the confusable word, `w` a word beside it and `c` a word's class."""
SLOT_BITS, SHAPE_BITS = 20, 4
CONTEXT_BITS = 2 * SLOT_BITS + SHAPE_BITS
_COMMON = 5e-5
"""In a context of two slots, only words with this share of the text are common enough to be worth counting."""
_EVERYWHERE = 0.003
"""A word with this share of the text has so many contexts that a part records only those that it has twice."""


def members(confusions: Sequence[Confusion]) -> list[Words]:
    """The words whose contexts are counted, in the order of their numbers."""
    return sorted({words for c in confusions if c.decided_by in ("context", "next word") for words in c[:2]})


def slot_tests(lexicon: Lexicon) -> list[str]:
    """The test that each slot's number stands for: nothing, a sentence's edges, the classes, and then the words."""
    return ["", START, END, *lexicon.class_names, *lexicon.words[:-1].tolist()]


def _slots(batch: Batch, knowledge: Knowledge) -> dict[str, Array]:
    """Each position's number as a word (`w`), as a common word (`W`) and as a class (`c`); 0 if it has none."""
    lexicon = knowledge.lexicon
    rows, classes = lexicon.rows(batch), lexicon.classes(batch).astype(np.int64)
    word = np.where(rows >= 0, rows + 3 + len(lexicon.class_names), 0)
    common = np.append(knowledge.ngrams.counts(word_keys(lexicon.words[:-1])), 0) >= _COMMON * knowledge.ngrams.tokens
    word[batch.ids == START_ID], word[batch.ids == END_ID] = 1, 2
    return {
        "w": word,
        "W": word * (common[rows] | (batch.ids <= END_ID)),
        "c": np.where((classes >= PUNCTUATION) & lexicon.inflects, classes + 3, 0),
    }


def _occurrences(batch: Batch, listed: Sequence[Words]) -> tuple[Array, Array, Array]:
    """Each use of a listed word that is not capitalised like a name: its number, its start and its end."""
    first = word_keys(words[0] for words in listed)
    at = np.flatnonzero(np.isin(batch.keys, first) & ~batch.marked)
    keys, found = batch.keys[at], [np.zeros((3, 0), np.int64)]
    for number, words in enumerate(listed):
        start = at[keys == first[number]]
        for step, key in enumerate(word_keys(words[1:]), 1):
            start = start[batch.keys[start + step] == key]
        found.append(np.stack([np.full(len(start), number), start, start + len(words)]))
    number, start, end = np.hstack(found)
    return number, start, end


def count_contexts(out: Path, part: Path, listed: Path, shared: Path, lang: str) -> None:
    knowledge, words = load_knowledge(shared, lang), members(load_confusions(listed))
    batch = clean_batch(part, knowledge.language)
    (member, start, end), slots, keys = _occurrences(batch, words), _slots(batch, knowledge), []
    for number, shape in enumerate(SHAPES):
        left, right = (shape.replace("w", "W") if len(shape) > 2 else shape).split("_")
        places = [start + step for step in range(-len(left), 0)] + [end + step for step in range(len(right))]
        key, possible = member << SHAPE_BITS | number, np.ones(len(start), bool)
        for kind, at in zip(left + right, places, strict=True):
            slot = slots[kind].take(at, mode="wrap")
            key, possible = key << SLOT_BITS | slot, possible & (slot > 0)
            possible &= batch.sentence.take(at, mode="wrap") == batch.sentence[start]
        keys.append((key << SLOT_BITS * (2 - len(places)))[possible])
    ordered = np.sort(np.concatenate(keys))
    first = runs(ordered)
    key, count = ordered[first], np.diff(first, append=len(ordered))
    everywhere = np.array([knowledge.count(own) > _EVERYWHERE * knowledge.ngrams.tokens for own in words], bool)
    kept = (count > 1) | ~everywhere[key >> CONTEXT_BITS]
    packing = {"compression": "zstd", "use_dictionary": ["count"], "column_encoding": {"key": "DELTA_BINARY_PACKED"}}
    write_table(out / COUNTS, {"key": key[kept], "count": count[kept].astype(np.int32)}, **packing)
