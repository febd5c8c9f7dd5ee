"""The `lattice` engine: a trigram model chooses among words, and classifiers see to articles and prepositions.

It follows Zhang and Wang (2014), "A Unified Framework for Grammar Error Correction", and knows only clean text.
"""

import json
import math
from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
from rapidfuzz.distance import OSA

from gecmine.engines.base import Engine, Knowledge, Reason
from gecmine.engines.lattice.alternatives import FIRST_FAMILY, FORM, SPELLING, Alternatives
from gecmine.engines.lattice.classifiers import Classifiers, Verdicts, labels_of
from gecmine.engines.lattice.viterbi import best_path
from gecmine.keys import Array, KeyIndex, load_arrays, runs, save_arrays
from gecmine.text.batch import CAPITAL, Batch
from gecmine.text.edits import Edits, Phrases

_REASONS = (
    "Well-written text uses this form of the word here.",
    "This looks like a misspelling.",
    "These are two words.",
    "This is usually written as one word.",
    "Capitals begin sentences and names.",
    "The form depends on whether the next word begins with a vowel sound.",
)
_SURE = 0.9
"""The confidence of the mechanical fixes: a first capital, and a or an."""
_LETTER_COST = 3.0
"""What each changed letter of a respelling costs, in log probability."""
_LEAST_GAIN = -3.0
_LEAST_PROBABILITY = 0.06


@dataclass(frozen=True)
class Tuning:
    bonus: float
    """How many times likelier a trigram counts when all its words are the writer's own."""
    rare_below: int
    thresholds: dict[str, float]
    """For each family that the engine corrects on its own, the probability that its classifier must reach."""


def _sigmoid(margin: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(-np.clip(margin, -30, 30))))


def _log_odds(probability: Array) -> Array:
    clipped = np.clip(probability, 1e-6, 1 - 1e-6)
    return np.asarray(np.log(clipped / (1 - clipped)))


class LatticeEngine(Engine):
    name = "lattice"
    evidence_names = ("kind", "lead")
    opinion_names = ("new", "old", "odds")

    def __init__(self, knowledge: Knowledge, words: dict[str, Array], classifiers: Classifiers, tuning: Tuning) -> None:
        self.knowledge = knowledge
        self.classifiers = classifiers
        self.tuning = tuning
        self._words = words
        self._alternatives = Alternatives(knowledge, words, tuning.rare_below)

    def tuned(self, **changes: object) -> "LatticeEngine":
        """The same models with another bonus or other thresholds."""
        return LatticeEngine(self.knowledge, self._words, self.classifiers, replace(self.tuning, **changes))  # type: ignore[arg-type]

    def among(self, engines: Collection[str]) -> "LatticeEngine":
        """It respells only where there is no speller."""
        return self._without_spelling if "speller" in engines else self

    @cached_property
    def _without_spelling(self) -> "LatticeEngine":
        return self.tuned(rare_below=0)

    def _word_choices(self, batch: Batch) -> tuple[Edits, Array, Array]:
        """Other forms and spellings, what each costs, and what it gains on its own."""
        return batch.memo((self, "words"), lambda: self._score_word_choices(batch))

    def _score_word_choices(self, batch: Batch) -> tuple[Edits, Array, Array]:
        forms, spellings = self._alternatives.forms(batch), self._alternatives.spellings(batch)
        written = [batch.vocabulary.folded[number] for number in batch.ids[spellings.start].tolist()]
        letters = np.array([OSA.distance(a, b.lower()) for a, b in zip(written, spellings.replacement, strict=True)])
        edits = Edits.concat([forms, spellings])
        cost = np.concatenate([np.zeros(len(forms)), _LETTER_COST * (letters - 1)])
        return (
            edits,
            cost,
            self.knowledge.ngrams.gain(batch, edits.start, edits.end, Phrases.of(edits.replacement)) - cost,
        )

    def propose(self, batch: Batch, threshold: float) -> Edits:
        log_bonus = math.log(self.tuning.bonus)
        choices, cost, gain = self._word_choices(batch)
        # A word that loses much on its own is not rescued by its neighbours, and a capitalised rare word may be a name.
        rows = np.flatnonzero((gain > 0) & ~((choices.detail == SPELLING) & batch.has(CAPITAL)[choices.start]))
        rows = rows[best_path(batch, choices[rows], cost[rows], self.knowledge.ngrams, log_bonus)]
        chosen = replace(choices[rows], confidence=_sigmoid(np.abs(gain[rows] - 3 * log_bonus) / 2))
        words = batch.keys.copy()
        words[chosen.start] = Phrases.of(chosen.replacement).words

        parts = [chosen]
        verdicts = self.classifiers.judge(batch, self.knowledge, words) if self.tuning.thresholds else {}
        stale = np.zeros(len(batch), bool)
        for family, needed in self.tuning.thresholds.items():
            if family in verdicts:
                edits = self._function_words(batch, family, verdicts[family], min(needed, 0.5))
                margin = _log_odds(edits.confidence) - _log_odds(np.array(needed))
                parts.append(replace(edits, confidence=_sigmoid(margin))[~stale[edits.start]])
                # The next classifier has looked at words that this one has just changed.
                stale.put(edits.start[margin >= 0, None] + np.arange(-2, 3), True, mode="clip")
        splits = self._alternatives.splits(batch)
        gain = self.knowledge.ngrams.gain(batch, splits.start, splits.end, Phrases.of(splits.replacement))
        parts.append(replace(splits, confidence=_sigmoid((gain - log_bonus) / 2)))
        for sure in (self._alternatives.sounds(batch), self._alternatives.first_capitals(batch)):
            parts.append(replace(sure, confidence=np.full(len(sure), _SURE)))
        edits = Edits.concat(parts)
        return edits[edits.confidence >= threshold]

    def _function_words(self, batch: Batch, family: str, verdicts: Verdicts, least: float) -> Edits:
        """Each other word of a family, or none, that reaches a probability in some place."""
        rows, labels = np.nonzero(verdicts.probabilities >= least)
        differs = (labels != verdicts.label[rows]) & ~batch.any_in(
            batch.name_cased, verdicts.start[rows], verdicts.end[rows]
        )
        rows, labels = rows[differs], labels[differs]
        words = np.array(["", *self.classifiers.families[family]], object)[labels]
        for word in self.knowledge.language.sound_variants:
            if len(varying := np.flatnonzero(words == word)):
                words[varying] = self._alternatives.by_sound(batch, word, verdicts.end[rows[varying]])
        kind = FIRST_FAMILY + list(self.classifiers.families).index(family)
        return Edits.of(
            verdicts.start[rows], verdicts.end[rows], words, verdicts.probabilities[rows, labels], detail=kind
        )

    def _verdicts(self, batch: Batch) -> dict[str, Verdicts]:
        return batch.memo(self.classifiers.index, lambda: self.classifiers.judge(batch, self.knowledge, batch.keys))

    def candidates(self, batch: Batch) -> Edits:
        alternatives = self._alternatives
        choices, _, gain = self._word_choices(batch)
        order = np.lexsort((-gain, choices.start))
        first = runs(choices.start[order])
        lead = np.empty(len(choices))
        lead[order] = gain[order] - np.repeat(gain[order][first], np.diff(first, append=len(order)))
        rows = np.flatnonzero((lead > -5) & ((choices.detail != FORM) | (gain > _LEAST_GAIN)))
        parts = [replace(choices, confidence=_sigmoid(gain / 2 - 2))[rows]]
        parts += [
            self._function_words(batch, *verdict, _LEAST_PROBABILITY) for verdict in self._verdicts(batch).items()
        ]
        parts += [alternatives.splits(batch), alternatives.joins(batch), alternatives.sounds(batch)]
        edits = Edits.concat([*parts, alternatives.first_capitals(batch), alternatives.other_capitals(batch)])
        leads = np.concatenate([lead[rows], np.full(len(edits) - len(rows), np.nan)])
        return replace(edits, evidence=np.column_stack([edits.detail, leads]).astype(np.float32))

    def suspects(self, batch: Batch, confidence: float) -> Array:
        """Misspellings and mechanical slips. A word's form or an article is seldom a sure fix without a rule for it."""
        words = self._alternatives
        slips = (words.spellings, words.splits, words.sounds, words.first_capitals)
        return np.concatenate([find(batch).start for find in slips])

    def opinions(self, batch: Batch, edits: Edits) -> Array:
        """For an edit within one family, its classifier's log probabilities of the new and the old choice."""
        opinions = np.full((len(edits), 3), np.nan, np.float32)
        phrases, width = Phrases.of(edits.replacement), edits.end - edits.start
        first = np.append(phrases.words, np.uint64(0))[phrases.first]
        for family, verdicts in self._verdicts(batch).items():
            instance = np.full((2, len(batch) + 1), -1)
            instance[verdicts.end - verdicts.start, verdicts.start] = np.arange(len(verdicts.start))
            new = labels_of(first, self.classifiers.families[family], self.knowledge.language) * (phrases.length == 1)
            at = instance[np.minimum(width, 1), edits.start]
            rows = np.flatnonzero((width <= 1) & (at >= 0) & ((new > 0) | (phrases.length == 0)))
            at = at[rows]
            for column, label in enumerate((new[rows], verdicts.label[at])):
                opinions[rows, column] = np.log(verdicts.probabilities[at, label])
        opinions[:, 2] = opinions[:, 0] - opinions[:, 1]
        return opinions

    def explain(self, detail: int) -> Reason:
        if detail < FIRST_FAMILY:
            return Reason(None, _REASONS[detail])
        family = list(self.classifiers.families)[detail - FIRST_FAMILY]
        return Reason(None, f"That is how well-written text uses {family} among these words.")

    def save(self, bundle: Path) -> None:
        folder, classifiers = bundle / self.name, self.classifiers
        save_arrays(folder / "words", **self._words)
        save_arrays(folder, **classifiers.index.arrays(), weights=classifiers.weights, bias=classifiers.bias)
        (folder / "settings.json").write_text(json.dumps({"families": classifiers.families, **asdict(self.tuning)}))

    @classmethod
    def load(cls, bundle: Path, knowledge: Knowledge) -> Self:
        folder = bundle / cls.name
        settings, arrays = json.loads((folder / "settings.json").read_bytes()), load_arrays(folder)
        families = {name: tuple(words) for name, words in settings.pop("families").items()}
        classifiers = Classifiers(families, KeyIndex.take_from(arrays), **arrays)
        return cls(knowledge, load_arrays(folder / "words"), classifiers, Tuning(**settings))
