"""The engine that applies mined rules."""

from collections.abc import Collection, Iterable, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from gecmine.engines.base import Engine, Knowledge, Reason
from gecmine.keys import Array, load_arrays, pack_words, save_arrays, unpack_words
from gecmine.models.sounds import SOUNDS, VOWEL_SOUND
from gecmine.rules import Rule, RuleFile, is_tag_set, write_rules
from gecmine.rules.matcher import Matcher, Matches
from gecmine.text.batch import AGAIN, Batch
from gecmine.text.edits import Edits

RULES_FILE = "rules.jsonl"
_TELLING_SUPPORT = 3
"""With fewer corrections, a rule's counts in clean text say more for it."""


def prior(rule: Rule) -> float:
    return round(rule.confidence if rule.corpus_confidence is None else rule.corpus_confidence, 4)


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"


class RuleEngine(Engine):
    name = "rules"
    evidence_names = ("context", "gapped", "score")

    def __init__(
        self, rules: Sequence[Rule], knowledge: Knowledge, matcher: Matcher, actions: dict[str, Array]
    ) -> None:
        self.rules = rules
        self.knowledge = knowledge
        self.matcher = matcher
        self._actions = actions
        #: For each rule, the number of the class that it inflects a word to, or 0.
        self.forms = actions["forms"]
        # An older bundle's arbiter was trained on the confidences themselves.
        self._priors = actions.get("priors", matcher.strength)
        self._unused: Array | None = None

    @cached_property
    def _replacements(self) -> Array:
        return np.array(unpack_words(self._actions["replacements"]), object)

    @classmethod
    def of(cls, rules: Iterable[Rule], knowledge: Knowledge) -> Self:
        """Compile rules. They are kept in the order of their ids, as in the bundle."""
        ordered = sorted(rules, key=lambda rule: rule.id)
        classes = knowledge.lexicon.class_names
        actions = {
            "replacements": pack_words(" ".join(rule.replacement) for rule in ordered),
            "forms": np.array([classes.index(r.replacement[0]) if r.inflects else 0 for r in ordered], np.uint8),
            "shapes": np.array([(len(r.pattern) + r.span[0] - r.span[1], bool(r.gap)) for r in ordered], np.uint8),
            "priors": np.array([prior(rule) for rule in ordered], np.float64),
            "generated": np.array([rule.origin == "generated" for rule in ordered], bool),
            "house": np.flatnonzero([rule.origin == "house" for rule in ordered]),
        }
        return cls(ordered, knowledge, Matcher.of(ordered), actions)

    def among(self, engines: Collection[str]) -> Self:
        """Generated misspellings stand in for the speller where there is none. The corrector applies house rules."""
        engine = copy(self)
        engine._unused = self._actions.get("generated") if "speller" in engines else None
        if len(house := self._actions.get("house", ())):
            engine._unused = np.zeros(len(self.forms), bool) if engine._unused is None else engine._unused.copy()
            engine._unused[house] = True
        return engine

    @property
    def house_rules(self) -> list[Rule]:
        return [self.rules[int(at)] for at in self._actions.get("house", ())]

    def propose(self, batch: Batch, threshold: float) -> Edits:
        edits = self.edits(batch, self._likely_matches(batch, threshold) if threshold else self.find(batch))
        return edits if self._unused is None else edits[~self._unused[edits.detail]]

    def _likely_matches(self, batch: Batch, threshold: float) -> Matches:
        """An arbiter asks first, with a low threshold. The rules that act beside it are among the same matches."""
        least, found = batch.memo((self, "matches"), lambda: (threshold, self.find(batch, threshold)))
        if threshold < least:
            return self.find(batch, threshold)
        return found.where(self.matcher.strength[found.pattern] >= threshold)

    def candidates(self, batch: Batch) -> Edits:
        edits = self.propose(batch, 0.0)
        return replace(edits, confidence=self._priors[edits.detail])

    def suspects(self, batch: Batch, confidence: float) -> Array:
        found = self.matcher.find(batch, self.knowledge.lexicon)
        likely = self._priors[found.pattern] >= confidence
        return np.asarray(found.start[likely if self._unused is None else likely & ~self._unused[found.pattern]])

    def find(self, batch: Batch, threshold: float = 0.0) -> Matches:
        """Where rules apply: their pattern matches, and the word has the form that they ask for."""
        found = self.matcher.find(batch, self.knowledge.lexicon, at_least=threshold)
        return found.inflectable(batch, self.knowledge.lexicon, self.forms)

    def edits(self, batch: Batch, found: Matches) -> Edits:
        """What the rules do where they apply. `detail` is the rule's index."""
        replacement = self._replacements[found.pattern]
        lexicon, forms = self.knowledge.lexicon, self.forms[found.pattern]
        if len(slots := np.flatnonzero(forms)):
            replacement[slots] = lexicon.words[lexicon.inflect(lexicon.rows(batch)[found.start[slots]], forms[slots])]
        confidence = self.matcher.strength[found.pattern]
        return Edits.of(
            found.start,
            found.end,
            replacement,
            confidence,
            detail=found.pattern,
            left=found.left,
            right=found.right,
            evidence=np.column_stack([self._actions["shapes"].reshape(-1, 2)[found.pattern], confidence]),
        )

    def explain(self, detail: int) -> Reason:
        rule = self.rules[detail]
        if rule.borrows_evidence:
            return Reason(rule.id, f"“{rule.wrong}” looks like a misspelling of “{rule.correct}”.")
        if rule.changed == (AGAIN,) and not rule.replacement:
            return Reason(rule.id, "This word is written twice.")
        if sounds := [test for test in rule.pattern[rule.span[1] :][:1] if test in SOUNDS]:
            sound = "vowel" if sounds == [VOWEL_SOUND] else "consonant"
            return Reason(rule.id, f"Edited text has “{' '.join(rule.replacement)}” before a {sound} sound.")
        # A tag set, such as {NOUN,NOUN-s,VERB}, says nothing to a writer.
        plain = not any(map(is_tag_set, rule.pattern))
        wrong, correct = (f"“{rule.wrong}”", f"“{rule.correct}”") if plain else ("this form", "the corrected form")
        if rule.support >= (_TELLING_SUPPORT if rule.clean_support else 1):
            did = f"changed {wrong} this way" if plain else "made this change in such a place"
            return Reason(rule.id, f"{rule.annotators} {did} {rule.support} of {rule.matches} times.")
        if rule.clean_support:
            counts = f"{_times(rule.clean_support)}, and {wrong} {_times(rule.clean_count)}"
            return Reason(rule.id, f"Edited text has {correct} {counts}.")
        return Reason(rule.id, f"“{rule.wrong}” is {'a known' if rule.proven else 'reported as a'} faulty pattern.")

    def save(self, bundle: Path) -> None:
        self.matcher.save(bundle / self.name / "matcher")
        save_arrays(bundle / self.name, **self._actions)
        write_rules(bundle / RULES_FILE, self.rules)

    @classmethod
    def load(cls, bundle: Path, knowledge: Knowledge) -> Self:
        folder = bundle / cls.name
        return cls(RuleFile(bundle / RULES_FILE), knowledge, Matcher.load(folder / "matcher"), load_arrays(folder))
