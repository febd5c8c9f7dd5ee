"""The engine that applies mined rules."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np

from gecmine.batch import Batch
from gecmine.edits import Edits
from gecmine.engines.base import Engine, Knowledge, Reason
from gecmine.keys import Array, load_arrays, pack_words, save_arrays, unpack_words
from gecmine.matcher import Matcher, Matches
from gecmine.rules import Rule, RuleFile, write_rules

RULES_FILE = "rules.jsonl"


def _prior(rule: Rule) -> float:
    return round(rule.confidence if rule.corpus_confidence is None else rule.corpus_confidence, 4)


class RuleEngine(Engine):
    name = "rules"
    evidence_names = ("context", "gapped")

    def __init__(
        self, rules: Sequence[Rule], knowledge: Knowledge, matcher: Matcher, actions: dict[str, Array]
    ) -> None:
        self.rules = rules
        self.knowledge = knowledge
        self.matcher = matcher
        self._actions = actions
        self._replacements = np.array(unpack_words(actions["replacements"]), object)
        # An older bundle's arbiter was trained on the confidences themselves.
        self._priors = actions.get("priors", matcher.strength)

    @classmethod
    def of(cls, rules: Iterable[Rule], knowledge: Knowledge) -> Self:
        """Compile rules. They are kept in the order of their ids, as in the bundle."""
        ordered = sorted(rules, key=lambda rule: rule.id)
        classes = knowledge.lexicon.class_names
        actions = {
            "replacements": pack_words(" ".join(rule.replacement) for rule in ordered),
            "forms": np.array([classes.index(r.replacement[0]) if r.inflects else 0 for r in ordered], np.uint8),
            "shapes": np.array([(len(r.pattern) - len(r.changed), bool(r.gap)) for r in ordered], np.uint8),
            "priors": np.array([_prior(rule) for rule in ordered], np.float64),
        }
        return cls(ordered, knowledge, Matcher.of(ordered), actions)

    def propose(self, batch: Batch, threshold: float) -> Edits:
        return self.edits(batch, self.find(batch, threshold))

    def candidates(self, batch: Batch) -> Edits:
        edits = self.propose(batch, 0.0)
        return replace(edits, confidence=self._priors[edits.detail])

    def suspects(self, batch: Batch, confidence: float) -> Array:
        found = self.matcher.find(batch, self.knowledge.lexicon)
        return np.asarray(found.start[self._priors[found.pattern] >= confidence])

    def find(self, batch: Batch, threshold: float = 0.0) -> Matches:
        """Where rules apply: their pattern matches, and the word has the form that they ask for."""
        found = self.matcher.find(batch, self.knowledge.lexicon, at_least=threshold)
        slots, rows = self._inflected(batch, found)
        return found.where(np.delete(np.arange(len(found.pattern)), slots[rows < 0]))

    def _inflected(self, batch: Batch, found: Matches) -> tuple[Array, Array]:
        lexicon, forms = self.knowledge.lexicon, self._actions["forms"][found.pattern]
        slots = np.flatnonzero(forms)
        return slots, lexicon.inflect(lexicon.rows(batch)[found.start[slots]], forms[slots]) if len(slots) else slots

    def edits(self, batch: Batch, found: Matches) -> Edits:
        """What the rules do where they apply. `detail` is the rule's index."""
        replacement = self._replacements[found.pattern]
        slots, rows = self._inflected(batch, found)
        if len(slots):
            replacement[slots] = self.knowledge.lexicon.words[rows]
        return Edits.of(
            found.start,
            found.end,
            replacement,
            self.matcher.strength[found.pattern],
            detail=found.pattern,
            left=found.left,
            right=found.right,
            evidence=self._actions["shapes"].reshape(-1, 2)[found.pattern],
        )

    def explain(self, detail: int) -> Reason:
        rule = self.rules[detail]
        if rule.support:
            return Reason(
                rule.id, f"{rule.annotators} changed “{rule.wrong}” this way {rule.support} of {rule.matches} times."
            )
        if rule.clean_support:
            counts = f"{rule.clean_support:,} times, and “{rule.wrong}” {rule.clean_count:,} times"
            return Reason(rule.id, f"Edited text has “{rule.correct}” {counts}.")
        return Reason(rule.id, f"“{rule.wrong}” is {'a known' if rule.proven else 'reported as a'} faulty pattern.")

    def save(self, bundle: Path) -> None:
        self.matcher.save(bundle / self.name / "matcher")
        save_arrays(bundle / self.name, **self._actions)
        write_rules(bundle / RULES_FILE, self.rules)

    @classmethod
    def load(cls, bundle: Path, knowledge: Knowledge) -> Self:
        folder = bundle / cls.name
        return cls(RuleFile(bundle / RULES_FILE), knowledge, Matcher.load(folder / "matcher"), load_arrays(folder))
