"""Builds what all engines share, the n-gram model and the lexicon, from the frequency store."""

from collections.abc import Mapping
from itertools import compress
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import regex

from gecmine.engines import Knowledge
from gecmine.keys import BASE, sequence_key, word_key, word_keys
from gecmine.languages import Language, get_language
from gecmine.languages.base import Entry
from gecmine.models.lexicon import Lexicon
from gecmine.text.batch import END, START
from mining.text.smoothing import assemble_model
from mining.text.sounds import learn_sounds
from warehouse.database import read_columns
from warehouse.frequencies import WORDS, Store
from warehouse.ranges import Pieces

_MOST_WORDS = 200_000
_WORD = regex.compile(r"\p{L}[\p{L}\p{M}']*")
"""Letters, with the vowel signs of Hindi or the apostrophes of Ukrainian. Longer tokens of other kinds are codes."""


def build_knowledge(out: Path, clean: Path, overall: Path, estimated: Pieces, words: Path, lang: str) -> None:
    """`words` is the store that the lexicon comes from: clean text, or the corrected sentences if there is none."""
    lexicon = _build_lexicon(get_language(lang), Store(words))
    Knowledge(get_language(lang), assemble_model(Store(clean), overall, estimated), lexicon).save(out)


def _build_lexicon(language: Language, store: Store) -> Lexicon:
    table = read_columns(store.folder / WORDS, "count", "inside", "name_cased")
    # A word seen once may be a slip, or someone's name or address, which a bundle must not carry.
    rows = np.argsort(-table["count"], kind="stable")[:_MOST_WORDS]
    rows = rows[table["count"][rows] > 1]
    shares = np.where(table["inside"] > 0, 100 * table["name_cased"] // np.maximum(table["inside"], 1), 50)
    words = pq.ParquetFile(store.folder / WORDS).read(["word"])[0].take(rows).to_pylist()
    seen = zip(words, shares[rows].tolist(), strict=True)
    capital_share = {w: share for w, share in seen if w not in (START, END) and (len(w) < 5 or _WORD.fullmatch(w))}
    dictionary = language.dictionary()
    words = sorted(capital_share.keys() | dictionary.keys())
    classes = _commonest_classes(language, dictionary, store)
    sounds, beginnings = learn_sounds(words, language, store) if language.sound_variants else (None, None)
    return Lexicon.of(
        words,
        class_names=language.word_classes,
        classes=classes,
        forms={word: entry.forms for word, entry in dictionary.items()},
        capital_share=capital_share,
        # The words of a closed class have no forms.
        tag_sets={word: _tag_set(entry) for word, entry in dictionary.items() if entry.forms},
        sounds=sounds,
        beginnings=beginnings,
    )


def _tag_set(entry: Entry) -> str:
    """The name of a word's tag set. It must begin with a brace, and name the classes."""
    return f"{{{','.join(sorted(entry.classes))}}}"


def _commonest_classes(language: Language, dictionary: Mapping[str, Entry], store: Store) -> dict[str, str]:
    """Of a word's possible classes, the one whose cue phrases hold it most often."""
    words = [word for word, entry in dictionary.items() if len(entry.classes) > 1]
    words = list(compress(words, np.isin(word_keys(words), store.vocabulary)))
    keys, phrases = word_keys(words), []
    cues = [(name, cue) for name, own in language.class_cues.items() for cue in own]
    for _, cue in cues:
        before, after = (side.split() for side in cue.split("_"))
        phrases.append(np.full(len(words), sequence_key(before), np.uint64) * BASE + keys)
        for word in after:
            phrases[-1] = phrases[-1] * BASE + np.uint64(word_key(word))
    votes = {name: np.zeros(len(words)) for name in language.word_classes}
    counts = store.counts(np.array(phrases, np.uint64).reshape(-1), max((len(c.split()) for _, c in cues), default=0))
    for (name, _), own in zip(cues, counts.reshape(len(cues), len(words)), strict=True):
        votes[name] += own
    chosen = {word: entry.classes[0] for word, entry in dictionary.items()}
    for at, word in enumerate(words):
        chosen[word] = max(dictionary[word].classes, key=lambda name, at=at: votes[name][at])  # type: ignore[misc]
    return chosen
