"""The stage that scores the proposed rules, once with all the text and once without each fold."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gecmine.engines.rules import RULES_FILE
from gecmine.keys import Array, load_arrays, save_arrays
from gecmine.progress import report_progress
from gecmine.rules import ORIGINS, Rule, read_rules, write_rules
from mining.rules.evidence import Evidence, Observed
from mining.rules.frequencies import ALL
from mining.rules.layout import REACH, best_wider
from mining.rules.scoring import CANDIDATE, MAY_BE_LIVE, Columns, Score, has_origin, respells
from mining.settings import MiningSettings
from warehouse.shards import write_notes
from warehouse.tables import concat, take

_CLEARLY_BETTER, _SURE = 0.05, 0.85
"""A narrower rule must beat all that cover it by this much. One that is this sure leaves them nothing to add."""
_WELL_ATTESTED = 200
"""Of the `docs` rules that had fewer right uses and no second project's support, a third were wrong (model-labelled).
Together they mended next to nothing in other projects."""


def _fit(evidence: Evidence) -> tuple[Score, list[Columns]]:
    tables, tried, outcomes, draw = [], [], [], np.random.default_rng(0)
    for column in range(ALL + 1):
        table, own = evidence.without(column)
        # A row weighs the root of its trials. Drawn by that root too, a planted fraction counts as itself.
        drawn = draw.random(len(own.planted)) ** 2 < own.planted
        rows = np.flatnonzero((table["origin"] >= 0) & ((own.right + own.misfires + own.clean > 0) | drawn))
        tables.append(table)
        tried.append(take(table, rows))
        outcomes.append(np.stack(own)[:, rows])
        report_progress(0.2 + 0.03 * column)
    return Score.fit(concat(tried), list(np.hstack(outcomes)), evidence.weight), tables


def score_rules(out: Path, observed: Observed, settings: MiningSettings) -> None:
    evidence = Evidence(observed, exceptions=settings.exceptions)
    score, tables = _fit(evidence)
    scores = np.full((len(evidence.rules), ALL + 1), -1, np.float32)
    for column, table in enumerate(tables):
        rows = np.flatnonzero(table["origin"] >= 0)
        scores[rows, column] = score(take(table, rows))
        report_progress(0.6 + 0.05 * column)
    learned = score.trees is not None
    few = np.column_stack([_has_too_little_evidence(table, settings.min_support, learned) for table in tables])
    from_clean = np.column_stack([has_origin(table, "confusion set") for table in tables])
    priors, capped = np.where(from_clean, scores, evidence.figures["stated"]), np.minimum(scores, CANDIDATE)
    capped = np.where(few, capped, scores)

    # A rule from the pairs stays as a candidate for the arbiter. One from clean text must add something.
    traits = evidence.traits
    plain = (traits["gap"] + traits["cased"] + traits["case only"] == 0) & (
        np.maximum(traits["left"], traits["right"]) <= REACH
    )
    needless = scores < MAY_BE_LIVE
    rows = np.flatnonzero(plain & ~needless.all(axis=1))
    wider = best_wider(capped[rows], evidence.layout[rows].wider(evidence.tag_sets))
    needless[rows] |= (scores[rows] < wider + _CLEARLY_BETTER) | (wider >= _SURE)
    capped[needless & from_clean] = -1

    evidence.take_exceptions()
    for at in np.flatnonzero(few[:, ALL]).tolist():
        evidence.rules[at] = evidence.rules[at].with_evidence(reason="too little text speaks for it")
    _write(out, evidence, capped, priors, respells(tables[ALL]))
    if not learned and observed.pair_tokens:
        write_notes(out, "the rules were scored by a formula, as there is too little text to learn their score from.")


def _has_too_little_evidence(table: Columns, least_texts: int, learned: bool) -> Array:
    """The trees learn from rules that match in held-out text, so they say little of those that hardly ever do."""
    in_pairs, in_clean = table["texts"] >= least_texts, table["expected"] >= 0
    if learned:
        in_pairs &= table["folds with support"] >= min(least_texts, 2)
        in_clean &= table["right: own"] >= _WELL_ATTESTED
    return np.asarray(has_origin(table, "pairs", "confusion set") & ~(in_pairs | in_clean | respells(table)))


def keep_stated(out: Path, observed: Observed, settings: MiningSettings) -> None:
    """For a miner whose own ranking is to stand."""
    evidence = Evidence(observed, exceptions=False)
    stated = evidence.figures["stated"]
    _write(out, evidence, stated, stated, np.zeros(len(stated), bool))


def _write(out: Path, evidence: Evidence, scores: Array, priors: Array, respelling: Array) -> None:
    rows, origins = np.flatnonzero(scores.max(axis=1) >= 0), evidence.figures["origin"][:, ALL]
    write_rules(
        out / RULES_FILE, (evidence.rules[at].with_evidence(origin=ORIGINS[origins[at]]) for at in rows.tolist())
    )
    priors = np.where(scores < 0, -1, priors)
    save_arrays(out, numbers=rows, scores=scores[rows], priors=priors[rows], respelling=respelling[rows])


class Scored:
    """What `score_rules` leaves. Arrays have a row for each of its rules."""

    def __init__(self, shard: Path) -> None:
        self.rules, arrays = read_rules(shard / RULES_FILE), load_arrays(shard)
        self.numbers, self.respelling = arrays["numbers"], arrays["respelling"]
        """Each rule's place among the compiled ones, and whether it respells a non-word."""
        self.scores, self.priors = (arrays[name].astype(float).round(4) for name in ("scores", "priors"))
        """Without each fold and with all, or -1. A prior is the precision on text like the pairs, if known."""

    def without(self, column: int, least: float = 0.0) -> dict[int, Rule]:
        """By their numbers, the rules that would be kept without a fold, or with ALL."""
        rows: Sequence[int] = np.flatnonzero(self.scores[:, column] >= least).tolist()
        figures = zip(self.scores[rows, column].tolist(), self.priors[rows, column].tolist(), rows, strict=True)
        return {
            int(self.numbers[at]): self.rules[at].with_evidence(confidence=score, corpus_confidence=prior)
            for score, prior, at in figures
        }
