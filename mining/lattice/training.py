"""Puts the `lattice` engine together: its word lists and its classifiers."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import Stemmer

from gecmine.engines import Knowledge
from gecmine.engines.lattice import LatticeEngine, Tuning
from gecmine.engines.lattice.alternatives import MOST_CANDIDATES
from gecmine.engines.lattice.classifiers import WEIGHT_STEP, Classifiers
from gecmine.keys import Array, KeyIndex, load_arrays, word_keys
from gecmine.lexicon import UNKNOWN
from mining.knowledge import load_knowledge
from mining.lattice.settings import LatticeSettings
from warehouse.shards import write_notes

ENOUGH_TOKENS = 175_000
"""What is counted of 200,000 tokens, once the most has been held back."""


def word_lists(knowledge: Knowledge, rare_below: int) -> dict[str, Array]:
    """Each word's relatives, and the words that a misspelling may stand for, commonest first."""
    language, lexicon = knowledge.language, knowledge.lexicon
    words = lexicon.words[:-1].tolist()
    counts = knowledge.ngrams.counts(word_keys(words))
    listed = lexicon.word_class[:-1] != UNKNOWN
    sound = np.flatnonzero(
        (counts >= np.where(listed, 1, 2 * rare_below)) & np.array([w.isalpha() for w in words], bool)
    )
    sound = sound[np.argsort(-counts[sound], kind="stable")]
    place = {row: at for at, row in enumerate(sound.tolist()) if listed[row] or lexicon.capital_share[row] < 60}

    stems = Stemmer.Stemmer(language.stemmer).stemWords(words) if language.stemmer else words
    by_stem = defaultdict(list)
    for row in place:
        by_stem[stems[row]].append(row)
    irregular = {w: lexicon.index.find(word_keys(forms)).tolist() for forms in language.irregular_forms for w in forms}
    reserved = {word for family in language.function_words.values() for word in family}
    relatives = []
    for row, word in enumerate(words):
        # Inflections come before the other words of a stem.
        forms = {*lexicon.forms[lexicon.paradigm[row]].tolist(), *irregular.get(word, ())} & place.keys()
        found = [*sorted(forms, key=place.__getitem__), *(() if word in irregular else by_stem.get(stems[row], ()))]
        others = [other for other in dict.fromkeys(found) if other != row and words[other] not in reserved]
        relatives.append([] if word in reserved else others[:MOST_CANDIDATES])
    return {
        "first": np.cumsum([0, *map(len, relatives)]).astype(np.int32),
        "relatives": np.array([other for others in relatives for other in others], np.int32),
        "spellings": sound.astype(np.int32),
    }


def build_lattice(
    out: Path, features: Path, fitted: Mapping[str, Path], shared: Path, lang: str, settings: LatticeSettings
) -> None:
    knowledge = load_knowledge(shared, lang)
    if knowledge.ngrams.tokens < ENOUGH_TOKENS:
        why = f"the lattice engine is left out: it needs {ENOUGH_TOKENS:,} tokens of clean text"
        write_notes(out, why)
        return
    index, families = KeyIndex.take_from(load_arrays(features)), [load_arrays(shard) for shard in fitted.values()]
    weights = [np.clip(np.rint(family["weights"] / WEIGHT_STEP), -127, 127).astype(np.int8) for family in families]
    classifiers = Classifiers(
        {name: knowledge.language.function_words[name] for name in fitted},
        index,
        np.hstack([np.zeros((len(index) + 1, 0), np.int8), *weights]),
        np.concatenate([np.zeros(0, np.float32), *(family["bias"] for family in families)]),
    )
    tuning = Tuning(settings.bonus, settings.rare_below, settings.thresholds)
    LatticeEngine(knowledge, word_lists(knowledge, settings.rare_below), classifiers, tuning).save(out / "bundle")
