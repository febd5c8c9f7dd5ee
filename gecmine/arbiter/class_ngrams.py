"""An n-gram model of word classes: the commonest words as themselves, all others as their classes.

It sees further than the model of words, and knows a phrase's shape when it has never met its words.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gecmine.keys import Array, load_arrays, save_arrays
from gecmine.models.lexicon import Lexicon
from gecmine.models.ngrams import NgramModel
from gecmine.text.batch import Batch
from gecmine.text.edits import Phrases


@dataclass(frozen=True)
class ClassNgramModel:
    rank: Array
    """For each row of the lexicon, the word's place among the commonest, from 1; 0 for the others."""
    model: NgramModel

    def keys(self, batch: Batch, lexicon: Lexicon) -> Array:
        literal = (self.rank[lexicon.rows(batch)] > 0) & ~batch.name_cased
        return np.where(literal, batch.keys, lexicon.class_keys[lexicon.classes(batch)])

    def phrases(self, phrases: Phrases, lexicon: Lexicon) -> Phrases:
        rows = lexicon.index.find(phrases.words)
        keys = np.where(self.rank[rows] > 0, phrases.words, lexicon.class_keys[lexicon.word_class[rows]])
        return Phrases(keys, phrases.length)

    def save(self, folder: Path) -> None:
        save_arrays(folder, rank=self.rank)
        self.model.save(folder / "model")

    @classmethod
    def load(cls, folder: Path) -> "ClassNgramModel":
        return cls(load_arrays(folder)["rank"], NgramModel.load(folder / "model"))
