"""The engine that has a transformer give each token an edit. It runs as ONNX, with the extra `[tagger]`."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from gecmine.engines.base import Engine, Knowledge, Reason
from gecmine.engines.tagger.model import Tagging, open_model
from gecmine.engines.tagger.pieces import sentences_of
from gecmine.keys import Array
from gecmine.text.batch import START_ID, Batch
from gecmine.text.edits import Edits

_NEGLIGIBLE, _CANDIDATE = 0.001, 0.01
_REASONS = {
    "append": "Something seems to be missing here.",
    "delete": "The sentence reads better without it.",
    "replace": "That fits the rest of the sentence better.",
    "reorder": "That is the usual order of these words.",
    "inflect": "The sentence calls for another form of this word.",
    "case": "The capitals do not suit the word, or its place.",
}


@dataclass(frozen=True)
class _Tagged:
    """What the model says of a batch."""

    edits: Edits
    """All that are not negligible, in the order of their keys. `detail` is the number of the likeliest tag."""
    keys: Array
    errors: Array
    unnamed: Array
    """(positions, 2) each, as in `Tagging`."""


class TaggerEngine(Engine):
    name = "tagger"
    extra, needs = "tagger", ("onnxruntime", "tokenizers")
    most_passes = 3
    opinion_names = ("edit", "share", "rival", "error", "unnamed", "error before", "error after", "errors a word")

    def __init__(self, folder: Path, knowledge: Knowledge) -> None:
        self.require()
        self.model = open_model(folder, knowledge.language)
        self._folder, self._lexicon = folder, knowledge.lexicon

    def propose(self, batch: Batch, threshold: float) -> Edits:
        edits = self._tagged(batch).edits
        return edits[edits.confidence >= max(threshold, _CANDIDATE)]

    def suspects(self, batch: Batch, confidence: float) -> Array:
        return np.flatnonzero(self._tagged(batch).errors.max(axis=1) >= confidence)

    def probabilities(self, batch: Batch, edits: Edits) -> Array:
        """How likely the model finds each of any engine's edits."""
        tagged, keys = self._tagged(batch), edits.keys()
        at = np.searchsorted(tagged.keys, keys)
        return np.where(np.append(tagged.keys, np.uint64(0))[at] == keys, np.append(tagged.edits.confidence, 0)[at], 0)

    def opinions(self, batch: Batch, edits: Edits) -> Array:
        tagged, own = self._tagged(batch), self.probabilities(batch, edits)
        # Gaps and tokens take turns, as in the text.
        errors, place, best = tagged.errors.ravel(), _places(edits), np.zeros(2 * len(batch))
        np.maximum.at(best, _places(tagged.edits), tagged.edits.confidence)
        beyond = np.maximum(place + 1, 2 * edits.end)
        before, after = (
            np.maximum(errors.take(at, mode="clip"), errors.take(at + 1, mode="clip")) for at in (place - 2, beyond)
        )
        density = batch.per_sentence(tagged.errors.sum(axis=1)) / np.diff(batch.starts)
        here = (own, own / np.maximum(errors[place], _NEGLIGIBLE), best[place] - own, errors[place])
        return np.column_stack(
            [*here, tagged.unnamed.ravel()[place], before, after, density[batch.sentence[edits.start]]]
        )

    def _tagged(self, batch: Batch) -> _Tagged:
        return batch.memo(self.model, lambda: self._tag(batch))

    def _tag(self, batch: Batch) -> _Tagged:
        errors, unnamed = np.zeros((2, len(batch), 2), np.float32)
        sentences, slots = sentences_of(batch), batch.ids != START_ID
        taggings = self.model.tag(sentences)
        if taggings:
            errors[slots] = np.concatenate([tagging.errors for tagging in taggings])
            unnamed[slots] = np.concatenate([tagging.unnamed for tagging in taggings])
        rows = [
            (first + 1 + start, first + 1 + end, new, round(min(probability, 1), 4), tag)
            for first, tokens, tagging in zip(batch.starts.tolist(), sentences, taggings, strict=False)
            for (start, end, new), (probability, tag) in self._spelt_out(tokens, tagging).items()
        ]
        edits = Edits.of()
        if rows:
            *columns, tags = zip(*rows, strict=True)
            edits = replace(Edits.of(*columns), detail=np.array(tags))
        order = np.argsort(keys := edits.keys())
        return _Tagged(edits[order], keys[order], errors, unnamed)

    def _spelt_out(self, tokens: Sequence[str], tagging: Tagging) -> dict[tuple[int, int, str], tuple[float, int]]:
        """Tags that come to the same edit, such as a noun's "-s" and a verb's, share their probability."""
        found: dict[tuple[int, int, str], tuple[float, int]] = {}
        likely = np.nonzero(tagging.probabilities >= _NEGLIGIBLE)
        columns = (likely[0], tagging.tags[likely], tagging.probabilities[likely])
        for start, number, probability in zip(*(column.tolist() for column in columns), strict=True):
            tag = self.model.tags[number]
            end = start + tag.width
            if end <= len(tokens) and (new := tag.replacement(tokens[start:end], self._lexicon)) is not None:
                earlier, first = found.get((start, end, new), (0.0, number))
                found[start, end, new] = earlier + probability, first
        return found

    def explain(self, detail: int) -> Reason:
        return Reason(None, _REASONS[self.model.tags[detail].kind])

    def save(self, bundle: Path) -> None:
        shutil.copytree(self._folder, bundle / self.name)

    @classmethod
    def load(cls, bundle: Path, knowledge: Knowledge) -> Self:
        return cls(bundle / cls.name, knowledge)


def _places(edits: Edits) -> Array:
    return np.asarray(2 * edits.start + (edits.end > edits.start))
