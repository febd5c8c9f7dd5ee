"""The arbiter of a compact bundle: a rule's odds, weighed by how its edit reads in this very sentence.

It needs nothing but the rules and the clean text's n-grams. `it's NOUN => its NOUN` is right about half of the time,
and the n-grams tell "keeps it's state" from "it's time to go".
"""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np

from gecmine.engines import Engine, Knowledge
from gecmine.engines.rules import RuleEngine
from gecmine.keys import Array, ranges
from gecmine.rules import Rule
from gecmine.text.batch import Batch
from gecmine.text.edits import Edits, Phrases

FLUENCY_FILE = "fluency.json"
_SEVERAL = 3
BEYOND_DOUBT = 0.99
"""Only so sure a rule acts without this arbiter, as a team's own does on top of the starter."""


@dataclass(frozen=True)
class Weights:
    """Chosen on docs-fixes, for the fewest alerts in unseen prose at the same number of mended slips."""

    gain: float = 0.25
    """What a unit of log probability adds to the log odds. The rule's score has seen part of the same context."""
    frequency: float = 0.5
    """A commoner word, or none, is likelier anywhere. This share of that is taken out of the gain."""
    least: float = -10.0
    most: float = 8.0
    """Greater gains come from rare words, and say no more."""
    misfit: float = 0.6
    """What the next word's loss of log probability costs besides. "needed to" is common, but not before a comma."""
    evidence: float = 0.4
    ample: float = 30.0
    """Of many rules with few errors behind them, some score well by luck. So the odds are multiplied by
    (errors / (errors + `ample`)) ** `evidence`."""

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
        engine = cast(RuleEngine, engines[number])
        edits = engine.propose(batch, float(_with_odds(threshold, -weights.gain * weights.most)))
        if focus is not None:
            edits = edits[focus[edits.start]]
        if len(edits):
            rules = [engine.rules[at] for at in edits.detail.tolist()]
            errors = np.array([rule.support + rule.expected + 0.5 for rule in rules])
            doubt = np.log1p(weights.ample / errors) * [not _is_settled(rule) for rule in rules]
            confidence = _with_odds(edits.confidence, self._fit(batch, edits) - weights.evidence * doubt).round(4)
            edits = replace(edits, confidence=confidence)[confidence >= threshold]
        return edits, np.full(len(edits), number)

    def _fit(self, batch: Batch, edits: Edits) -> Array:
        """What its sentence adds to each edit's log odds. Few sentences have a match, and only those are scored."""
        weights, ngrams, phrases = self.weights, self.knowledge.ngrams, Phrases.of(edits.replacement)
        part, places = batch.of_sentences(np.unique(batch.sentence[edits.start]))
        start, length = np.searchsorted(places, edits.start), edits.end - edits.start

        def frequency(words: Array, first: Array, size: Array) -> Array:
            rows, at = ranges(first, size)
            return np.bincount(rows, np.log((ngrams.counts(words[at]) + 1) / max(ngrams.tokens, 1)), len(first))

        commoner = frequency(phrases.words, phrases.first, phrases.length) - frequency(part.keys, start, length)
        gain, edited, first = ngrams.edited(part, start, start + length, phrases)
        gain = np.clip(gain - weights.frequency * commoner, weights.least, weights.most)
        following = edited.log_prob[first + phrases.length] - ngrams.scores(part).log_prob[start + length]
        return np.asarray(weights.gain * gain + weights.misfit * np.minimum(following, 0))


def _is_settled(rule: Rule) -> bool:
    """A misspelling that several texts have is no lucky draw, and a derived rule has another's evidence."""
    return rule.borrows_evidence or (len(rule.pattern) == 1 and not rule.classes and rule.texts >= _SEVERAL)


def _with_odds(probability: Array | float, log_odds: Array | float) -> Array:
    odds = probability * np.exp(log_odds)
    return np.asarray(odds / (odds + 1 - probability))
