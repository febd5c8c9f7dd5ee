"""The dev sets, and a corrector's scores on them at each threshold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from corpora.files.text import Warn
from corpora.locations import Download
from corpora.sources import companions
from gecmine.bundle import file_hash
from gecmine.corrector import Corrector
from gecmine.render import apply
from gecmine.reports import cged_lines
from gecmine.suggestions import Suggestion
from gecmine.text.batch import Batch
from mining.rules.scoring import MAY_BE_LIVE
from scoring.metrics import Gold, Score, load_gold
from warehouse.shards import fingerprint

DEFAULT_THRESHOLD = 0.5
HELD_BACK_SET = "held-back pairs"
OFF = 1.01
"""A threshold that no edit reaches."""
GRID = [0.03, 0.04, 0.05, 0.06, 0.08, *np.arange(0.1, 0.96, 0.025).round(3).tolist(), 0.97, 0.98, 0.99]


class DevSet(Download):
    """One of the recipe's `[[dev]]` tables."""

    metric: Literal["m2", "gleu", "exact", "cged"]
    gold: tuple[Path, ...] = ()
    source: Path | None = None
    name: str | None = None
    weight: float = Field(1.0, ge=0)
    """Its share in the dev score, which thresholds are tuned for. A set of weight 0 is only reported."""
    min_precision: float = Field(0.0, ge=0, le=100)

    @field_validator("gold", mode="before")
    @classmethod
    def _one_or_many(cls, gold: object) -> object:
        return (gold,) if isinstance(gold, str | Path) else gold

    @model_validator(mode="after")
    def _in_one_place(self) -> Self:
        if bool(self.gold) == bool(self.url):
            raise ValueError("give one of the keys 'gold' and 'url'")
        if len(self.gold) > 1 and not self.is_on_disk:
            raise ValueError("`sha256` and `member` are for one file. Give one as `gold`")
        return self

    def located(self, store: Path, warn: Warn) -> Self:
        """The same set on disk. Each file that `member` matches in an archive is a gold file."""
        if self.is_on_disk:
            return self
        path = self.fetch(next(iter(self.gold), None), store, warn)
        gold = self.unpacked(path, store)[1] if self.member else [path]
        return self.model_copy(update={"gold": tuple(gold), "url": None, "sha256": None, "member": None})

    @property
    def title(self) -> str:
        return self.name or self.gold[0].name

    @property
    def may_switch_off(self) -> bool:
        """Held-back pairs that are too few to tune on can still show that something is only ever wrong."""
        return bool(self.weight) or self.name == HELD_BACK_SET

    @property
    def files(self) -> list[Path]:
        """Every file that is read, a source's `.tgt` siblings included."""
        return [file for path in (*self.gold, *filter(None, [self.source])) for file in companions(path)]

    def load(self) -> Gold:
        return load_gold(self.metric, self.gold, source=self.source)


def dev_identity(sets: Sequence[DevSet]) -> str:
    """A hash of all that scores on these sets depend on."""
    return fingerprint(
        [(d.title, d.metric, d.weight, d.min_precision, [file_hash(file) for file in d.files]) for d in sets]
    )


def with_titles(sets: Sequence[DevSet]) -> list[DevSet]:
    """The sets, where any that share a title are numbered, so that each keeps its own scores."""
    titles = [dev.title for dev in sets]
    return [
        dev.model_copy(update={"name": f"{title} ({titles[: at + 1].count(title)})"})
        if titles.count(title) > 1
        else dev
        for at, (dev, title) in enumerate(zip(sets, titles, strict=True))
    ]


class Stricter:
    """Stands for a decider's corrector at a higher threshold than before, or with more passes.

    `surest` has the best confidence that earlier runs gave in each line. Most lines fall short, and are skipped.
    What `regardless` would change is changed at any threshold of the decider, and so gets the confidence 1.
    """

    def __init__(
        self,
        corrector: Corrector,
        threshold: float,
        surest: dict[tuple[str, bool], float],
        regardless: Corrector | None = None,
    ) -> None:
        self.language, self._corrector, self._regardless = corrector.language, corrector, regardless
        self._threshold, self._surest = threshold, surest

    def check_many(self, texts: Sequence[str], *, tokenized: bool = False) -> list[list[Suggestion]]:
        likely = [text for text in dict.fromkeys(texts) if self._surest.get((text, tokenized), 1) >= self._threshold]
        found = dict(zip(likely, self._corrector.check_many(likely, tokenized=tokenized), strict=True))
        if self._regardless:
            changed = [text for text in likely if found[text]]
            for text, sure in zip(changed, self._regardless.check_many(changed, tokenized=tokenized), strict=True):
                found[text] = [replace(one, confidence=1.0) if _touches(one, sure) else one for one in found[text]]
        for text, own in found.items():
            self._surest[text, tokenized] = max((suggestion.confidence for suggestion in own), default=-1)
        return [found.get(text, []) for text in texts]


def _touches(one: Suggestion, others: list[Suggestion]) -> bool:
    return any(one.end >= other.start and other.end >= one.start for other in others)


Checker = Corrector | Stricter


@dataclass(frozen=True)
class Point:
    """How a corrector does at one threshold."""

    threshold: float
    scores: list[Score]
    value: float
    """The dev score: the sets' headline figures, averaged by weight."""
    precise: bool


class Evaluator:
    """Scores correctors on a recipe's dev sets."""

    def __init__(self, sets: Sequence[DevSet], golds: Sequence[Gold] | None = None) -> None:
        self.sets = sets
        # CGED's F1 rewards recall far more than F0.5 does.
        self.lowest_threshold = GRID[0] if any(dev.metric == "cged" for dev in sets) else MAY_BE_LIVE
        self._golds = [dev.load() for dev in sets] if golds is None else golds

    def for_tuning(self) -> "Evaluator":
        """The sets that bear on a threshold. Their golds are shared, since those remember each hypothesis's edits."""
        chosen = [at for at, dev in enumerate(self.sets) if dev.weight or dev.min_precision]
        return Evaluator([self.sets[at] for at in chosen], [self._golds[at] for at in chosen])

    def curve(self, corrector: Checker, thresholds: Sequence[float], beside: Corrector | None = None) -> list[Point]:
        """One run of the corrector, scored as if each of the thresholds had been its own. `beside` acts with it."""
        checked = [corrector.check_many(gold.sources, tokenized=gold.tokenized) for gold in self._golds]
        others: list[list[list[Suggestion]]] = [
            beside.check_many(gold.sources, tokenized=gold.tokenized) if beside else [[]] * len(gold.sources)
            for gold in self._golds
        ]
        points = []
        for threshold in thresholds:
            scores = [
                gold.score(_hypotheses(dev, gold, list(map(partial(_kept, threshold), own, rest)), corrector))
                for dev, gold, own, rest in zip(self.sets, self._golds, checked, others, strict=True)
            ]
            both = list(zip(self.sets, scores, strict=True))
            value = sum(dev.weight * score.value for dev, score in both) / (sum(dev.weight for dev in self.sets) or 1)
            precise = all(score.as_dict().get("precision", 100) >= dev.min_precision for dev, score in both)
            points.append(Point(threshold, scores, value, precise))
        return points

    def measure(self, corrector: Checker) -> Point:
        return self.curve(corrector, [0.0])[0]

    def describe(self, point: Point) -> dict[str, dict[str, Any]]:
        both = zip(self.sets, point.scores, strict=True)
        return {dev.title: {"metric": dev.metric, **score.as_dict()} for dev, score in both}


def best_threshold(points: Sequence[Point], *, at_least: float = 0.0) -> float:
    """The threshold with the best dev score, smoothed over its neighbours; of equals, the nearest to the default."""
    values = np.array([point.value for point in points])
    if not any(point.value for point in points if point.threshold >= at_least):
        return max(DEFAULT_THRESHOLD, at_least)
    smooth = np.convolve(np.pad(values, 1, mode="edge"), [0.25, 0.5, 0.25], "valid").round(2)
    ranked = [
        (point.precise and point.value > 0, value, -abs(point.threshold - DEFAULT_THRESHOLD), point.threshold)
        for point, value in zip(points, smooth.tolist(), strict=True)
        if point.threshold >= at_least
    ]
    return float(max(ranked)[-1])


def _kept(threshold: float, own: list[Suggestion], others: list[Suggestion]) -> list[Suggestion]:
    """A line's own suggestions from the threshold up, and the others. Where two touch, the surer one stays."""
    own = own and [suggestion for suggestion in own if suggestion.confidence >= threshold]
    if not (own and others):
        return own or others
    kept: list[Suggestion] = []
    for one in sorted([*others, *own], key=lambda suggestion: -suggestion.confidence):
        if not _touches(one, kept):
            kept.append(one)
    return sorted(kept, key=lambda suggestion: suggestion.start)


def _hypotheses(dev: DevSet, gold: Gold, kept: list[list[Suggestion]], corrector: Checker) -> list[str]:
    if dev.metric != "cged":
        return [apply(text, found) if found else text for text, found in zip(gold.sources, kept, strict=True)]
    units = zip(gold.ids, gold.sources, kept, strict=True)
    return [line for name, text, found in units for line in cged_lines(name, text, found, corrector.language)]


def false_alarms(corrector: Corrector, clean: Sequence[str]) -> float | None:
    """Suggestions for each hundred sentences of clean text; None without any."""
    sentences = len(Batch(clean, corrector.language).starts) - 1
    return round(100 * sum(map(len, corrector.check_many(clean))) / sentences, 2) if sentences else None
