"""Says which particles good writers would put at a site, from its noun, its predicate and the rest of its clause."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gecmine.engines.lattice.classifiers import WEIGHT_STEP
from gecmine.engines.particles.sites import template_keys
from gecmine.keys import Array, KeyIndex, load_arrays, save_arrays

TEMPLATES = (
    *("lemma-1", "word+1", "word-1, word+1", "lemma-2, lemma-1", "lemma+1, lemma+2", "tag-1, tag+1"),
    *("tag-1, lemma+1", "lemma-1, tag+1", "tag-3, tag-2, tag-1", "tag-1, tag+1, tag+2, tag+3", "word-2, tag-1, tag+1"),
    *("head", "head, distance", "head, tag-1", "head, lemma-1", "head, head+1, head+2", "head tag, head+1, head+2"),
    *("head, particle before", "head, particle after", "head, cases before, cases after", "head, next head"),
    *("lemma-1, head tag, distance", "lemma-1, particle after", "lemma-1, noun after", "lemma-1, first, main clause"),
    *("tag-1, head tag, cases before, cases after, distance", "ending, main clause, first, has topic, head tag"),
    *(
        "tag-1, particle before, particle after, tag+1",
        "question, close, first, tag-1",
        "last head, main clause, first",
    ),
)


@dataclass(frozen=True)
class Chooser:
    """A maximum-entropy classifier. Its classes are the commonest runs of particles, none at all, and any other."""

    phrases: KeyIndex
    features: KeyIndex
    weights: Array
    """A row for each feature and one of zeros; a column for each phrase and one for any other."""

    def log_probabilities(self, columns: dict[str, Array]) -> Array:
        sums = np.zeros((len(columns["head"]), self.weights.shape[1]), np.int16)
        for keys in template_keys(columns, TEMPLATES):
            sums += self.weights.take(self.features.find(keys), axis=0)
        scores = (sums - sums.max(axis=1, keepdims=True)) * np.float32(WEIGHT_STEP)
        return np.asarray(scores - np.log(np.exp(scores).sum(axis=1, keepdims=True)))

    def save(self, folder: Path) -> None:
        save_arrays(folder / "phrases", **self.phrases.arrays())
        save_arrays(folder, **self.features.arrays(), weights=self.weights)

    @classmethod
    def load(cls, folder: Path) -> "Chooser":
        arrays = load_arrays(folder)
        return cls(KeyIndex.take_from(load_arrays(folder / "phrases")), KeyIndex.take_from(arrays), arrays["weights"])
