"""The rules as they would be without each fold. Most are the same in all folds, so they are compiled once."""

from dataclasses import replace
from pathlib import Path
from typing import Self

from gecmine.engines import Knowledge
from gecmine.engines.rules import RuleEngine
from gecmine.keys import Array, load_arrays, save_arrays
from gecmine.text.batch import Batch
from gecmine.text.edits import Edits
from mining.rules.ranking import Scored
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import FOLDS


def compile_fold_rules(out: Path, shard: Path, known: KnowledgeFolder) -> None:
    """Leave an engine with every fold's scored rules, and each rule's prior and score without each fold, or -1."""
    scored = Scored(shard)
    engine = RuleEngine.of(scored.rules, known.load())
    save_arrays(out, priors=scored.priors.T[:FOLDS], scores=scored.scores.T[:FOLDS])
    # Training explains no edit, so the rules' text need not be written.
    engine.rules = ()
    engine.save(out)


class FoldRuleEngine(RuleEngine):
    _fold_priors: Array
    _fold_scores: Array

    @classmethod
    def without(cls, fold: int, shard: Path, knowledge: Knowledge) -> Self:
        engine = cls.load(shard, knowledge)
        engine._fold_priors, engine._fold_scores = (load_arrays(shard)[name][fold] for name in ("priors", "scores"))
        return engine

    def candidates(self, batch: Batch) -> Edits:
        edits = self.propose(batch, 0.0)
        priors = self._fold_priors[edits.detail]
        edits.evidence[:, self.evidence_names.index("score")] = self._fold_scores[edits.detail]
        return replace(edits, confidence=priors)[priors >= 0]
