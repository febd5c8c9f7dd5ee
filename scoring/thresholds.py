"""Gives each engine, and the arbiter, the threshold with the best dev score among those within the budget."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from gecmine.arbiter import FOLDER, Arbiter
from gecmine.bundle import VETOES_FILE
from gecmine.corrector import SURE_RULES, Corrector
from gecmine.engines import Engine, Knowledge, engine_type
from gecmine.rules import Rule, RuleFile
from mining.confidence import MAY_BE_LIVE
from mining.knowledge import load_knowledge
from scoring.budget import ENOUGH_SENTENCES, Alarms, Budget, CleanSample, Rate
from scoring.tuning import DEFAULT_THRESHOLD, GRID, HELD_BACK_SET, DevSet, Evaluator, Point, best_threshold, with_titles

ARBITER, WHOLE = "arbiter", "all"
SURE = 0.7
"""A rule this confident acts without the arbiter, which has seen too few of fluent writers' errors to judge it."""
_UNMEASURED_CAREFUL = 0.6
"""The least careful threshold where there is too little clean text to measure one."""


@dataclass(frozen=True)
class Parts:
    """What a bundle's folder holds before it has a manifest."""

    knowledge: Knowledge
    engines: Mapping[str, Engine]
    arbiter: Arbiter | None
    vetoes: Sequence[Rule]

    @classmethod
    def load(cls, folder: Path, lang: str, engines: Sequence[str]) -> "Parts":
        knowledge = load_knowledge(folder, lang)
        return cls(
            knowledge,
            {name: engine_type(name).load(folder, knowledge) for name in engines},
            Arbiter.load(folder, knowledge) if (folder / FOLDER).is_dir() else None,
            RuleFile(folder / VETOES_FILE) if (folder / VETOES_FILE).exists() else (),
        )

    def corrector(self, thresholds: Mapping[str, float], passes: int = 1) -> Corrector:
        """The arbiter over all engines if it is named, or else the named engines."""
        arbiter = self.arbiter if ARBITER in thresholds else None
        engines = [engine for name, engine in self.engines.items() if arbiter or name in thresholds]
        thresholds = {**thresholds, SURE_RULES: SURE}
        return Corrector(self.knowledge, engines, thresholds, arbiter=arbiter, passes=passes, vetoes=self.vetoes)


@dataclass(frozen=True)
class Tuned:
    """One engine or the whole bundle: its thresholds, and how it does at the first of them."""

    thresholds: dict[str, float]
    """`threshold` and `careful`, as the manifest has them. A whole bundle without an arbiter has none of its own."""
    point: Point
    alarms: Alarms
    curve: Sequence[Point] = ()
    passes: int = 1


@dataclass
class Tuner:
    parts: Parts
    dev: Sequence[DevSet]
    sample: CleanSample
    budget: Budget
    fixed: Mapping[str, float]
    """The thresholds that the recipe gives."""
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        sets = with_titles(self.dev)
        self.reporter = Evaluator(sets)
        self.evaluator = Evaluator([dev for dev in sets if dev.weight or dev.min_precision])

    def tune(self, most_passes: int) -> dict[str, Tuned]:
        """Each engine, the rules first, and last the whole bundle."""
        if not self.sample.binding:
            self.notes.append(
                f"no threshold was held to the false-alarm budget: that takes {ENOUGH_SENTENCES} held-back sentences "
                f"of one clean source, and there are {max(self.sample.sentences.values(), default=0)}."
            )
        tuned: dict[str, Tuned] = {}
        engines = self.parts.engines
        # Whoever lacks an engine's extra has no arbiter either.
        may_lack_arbiter = any(engine.extra for engine in engines.values())
        for name, engine in sorted(engines.items(), key=lambda item: bool(item[1].extra)):
            # Without an arbiter the engines act together, so each has only what those before it have left.
            together = not self.parts.arbiter or (may_lack_arbiter and not engine.extra)
            own = self._decider(name, tuned if together else {})
            tuned[name] = own if together else self._with_passes(name, own, min(engine.most_passes, most_passes))
        if self.parts.arbiter:
            return tuned | {WHOLE: self._with_passes(ARBITER, self._decider(ARBITER, {}), most_passes)}
        whole = self.parts.corrector({name: own.thresholds["threshold"] for name, own in tuned.items()})
        return tuned | {WHOLE: Tuned({}, self.reporter.measure(whole), self.sample.alarms(whole))}

    def _decider(self, name: str, earlier: Mapping[str, Tuned]) -> Tuned:
        # Held-back pairs are full of errors. Only clean text shows what a low threshold does to correct sentences.
        may_lower = any(self.sample.binding or dev.title != HELD_BACK_SET for dev in self.evaluator.sets)
        lowest = self.evaluator.lowest_threshold if may_lower else DEFAULT_THRESHOLD
        lowest = max(lowest, MAY_BE_LIVE) if name == "rules" else lowest
        lowest = min(lowest, self.fixed.get(name, lowest))
        widest, grid = self.parts.corrector({name: lowest}), [step for step in GRID if step >= lowest]
        alarms, curve = self.sample.alarms(widest), self.evaluator.curve(widest, grid) if self.evaluator.sets else []

        key, beside = self.budget.key_for(name), _spent(earlier, "threshold")
        allowed = getattr(self.budget, key)
        floor = alarms.lowest_within(allowed, grid, beside=beside)
        joint = curve
        if earlier and curve:
            # What helps alone may spoil the edits of a more precise engine.
            others = self.parts.corrector({other: own.thresholds["threshold"] for other, own in earlier.items()})
            joint = self.evaluator.curve(widest, grid, others)
        threshold = self.fixed.get(name, best_threshold(joint, at_least=floor))
        if (worst := alarms.worst(threshold, beside=beside)) and worst.in_100 > allowed:
            self.notes.append(self._over_budget(name, threshold, worst, key, floor))

        higher = [threshold, *(step for step in grid if step > threshold)]
        careful = alarms.lowest_within(self.budget.max_careful_false_alarms, higher, beside=_spent(earlier, "careful"))
        careful = careful if self.sample.binding else max(threshold, _UNMEASURED_CAREFUL)
        point = self.reporter.measure(self.parts.corrector({name: threshold}))
        return Tuned({"threshold": threshold, "careful": careful}, point, alarms.at_least(threshold), curve)

    def _over_budget(self, name: str, threshold: float, worst: Rate, key: str, floor: float) -> str:
        remedy = f"Take it out of [thresholds], or raise it to {floor:g}." if floor > threshold else "Review its edits."
        return (
            f"the threshold {threshold:g} of {name} breaks the budget: {worst.in_100:.2f} false alarms in 100 "
            f"sentences of {worst.source}, where gate.{key} allows {getattr(self.budget, key):g}. {remedy}"
        )

    def _with_passes(self, name: str, once: Tuned, most: int) -> Tuned:
        """A later pass is used only if it raises the dev score and keeps to the budget."""
        best, first = once, once.alarms.worst()
        allowed = max(self.budget.max_false_alarms, first.in_100 if first else 0)
        for passes in range(2, most + 1):
            corrector = self.parts.corrector({name: once.thresholds["threshold"]}, passes)
            point = self.reporter.measure(corrector)
            if (point.precise, point.value) > (best.point.precise, best.point.value):
                alarms = self.sample.alarms(corrector)
                if not (worst := alarms.worst()) or worst.in_100 <= allowed:
                    best = replace(once, point=point, alarms=alarms, passes=passes)
        return best


def _spent(earlier: Mapping[str, Tuned], threshold: str) -> list[Rate]:
    return [rate for own in earlier.values() for rate in own.alarms.rates(own.thresholds[threshold])]
