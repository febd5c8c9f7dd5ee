"""The arbiter of a compact bundle: a rule's odds, weighed by how its edit reads in this very sentence.

It needs nothing but the rules and the clean text's n-grams. `it's NOUN => its NOUN` is right about half of the time,
and the n-grams tell "keeps it's state" from "it's time to go".
"""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from gecmine.engines import Engine, Knowledge
from gecmine.keys import Array
from gecmine.text.batch import Batch
from gecmine.text.edits import Edits, Phrases

FLUENCY_FILE = "fluency.json"


@dataclass(frozen=True)
class Weights:
    """Chosen on docs-fixes, for the fewest alerts in unseen prose at the same number of mended slips."""

    gain: float = 0.2
    """What a unit of log probability adds to the log odds. The rule's score has seen part of the same context."""
    word: float = 3.0
    """Fewer words are always likelier, so each one that an edit adds is credited with this much."""
    least: float = -10.0
    most: float = 8.0
    """Greater gains come from rare words, and say no more."""

    def save(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / FLUENCY_FILE).write_text(json.dumps(asdict(self)), encoding="utf-8")

    @classmethod
    def load(cls, folder: Path) -> "Weights":
        return cls(**json.loads((folder / FLUENCY_FILE).read_bytes()))


@dataclass(frozen=True)
class FluencyArbiter:
    knowledge: Knowledge
    weights: Weights

    def judge(
        self, batch: Batch, engines: Sequence[Engine], threshold: float, focus: Array | None = None
    ) -> tuple[Edits, Array]:
        """As `Arbiter.judge`. The speller has weighed its words' neighbours already, and acts beside this."""
        weights, number = self.weights, [engine.name for engine in engines].index("rules")
        edits = engines[number].propose(batch, float(_with_odds(threshold, -weights.gain * weights.most)))
        if focus is not None:
            edits = edits[focus[edits.start]]
        if len(edits):
            # Few sentences have a match, and only those are scored.
            part, places = batch.of_sentences(np.unique(batch.sentence[edits.start]))
            start, length = np.searchsorted(places, edits.start), edits.end - edits.start
            phrases = Phrases.of(edits.replacement)
            gain = self.knowledge.ngrams.gain(part, start, start + length, phrases)
            gain = np.clip(gain + weights.word * (phrases.length - length), weights.least, weights.most)
            edits = replace(edits, confidence=_with_odds(edits.confidence, weights.gain * gain).round(4))
            edits = edits[edits.confidence >= threshold]
        return edits, np.full(len(edits), number)


def _with_odds(probability: Array | float, log_odds: Array | float) -> Array:
    odds = probability * np.exp(log_odds)
    return np.asarray(odds / (odds + 1 - probability))
