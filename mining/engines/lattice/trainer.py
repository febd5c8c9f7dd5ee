"""Puts the `lattice` engine together: its word lists and its classifiers."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
import Stemmer
from pydantic import BaseModel, Field

from gecmine.engines import Knowledge
from gecmine.engines.lattice import LatticeEngine, Tuning
from gecmine.engines.lattice.alternatives import MOST_CANDIDATES
from gecmine.keys import Array, word_keys
from gecmine.models.lexicon import UNKNOWN
from mining.engines.base import TextFile, Trainer
from mining.engines.lattice.maxent import fit_classifiers
from mining.text.corpus import Corpus, KnowledgeFolder
from warehouse.shards import CLUSTER, StageRunner, write_notes

ENOUGH_TOKENS = 175_000
"""What is counted of 200,000 tokens, once the most has been held back."""


class LatticeSettings(BaseModel, extra="forbid", frozen=True):
    """The recipe's `[lattice]` table."""

    bonus: float = Field(4.0, ge=1)
    """How many times likelier a trigram counts when all its words are the writer's own."""
    rare_below: int = Field(10, ge=1)
    """A word outside the dictionary that clean text has less often than this may be misspelt."""
    thresholds: dict[str, Annotated[float, Field(gt=0, lt=1)]] = {"articles": 0.7, "prepositions": 0.99}
    """The probability that each family's classifier must reach when the engine acts on its own."""
    parts: int = Field(16, ge=1)
    """How many parts of clean text, of 10 MB each, the classifiers learn from."""


class LatticeTrainer(Trainer[LatticeSettings]):
    name = "lattice"
    Settings = LatticeSettings

    def train(self, runner: StageRunner, corpus: Corpus, files: dict[Path, TextFile], *, folds: bool) -> Path:
        parts = corpus.clean_sample(self.settings.parts)
        # One pass learns its last text best, so the files take turns.
        parts = [part for turn in range(4) for part in parts[turn::4]]
        inputs = (parts, corpus.clean_sample(8), corpus.known, self.settings)
        return runner.run("fit the classifiers", build_lattice, *inputs, on=CLUSTER)


def word_lists(knowledge: Knowledge, rare_below: int) -> dict[str, Array]:
    """Each word's relatives, and the words that a misspelling may stand for, commonest first."""
    language, lexicon = knowledge.language, knowledge.lexicon
    words = lexicon.words[:-1].tolist()
    counts = knowledge.ngrams.counts(word_keys(words))
    listed = lexicon.word_class[:-1] != UNKNOWN
    alphabetic = np.array([word.isalpha() for word in words], bool)
    sound = np.flatnonzero(alphabetic & (counts >= np.where(listed, 1, 2 * rare_below)))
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
    out: Path, parts: Sequence[Path], sample: Sequence[Path], known: KnowledgeFolder, settings: LatticeSettings
) -> None:
    knowledge = known.load()
    if knowledge.ngrams.tokens < ENOUGH_TOKENS:
        write_notes(out, f"the lattice engine is left out: it needs {ENOUGH_TOKENS:,} tokens of clean text")
        return
    words, classifiers = word_lists(knowledge, settings.rare_below), fit_classifiers(parts, sample, knowledge)
    tuning = Tuning(settings.bonus, settings.rare_below, settings.thresholds)
    LatticeEngine(knowledge, words, classifiers, tuning).save(out / "bundle")
