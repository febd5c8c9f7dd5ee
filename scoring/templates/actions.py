"""Chooses each template's action and confidence, or rejects it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from gecmine.rules import Example, Rule
from mining.outputs import write_mined_rules
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import FOLDS
from scoring.templates.matches import Action, Catalogue, Occurrence, read_found, read_occurrences
from scoring.templates.settings import TemplateSettings
from warehouse.database import write_rows

SIDES = ("left", "right")
EITHER = "right"
"""The part to drop where the evidence favours neither."""
_PRIOR_PRECISION = {"imported": 0.72, "asked": 0.62}
_PRIOR_WEIGHT = 2
"""How many matches in the pairs the prior precision is worth."""
_UNPROVEN = 0.9
_ENOUGH_TO_PROVE = 3
_ENOUGH_TO_OVERRIDE, _AGREEING = 10, 0.9
_SMALL_CORPUS = 1_000_000
"""A smaller corpus counts as this many tokens, so that a few stray matches do not condemn a template."""

_TEXT, _COUNT, _FIGURE = pa.string(), pa.int32(), pa.float64()
_SCORES = pa.schema(
    dict.fromkeys(("rule_id", "left_part", "right_part", "scorer", "by_perplexity", "prior", "action"), _TEXT)
    | dict.fromkeys(("decided_by", "rejected"), _TEXT)
    | dict.fromkeys(("sentences", "support_left", "support_right", "clean_count"), _COUNT)
    | dict.fromkeys(("perplexity", "fall_left", "fall_right", "confidence"), _FIGURE)
    | {"proven": pa.bool_()}
)


@dataclass(frozen=True)
class PerplexityGains:
    """For each sentence, its perplexity as it is, without the left part, and without the right part."""

    scores: Sequence[Sequence[float]]

    def mean(self, side: str) -> float:
        """The paper's equation 2."""
        return fmean(row[0] - row[1 + SIDES.index(side)] for row in self.scores)

    def verdict(self, alpha: float) -> str | None:
        """The paper's equation 3; None without a sentence."""
        if not self.scores:
            return None
        lead = self.mean("left") - self.mean("right")
        return "left" if lead > alpha else "right" if -lead > alpha else "either"

    def insists_on(self, side: str) -> bool:
        """Whether enough sentences agree to override an imported action."""
        agreeing = sum((row[1] < row[2]) == (side == "left") for row in self.scores)
        return agreeing >= max(_ENOUGH_TO_OVERRIDE, _AGREEING * len(self.scores))


@dataclass(frozen=True)
class Case:
    """All the evidence on one template."""

    catalogue: Catalogue
    number: int
    scope: int
    gains: PerplexityGains
    clean_rate: float
    """Matches in a million tokens of clean text, less one, which may be a slip."""
    occurrences: Sequence[Occurrence]

    def without(self, fold: int) -> "Case":
        return replace(self, occurrences=[seen for seen in self.occurrences if seen.fold != fold])

    def support(self, side: str) -> int:
        return sum(self.catalogue.drop(self.number, side) in seen.actions for seen in self.occurrences)

    def choose(self, alpha: float) -> tuple[str, Action, str]:
        """The action's name, the action, and what decided it."""
        prior, verdict = self.catalogue.templates[self.number].prior, self.gains.verdict(alpha)
        left, right = map(self.support, SIDES)
        made = Counter(action for seen in self.occurrences for action in sorted(seen.actions))
        for action, support in made.most_common(1):
            if support > max(left, right, 1):
                return "replace", action, "pairs"
        if left != right:
            side, why = "left" if left > right else "right", "pairs"
        elif verdict in SIDES and (prior not in SIDES or self.gains.insists_on(verdict)):
            side, why = verdict, "perplexity"
        elif prior in SIDES:
            side, why = prior, "prior"
        else:
            side, why = EITHER, "either"
        return side, self.catalogue.drop(self.number, side), why

    def judge(self, settings: TemplateSettings) -> tuple[Rule, str | None]:
        """The template's rule, and the reason to reject it, if there is one."""
        template, (_, action, _) = self.catalogue.templates[self.number], self.choose(settings.alpha)
        support = sum(action in seen.actions for seen in self.occurrences)
        matches = sum(seen.weight for seen in self.occurrences)
        proven = support > 0 or len(self.gains.scores) >= _ENOUGH_TO_PROVE
        expected = _PRIOR_PRECISION["imported" if template.prior else "asked"] * (1 if proven else _UNPROVEN)
        expected /= 1 + 2 * self.clean_rate / settings.free_use
        confidence = (support + _PRIOR_WEIGHT * expected) / (matches + _PRIOR_WEIGHT)
        rejected = None
        if 2 * support <= matches and self.clean_rate >= settings.free_use:
            rejected = "good writers use it freely"
        elif 2 * support <= matches and template.said_fine:
            rejected = "good writers use it freely, the answers say"
        evidence = {"confidence": round(confidence, 4), "proven": proven, "sources": tuple(template.sources)}
        return self.catalogue.rule(self.number, action, self.scope, origin="question", **evidence), rejected


def load_cases(catalogue: Catalogue, sampled: Path, in_pairs: Sequence[Path], scores: Sequence[Any]) -> list[Case]:
    found, occurrences = read_found(sampled), read_occurrences(in_pairs)
    millions = max(found["tokens"], _SMALL_CORPUS) / 1e6
    return [
        Case(
            catalogue,
            number,
            sample["scope"],
            PerplexityGains(own),
            max(sample["clean_count"] - 1, 0) / millions,
            [seen for seen in occurrences.get(number, ()) if seen.scope <= sample["scope"]],
        )
        for number, (sample, own) in enumerate(zip(found["samples"], scores, strict=True))
    ]


@dataclass(frozen=True)
class Shards:
    """What the earlier stages found out about the questions' templates."""

    stored: Path
    sampled: Path
    in_pairs: Sequence[Path]
    scored: Sequence[Path]
    scorer: str


def choose_actions(out: Path, shards: Shards, known: KnowledgeFolder, settings: TemplateSettings) -> None:
    """Write the questions' templates, each one's figures, and why any was rejected."""
    catalogue = Catalogue.load(shards.stored, known)
    scores = [own for shard in shards.scored for own in read_found(shard)]
    cases = load_cases(catalogue, shards.sampled, shards.in_pairs, scores)
    rules: dict[str, Rule] = {}
    by_fold: dict[Rule, list[float]] = {}
    rows, rejections = [], []
    for case, sample in zip(cases, read_found(shards.sampled)["samples"], strict=True):
        rule, rejected = case.judge(settings)
        rows.append(
            _figures(case, rule, rejected, settings) | {"scorer": shards.scorer, "clean_count": sample["clean_count"]}
        )
        if rejected:
            rejections.append(("templates", rejected, rule.wrong, rule.id))
        else:
            quoted = Example(sample["quote"], "", quoted=True) if sample["quote"] else None
            rules.setdefault(rule.id, replace(rule, example=quoted))
        for fold in range(FOLDS):
            held, rejected = case.without(fold).judge(settings)
            if not rejected:
                by_fold.setdefault(replace(held, confidence=1), [-1] * FOLDS)[fold] = held.confidence
    write_mined_rules(out, list(rules.values()), by_fold)
    pq.write_table(pa.Table.from_pylist(rows, _SCORES), out / "template_scores.parquet")
    write_rows(out / "rejections.parquet", ("stage", "reason", "text", "rule_id"), rejections)


def _figures(case: Case, rule: Rule, rejected: str | None, settings: TemplateSettings) -> dict[str, Any]:
    template, gains = case.catalogue.templates[case.number], case.gains
    action, _, why = case.choose(settings.alpha)
    row = {"left_part": template.left, "right_part": template.right, "prior": template.prior}
    return {
        **row,
        **{f"fall_{side}": gains.mean(side) if gains.scores else None for side in SIDES},
        **{f"support_{side}": case.support(side) for side in SIDES},
        "rule_id": None if rejected else rule.id,
        "sentences": len(gains.scores),
        "perplexity": fmean(scores[0] for scores in gains.scores) if gains.scores else None,
        "by_perplexity": gains.verdict(settings.alpha),
        "action": action,
        "decided_by": why,
        "proven": rule.proven,
        "confidence": rule.confidence,
        "rejected": rejected,
    }
