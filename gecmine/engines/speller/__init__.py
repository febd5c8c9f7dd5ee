"""The `speller` engine: respells unknown words, by the pairs' error model, word frequency and context.

Its confidence is the probability that, in ordinary text of a project that it has never seen, the word is a slip and
this is its correction.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from gecmine.engines.base import Engine, Knowledge, Reason
from gecmine.engines.speller.candidates import Candidates, Features, Places
from gecmine.engines.speller.habits import Habits, spellings_of
from gecmine.engines.speller.words import Words
from gecmine.keys import Array, load_arrays, save_arrays
from gecmine.models.slips import ErrorModel
from gecmine.models.small_trees import SmallTrees
from gecmine.text.batch import Batch
from gecmine.text.edits import Edits

_REASONS = ("This looks like a misspelling.", "These are two words.")
_NAME_DOUBT = 4
"""Divides the odds of a name-cased word. In unseen projects, the trees' 0.4 to 0.9 was right for one in seven."""
_SUSPICION = 0.1
"""Text like the pairs has about ten times the slips of ordinary text, so the arbiter may be that much surer."""


def by_formula(share: Array, features: Features) -> Array:
    """The confidence where there were too few misspellings to learn it.

    It is a guess's share among the word's, times 1 - 2 ** (-(letters - 3 * slips) / 2). That is halved for a word that
    is made of known parts or that clean text has, and again for one that is capitalised in mid-sentence.
    """
    spare = np.maximum(features["length"] - 3 * features["slips"], 0)
    vouched = (features["compound"] + features["prefix"] + features["suffix"] + features["uses"]) > 0
    return np.asarray(share * (1 - 2 ** (-spare / 2)) / (1 + vouched) / (1 + (features["case"] == 2)))


class SpellerEngine(Engine):
    name = "speller"
    evidence_names = ("score", "lead", "rate", "sound", "odder")

    def __init__(
        self, finder: Candidates, dialects: Sequence[Sequence[str]], trees: str = "", features: Sequence[str] = ()
    ) -> None:
        """`dialects` has words' standard and regional spellings.

        `trees` is a model in LightGBM's text format, of these `features`. Without one, the formula serves.
        """
        self.finder, self._dialects, self._spellings = finder, dialects, spellings_of(dialects)
        self._text, self._features = trees, features

    @cached_property
    def _trees(self) -> SmallTrees:
        return SmallTrees(self._text)

    def candidates(self, batch: Batch) -> Edits:
        return batch.memo(self, lambda: self._judge(batch))

    def _judge(self, batch: Batch) -> Edits:
        finder, counts = self.finder, self.finder.knowledge.ngrams.counts
        at, surface = finder.unknown(batch, counts), batch.vocabulary.surface
        guesses = finder.guesses(surface[number] for number in batch.ids[at].tolist())
        if not len(guesses.place):
            return Edits.of()
        rows, share, features = finder.weighed(Places.of(batch, at), guesses, counts)
        at, texts = at[guesses.place[rows]], guesses.texts[rows]
        if self._text:
            margins = self._trees.margins(np.column_stack([features[name] for name in self._features]))
            confidence = 1 / (1 + np.exp(-margins) * np.where(batch.name_cased[at], _NAME_DOUBT, 1))
            # Only one of a word's guesses can be right.
            confidence /= np.maximum(np.bincount(at, confidence)[at], 1)
        else:
            confidence = by_formula(share, features)
        texts[batch.name_cased[at]] = [text.capitalize() for text in texts[batch.name_cased[at]]]
        evidence = np.column_stack([features[name] for name in self.evidence_names])
        return Edits.of(at, at + 1, texts, confidence.round(4), detail=features["halves"] > 0, evidence=evidence)

    def propose(self, batch: Batch, threshold: float) -> Edits:
        edits = self.candidates(batch)
        return edits[edits.confidence >= threshold]

    def unbound(self, batch: Batch, edits: Edits) -> Edits:
        """Any engine's edits, where those that mend a slip hold whatever becomes of its neighbours, such as slips."""
        slip = np.isin(edits.keys(), self.candidates(batch).keys())
        return replace(
            edits, left=np.where(slip, edits.start, edits.left), right=np.where(slip, edits.end, edits.right)
        )

    def suspects(self, batch: Batch, confidence: float) -> Array:
        return self.propose(batch, _SUSPICION * confidence).start

    def habits(self, text: Callable[[], str], source: str) -> Habits:
        return Habits(self._spellings, text, source)

    def explain(self, detail: int) -> Reason:
        return Reason(None, _REASONS[detail])

    def save(self, bundle: Path) -> None:
        words, errors = self.finder.words, self.finder.errors
        save_arrays(bundle / self.name, **words.arrays)
        model = {
            "alphabet": words.alphabet,
            "affixes": words.affixes,
            "made": errors.made,
            "chances": errors.chances,
            "rare_below": self.finder.rare_below,
            "dialects": self._dialects,
            "features": self._features,
            "trees": self._text,
        }
        (bundle / self.name / "model.json").write_text(json.dumps(model, sort_keys=True), encoding="utf-8")

    @classmethod
    def load(cls, bundle: Path, knowledge: Knowledge) -> Self:
        model = json.loads((bundle / cls.name / "model.json").read_bytes())
        words = Words(load_arrays(bundle / cls.name), model["alphabet"], model["affixes"])
        finder = Candidates(knowledge, words, ErrorModel(model["made"], model["chances"]), model["rare_below"])
        return cls(finder, model["dialects"], model["trees"], model["features"])
