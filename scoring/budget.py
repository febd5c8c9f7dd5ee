"""The false-alarm budget: how often a corrector may speak up in clean text, on the worst of its sources."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field
from scipy.special import gammaincinv

from gecmine.keys import Array
from gecmine.languages import Language
from mining.text.tokenizer import batch_of
from scoring.clean import CleanReads, measuring_lines
from scoring.tuning import Checker

ENOUGH_SENTENCES = 300
"""With fewer sentences, even a corrector that stays silent cannot be shown to be within 1 false alarm in 100."""
_SENTENCES_A_SOURCE, _LEAST_IN_ALL, _MOST_IN_ALL = 3000, 6000, 30_000
_SMALL_SOURCE = 1000
_POOLED = {False: "smaller sources together", True: "smaller lightly edited sources together"}


class Budget(BaseModel):
    """False alarms allowed in 100 sentences of held-back clean text. These are keys of the recipe's `[gate]`."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    max_false_alarms: float = Field(3.0, ge=0)
    """For the whole bundle, and for each engine other than the rules."""
    max_rule_false_alarms: float = Field(1.0, ge=0)
    """For the rules alone, which is what an export gets."""
    max_careful_false_alarms: float = Field(0.5, ge=0)
    """For the careful thresholds, which serve fluent writers."""

    def key_for(self, decider: str) -> str:
        stricter = decider == "rules" and self.max_rule_false_alarms <= self.max_false_alarms
        return "max_rule_false_alarms" if stricter else "max_false_alarms"


class Rate(NamedTuple):
    """False alarms in one source of clean text."""

    source: str
    alarms: int
    sentences: int

    @property
    def in_100(self) -> float:
        return 100 * self.alarms / self.sentences

    @property
    def interval(self) -> tuple[float, float]:
        """The exact 95% interval of a Poisson count."""
        low, high = gammaincinv(self.alarms, 0.025) if self.alarms else 0.0, gammaincinv(self.alarms + 1, 0.975)
        return round(100 * float(low) / self.sentences, 2), round(100 * float(high) / self.sentences, 2)

    def as_dict(self) -> dict[str, Any]:
        return {"alarms": self.alarms, "sentences": self.sentences, "interval": list(self.interval)}


@dataclass(frozen=True)
class CleanSample:
    """Held-back lines by source, and how many sentences each source's lines hold."""

    lines: Mapping[str, Sequence[str]]
    sentences: Mapping[str, int]
    lightly_edited: Sequence[str] = ()

    @classmethod
    def of(cls, clean: CleanReads, language: Language) -> "CleanSample":
        """Sources too small for a figure of their own are measured as one, the lightly edited apart."""
        reads = clean.by_source
        most = max(_SENTENCES_A_SOURCE, _LEAST_IN_ALL // max(len(reads), 1))
        most = max(min(most, _MOST_IN_ALL // max(len(reads), 1)), _SMALL_SOURCE)
        samples = {name: _first_sentences(measuring_lines(shards), language, most) for name, shards in reads.items()}
        small = [name for name, (_, count) in samples.items() if count < _SMALL_SOURCE]
        for light, title in _POOLED.items():
            if len(pooled := [name for name in small if (name in clean.lightly_edited) == light]) > 1:
                pool = measuring_lines([shard for name in pooled for shard in reads[name]])
                samples = {name: sample for name, sample in samples.items() if name not in pooled}
                samples[title] = _first_sentences(pool, language, most)
        samples = {name: sample for name, sample in samples.items() if sample[1]}
        lines, sentences = {name: s[0] for name, s in samples.items()}, {name: s[1] for name, s in samples.items()}
        return cls(lines, sentences, [name for name in (*clean.lightly_edited, _POOLED[True]) if name in samples])

    def best_edited(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if name not in self.lightly_edited] or list(names)

    @property
    def binding(self) -> list[str]:
        """The sources with enough text to hold a threshold to the budget: the well-edited ones, if there are any."""
        return self.best_edited([name for name, count in self.sentences.items() if count >= ENOUGH_SENTENCES])

    def alarms(self, corrector: Checker) -> "Alarms":
        confidences = {
            name: np.array([suggestion.confidence for found in corrector.check_many(lines) for suggestion in found])
            for name, lines in self.lines.items()
        }
        return Alarms(self, confidences)


def _first_sentences(lines: Sequence[str], language: Language, most: int) -> tuple[Sequence[str], int]:
    """The first lines that hold about `most` sentences, and how many they do hold."""
    batch = batch_of(lines[:most], language)
    line_of = batch.line[batch.starts[:-1]]
    last = int(line_of[:most].max(initial=-1))
    return lines[: last + 1], int(np.count_nonzero(line_of <= last))


@dataclass(frozen=True)
class Alarms:
    """The confidence of each suggestion that a corrector made in a sample, by source."""

    sample: CleanSample
    confidences: Mapping[str, Array]

    def at_least(self, threshold: float) -> "Alarms":
        return Alarms(self.sample, {name: found[found >= threshold] for name, found in self.confidences.items()})

    def rates(self, threshold: float = 0.0) -> list[Rate]:
        return [
            Rate(name, int(np.count_nonzero(found >= threshold)), self.sample.sentences[name])
            for name, found in self.confidences.items()
        ]

    def worst(self, threshold: float = 0.0, *, beside: Sequence[Rate] = ()) -> Rate | None:
        """The worst source, with the alarms of other engines `beside` these; None if no source has enough text."""
        totals = [
            rate._replace(alarms=rate.alarms + sum(other.alarms for other in beside if other.source == rate.source))
            for rate in self.rates(threshold)
            if rate.source in self.sample.binding
        ]
        return max(totals, key=lambda rate: rate.in_100, default=None)

    def lowest_within(self, budget: float, thresholds: Sequence[float], *, beside: Sequence[Rate] = ()) -> float:
        """The lowest of some rising thresholds that keeps to a budget; the highest if none does."""
        for threshold in thresholds:
            worst = self.worst(threshold, beside=beside)
            if worst is None or worst.in_100 <= budget:
                return threshold
        return thresholds[-1]

    @property
    def overall(self) -> float | None:
        """False alarms in 100 sentences of the best-edited sources together; None without any."""
        names = self.sample.best_edited(list(self.sample.sentences))
        sentences = sum(self.sample.sentences[name] for name in names)
        return round(100 * sum(len(self.confidences[name]) for name in names) / sentences, 2) if sentences else None

    def as_dict(self) -> dict[str, dict[str, Any]]:
        """As the manifest has them."""
        marks = {name: {"lightly_edited": True} for name in self.sample.lightly_edited}
        return {rate.source: rate.as_dict() | marks.get(rate.source, {}) for rate in self.rates()}
