"""Gives each engine, and the arbiter, the threshold with the best dev score among those within the budget."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from gecmine.arbiter import FOLDER, AnyArbiter, load_arbiter
from gecmine.arbiter.fluency import BEYOND_DOUBT, FluencyArbiter
from gecmine.bundle import VETOES_FILE
from gecmine.corrector import BESIDE, SURE_RULES, Corrector
from gecmine.engines import Engine, Knowledge, engine_type
from gecmine.languages import get_language
from gecmine.progress import report_progress
from gecmine.rules import Rule, RuleFile
from gecmine.text.batch import Batch
from mining.rules.scoring import MAY_BE_LIVE
from mining.text.tokenizer import batch_of
from scoring.budget import ENOUGH_SENTENCES, Alarms, Budget, CleanSample, Rate
from scoring.refuting import WRONG_EDITS
from scoring.tuning import (
    DEFAULT_THRESHOLD,
    GRID,
    HELD_BACK_SET,
    OFF,
    DevSet,
    Evaluator,
    Point,
    Stricter,
    best_threshold,
    with_titles,
)

ARBITER, WHOLE = "arbiter", "all"
SURE = 0.7
"""No less confident rule acts without the arbiter in English, nor where a release knows nothing of `beside`."""
_CALIBRATED = ("rules", "speller")
"""Their confidences hold in ordinary text, of whose errors the arbiter has seen too few. So they act beside it."""
_UNMEASURED_CAREFUL = 0.6
"""The least careful threshold where there is too little clean text to measure one."""
_AMPLE_TOKENS = 2_000_000
"""One project's documents have fewer. Trained on one, the arbiter was wrong in most alerts on those very pages."""
_BY_NGRAMS = (ARBITER, "lattice", "speller")
_ENOUGH_ERRORS = 100
"""To mend none of so many errors is to be of no use."""
_START_FROM_A_BASE = "Start from a bundle of common errors, with --base or the recipe's `base`."
_CAREFUL_SPELLER = 0.5
"""Held-back text cannot show how the speller takes a stranger's jargon, so a slip must be likelier than not."""
_KEPT_TOKENS = 700_000
"""About the clean sample and the dev sets of recipes/en.toml. Further batches are not kept, which bounds the memory."""


class _Sharing(Corrector):
    """Every decider meets the same lines first, and a batch remembers what the engines have worked out for it."""

    batches: dict[tuple[str, ...], Batch]

    def _batch(self, lines: list[str]) -> Batch:
        if (key := tuple(lines)) in self.batches:
            return self.batches[key]
        batch = batch_of(lines, self.language)
        if sum(map(len, self.batches.values())) + len(batch) <= _KEPT_TOKENS:
            self.batches[key] = batch
        return batch


@dataclass(frozen=True)
class Parts:
    """What a bundle's folder holds before it has a manifest."""

    knowledge: Knowledge
    engines: Mapping[str, Engine]
    arbiter: AnyArbiter | None
    vetoes: Sequence[Rule]
    batches: dict[tuple[str, ...], Batch] = field(default_factory=dict)

    @classmethod
    def load(cls, folder: Path, lang: str, engines: Sequence[str]) -> "Parts":
        knowledge = Knowledge.load(folder, get_language(lang))
        return cls(
            knowledge,
            {name: engine_type(name).load(folder, knowledge) for name in engines},
            load_arbiter(folder, knowledge) if (folder / FOLDER).is_dir() else None,
            RuleFile(folder / VETOES_FILE) if (folder / VETOES_FILE).exists() else (),
        )

    def corrector(
        self, thresholds: Mapping[str, float], passes: int = 1, beside: Mapping[str, float] | None = None
    ) -> Corrector:
        """The arbiter over all engines if it is named, or else the named engines."""
        arbiter = self.arbiter if ARBITER in thresholds else None
        engines = [engine for name, engine in self.engines.items() if arbiter or name in thresholds]
        corrector = _Sharing(
            self.knowledge, engines, thresholds, arbiter=arbiter, beside=beside, passes=passes, vetoes=self.vetoes
        )
        corrector.batches = self.batches
        return corrector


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
    beside: dict[str, float] = field(default_factory=dict)
    """The careful thresholds of the engines that act beside the arbiter, once they are tuned."""
    beside_entry: dict[str, Any] = field(default_factory=dict)
    """The same as the manifest's entry for the arbiter has it."""

    def __post_init__(self) -> None:
        self.reporter = Evaluator(with_titles(self.dev))
        self.evaluator = self.reporter.for_tuning()
        self._surest: dict[str, dict[tuple[str, bool], float]] = defaultdict(dict)

    def _corrector(self, name: str, threshold: float, passes: int = 1) -> Stricter:
        """A decider's thresholds must be asked for in rising order."""
        regardless = self.parts.corrector(self.beside) if self.beside else None
        corrector = self.parts.corrector({name: threshold}, passes, self.beside)
        return Stricter(corrector, threshold, self._surest[name], regardless)

    def tune(self, most_passes: int) -> dict[str, Tuned]:
        """Each engine, the rules first, and last the whole bundle."""
        tuned = self._tune(most_passes)
        deciders = [*self.parts.engines, *([ARBITER] if self.parts.arbiter else [])]
        if untried := [name for name in deciders if name in _BY_NGRAMS and self._is_untried(name)]:
            self.notes.append(
                f"`check` does without the {' and the '.join(untried)}: to judge edited prose takes "
                f"{_AMPLE_TOKENS:,} tokens of clean text, or a dev set. {_START_FROM_A_BASE}"
            )
        return tuned

    def _tune(self, most_passes: int) -> dict[str, Tuned]:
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
            if name != "rules" and self._is_useless(name, own.point):
                self.notes.append(f"{name} made no right edit on held-back data, and is off. {_START_FROM_A_BASE}")
                off = self._corrector(name, OFF)
                own = Tuned(
                    dict.fromkeys(own.thresholds, OFF), self.reporter.measure(off), own.alarms.at_least(OFF), own.curve
                )
            tuned[name] = own if together else self._with_passes(name, own, min(engine.most_passes, most_passes))
            # The arbiter runs every engine, so it takes about as long as they all do.
            report_progress(len(tuned) / len(engines) / (2 if self.parts.arbiter else 1))
        if "rules" in tuned and self._is_useless("rules", tuned["rules"].point):
            self.notes.append(f"the rules made no right edit on held-back data. {_START_FROM_A_BASE}")
        if not self.parts.arbiter:
            whole = self.parts.corrector({name: own.thresholds["threshold"] for name, own in tuned.items()})
            return tuned | {WHOLE: Tuned({}, self.reporter.measure(whole), self.sample.alarms(whole))}
        self._choose_beside(tuned)
        judged = self._decider(ARBITER, {})
        alone = self.parts.corrector({ARBITER: judged.thresholds["threshold"]})
        if not self._is_useless(ARBITER, self.reporter.measure(alone)):
            return tuned | {WHOLE: self._with_passes(ARBITER, judged, most_passes)}
        self.parts, self.beside, self._surest = replace(self.parts, arbiter=None), {}, defaultdict(dict)
        self.notes = [f"the arbiter made no right edit on held-back data, and is left out. {_START_FROM_A_BASE}"]
        return self._tune(most_passes)

    def _choose_beside(self, tuned: Mapping[str, Tuned]) -> None:
        self.beside = {name: tuned[name].thresholds["careful"] for name in _CALIBRATED if name in tuned}
        self.beside_entry = {BESIDE: list(self.beside), SURE_RULES: SURE}
        if isinstance(self.parts.arbiter, FluencyArbiter):
            # This arbiter exists to judge the rules, so their careful threshold must not let them pass it by.
            self.beside_entry = {BESIDE: [name for name in self.beside if name != "rules"], SURE_RULES: BEYOND_DOUBT}
            self.beside["rules"] = BEYOND_DOUBT

    def _is_useless(self, name: str, point: Point) -> bool:
        """Whether it made no right edit, where the dev sets are large enough to show it. The recipe's word holds."""
        scores = [score for dev, score in zip(self.reporter.sets, point.scores, strict=True) if dev.may_switch_off]
        shown = sum(s.expected for s in scores) >= _ENOUGH_ERRORS or sum(s.proposed for s in scores) >= WRONG_EDITS
        return shown and name not in self.fixed and not any(score.correct for score in scores)

    def _is_untried(self, name: str) -> bool:
        """Whether all that speaks for a threshold is one small corpus: its n-grams, and some of its own pairs."""
        own_pairs = all(dev.title == HELD_BACK_SET for dev in self.dev)
        return own_pairs and name not in self.fixed and self.parts.knowledge.ngrams.tokens < _AMPLE_TOKENS

    def _decider(self, name: str, earlier: Mapping[str, Tuned]) -> Tuned:
        # Held-back pairs are full of errors. Only clean text shows what a low threshold does to correct sentences.
        may_lower = any(self.sample.binding or dev.title != HELD_BACK_SET for dev in self.evaluator.sets)
        lowest = self.evaluator.lowest_threshold if may_lower else DEFAULT_THRESHOLD
        lowest = max(lowest, MAY_BE_LIVE) if name == "rules" else lowest
        lowest = min(lowest, self.fixed.get(name, lowest))
        widest, grid = self._corrector(name, lowest), [step for step in GRID if step >= lowest]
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
        allowed = self._careful_budget(alarms)
        careful = alarms.lowest_within(allowed, higher, beside=_spent(earlier, "careful"))
        if self._is_untried(name) and name in _BY_NGRAMS:
            careful = OFF
        elif self._is_untried(name) or not self.sample.binding:
            careful = max(careful, _UNMEASURED_CAREFUL)
        if name == "speller":
            careful = max(careful, _CAREFUL_SPELLER)
        if name == "rules" and self.parts.arbiter and "speller" in self.parts.engines:
            careful = max(careful, SURE)
        point = self.reporter.measure(self._corrector(name, threshold))
        return Tuned({"threshold": threshold, "careful": careful}, point, alarms.at_least(threshold), curve)

    def _careful_budget(self, alarms: Alarms) -> float:
        """Where the engines beside the arbiter have together spent more, it may not make the worst source worse."""
        allowed, spent = self.budget.max_careful_false_alarms, alarms.worst(1.0) if self.beside else None
        if not spent or spent.in_100 <= allowed:
            return allowed
        self.notes.append(
            f"at their careful thresholds, {' and '.join(self.beside)} raise {spent.in_100:.2f} alarms in 100 "
            f"sentences of {spent.source}, where gate.max_careful_false_alarms allows {allowed:g}. Review their edits."
        )
        return spent.in_100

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
            corrector = self._corrector(name, once.thresholds["threshold"], passes)
            point = self.reporter.measure(corrector)
            if (point.precise, point.value) > (best.point.precise, best.point.value):
                alarms = self.sample.alarms(corrector)
                if not (worst := alarms.worst()) or worst.in_100 <= allowed:
                    best = replace(once, point=point, alarms=alarms, passes=passes)
        return best


def _spent(earlier: Mapping[str, Tuned], threshold: str) -> list[Rate]:
    return [rate for own in earlier.values() for rate in own.alarms.rates(own.thresholds[threshold])]
