"""Builds what all engines share, the n-gram model and the lexicon, from the frequency store."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import regex

from gecmine.batch import END, START
from gecmine.engines import Knowledge
from gecmine.keys import BASE, sequence_key, word_key, word_keys
from gecmine.languages import Language, get_language
from gecmine.languages.base import Entry
from gecmine.lexicon import Lexicon
from mining.smoothing import estimate
from warehouse.database import read_columns
from warehouse.frequencies import WORDS, Counts

_MOST_WORDS = 200_000
_WORD = regex.compile(r"\p{L}[\p{L}\p{M}']*")
"""Letters, with the vowel signs of Hindi or the apostrophes of Ukrainian. Longer tokens of other kinds are codes."""


def build_knowledge(out: Path, clean: Path, words: Path, lang: str) -> None:
    """`words` is the store that the lexicon comes from: clean text, or the corrected sentences if there is none."""
    language, counts = get_language(lang), Counts.load(clean)
    lexicon = _build_lexicon(language, words, counts if words == clean else Counts.load(words))
    Knowledge(language, estimate(counts), lexicon).save(out)


def load_knowledge(shard: Path, lang: str) -> Knowledge:
    return Knowledge.load(shard, get_language(lang))


def _build_lexicon(language: Language, store: Path, counts: Counts) -> Lexicon:
    table = read_columns(store / WORDS)
    # A word seen once may be a slip, or someone's name or address, which a bundle must not carry.
    rows = np.argsort(-table["count"], kind="stable")[:_MOST_WORDS]
    rows = rows[table["count"][rows] > 1]
    shares = np.where(table["inside"] > 0, 100 * table["marked"] // np.maximum(table["inside"], 1), 50)
    seen = zip(table["word"][rows], shares[rows].tolist(), strict=True)
    capital_share = {w: share for w, share in seen if w not in (START, END) and (len(w) < 5 or _WORD.fullmatch(w))}
    dictionary = language.dictionary()
    return Lexicon.of(
        sorted(capital_share.keys() | dictionary.keys()),
        class_names=language.word_classes,
        classes=_commonest_classes(language, dictionary, counts),
        forms={word: entry.forms for word, entry in dictionary.items()},
        capital_share=capital_share,
    )


def _commonest_classes(language: Language, dictionary: Mapping[str, Entry], counts: Counts) -> dict[str, str]:
    """Of a word's possible classes, the one whose cue phrases hold it most often."""
    words = [word for word, entry in dictionary.items() if len(entry.classes) > 1]
    keys = word_keys(words)
    votes = {name: np.zeros(len(words)) for name in language.word_classes}
    for name, cues in language.class_cues.items():
        for cue in cues:
            before, after = (side.split() for side in cue.split("_"))
            phrases = np.full(len(words), sequence_key(before), np.uint64) * BASE + keys
            for word in after:
                phrases = phrases * BASE + np.uint64(word_key(word))
            votes[name] += counts.of(phrases)
    chosen = {word: entry.classes[0] for word, entry in dictionary.items()}
    for at, word in enumerate(words):
        chosen[word] = max(dictionary[word].classes, key=lambda name, at=at: votes[name][at])  # type: ignore[misc]
    return chosen
