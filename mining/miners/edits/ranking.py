"""Gives each candidate the precision to expect of it on unseen pairs, and keeps those that earn a place.

    candidate                         support  matches  precision  status
    of => on                               40    9,000       0.00  low precision
    depends of => depends on               24       26       0.85  kept
    it depends of => it depends on         11       12       0.84  a wider rule does as well

The same choice is made once for the bundle and once without each fold. The latter rules are what the arbiter trains
on, and how they fare on their held-out fold is what turns counts into a precision. Arrays have a row for each of a
range's C candidates.
"""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from scipy.special import expit

from gecmine.keys import Array, load_arrays
from gecmine.models.trees import Trees
from gecmine.rules import Rule
from gecmine.rules.meaning import harm_of
from mining.miners.edits.outcomes import COVERED, IMPRECISE, KEPT, MODEL, NARROW, REASONS, Counted, Counts
from mining.miners.edits.windows import spell_out
from mining.outputs import REJECTIONS, merge_mined_rules, write_mined_rules, write_rejections
from mining.rules.calibration import lower_bound
from mining.rules.scoring import MAY_BE_LIVE, STRONG
from mining.settings import MiningSettings
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import FOLDS
from warehouse.ranges import KeyRange, Pieces

_SURE = 0.75
"""A rule this confident acts at any usual threshold, so a narrower one would only repeat it."""
_OFTEN, _AT_LEAST = 8, 500
"""The candidates examined for harm: those with this much support, or in little data this many of the commonest."""
_MOST_REPORTED = 250_000
"""The warehouse is told why a candidate was dropped if it is among this many of the commonest."""
_CLEAN_SHARE = 0.25
"""The precision is that to expect where this much well-written text comes with the pairs' own."""


def _precision(counts: Counts, fold: int | None, model: Trees | None, rows: Array) -> Array:
    """(C): what to expect of the candidates `rows`, and 0 for the others."""
    support, matches = counts.without(fold)
    precision = np.zeros(len(support))
    if model is None:
        precision[rows] = lower_bound(support[rows], matches[rows])
    elif len(rows):
        in_pairs = matches[rows] / (matches[rows] + _CLEAN_SHARE * counts.clean[rows])
        precision[rows] = in_pairs * expit(np.concatenate(list(map(model.margins, counts.features(fold, rows)))))
    return precision.round(4)


def _covered(counts: Counts, confidence: Array, kept: Array, support: Array, least: float) -> Array:
    """(C): whether a wider rule does as well. A narrower one must do clearly better, the more so if it is rare."""
    parent = counts.best_parent(np.where(kept, confidence, -1))
    better = (confidence > parent + 0.04 + 0.16 / np.maximum(support, 1)) & (parent < _SURE)
    return np.asarray((parent >= 0) & ((confidence < least) | ~better))


def _choose(counts: Counts, fold: int | None, model: Trees | None, settings: MiningSettings) -> tuple[Array, Array]:
    """(C) twice: the precision and the status."""
    status, support = counts.first_status(fold, settings, once_will_do=model is not None), counts.without(fold)[0]
    precision = _precision(counts, fold, model, np.flatnonzero(status == KEPT))
    once_in_context = (support < settings.min_support) & (counts.context > 0)
    status[(status == KEPT) & (precision < np.where(once_in_context, STRONG, settings.min_confidence))] = IMPRECISE
    status[(status == KEPT) & counts.narrow & (precision >= STRONG)] = NARROW
    # Context may be what makes a rule precise on the pairs, or what keeps it out of correct text.
    ordinary = precision * support / (support + counts.misfires + 0.5) * (support >= settings.min_support)
    kept = status == KEPT
    covered = _covered(counts, precision, kept, support, STRONG)
    status[kept & covered & _covered(counts, ordinary, kept, support, MAY_BE_LIVE)] = COVERED
    return precision, status


def rank_candidates(
    out: Path, keys: KeyRange, counted: Counted, fitted: Path, known: KnowledgeFolder, settings: MiningSettings
) -> None:
    """Write the kept rules, each fold's rules, and why the other candidates were dropped."""
    counts, knowledge = Counts(counted, keys), known.load()
    model = Trees((fitted / MODEL).read_text(encoding="utf-8")) if (fitted / MODEL).exists() else None
    (support, matches), (every, wide) = counts.without(None), load_arrays(fitted)["supports"]

    def as_rules(rows: Array, precision: Array) -> list[Rule]:
        return spell_out(counts.windows, counts.window[rows], counts.context[rows], precision[rows], knowledge)

    # A wide candidate that may change the meaning will not be live, so it must not hide narrower ones.
    risky = np.flatnonzero(counts.wide & ((support >= _OFTEN) | counts.commonest(wide, _AT_LEAST)))
    harmful = [harm_of(rule, knowledge).possible for rule in as_rules(risky, np.ones(len(support)))]
    counts.misfires[risky[np.array(harmful, bool)]] = np.inf
    # (C, FOLDS): the precision without each fold, or -1 where the candidate would not be kept.
    by_fold = np.empty((len(support), FOLDS), np.float32)
    for fold in range(FOLDS):
        precision, status = _choose(counts, fold, model, settings)
        by_fold[:, fold] = np.where(status == KEPT, precision, -1)
    precision, status = _choose(counts, None, model, settings)

    kept, in_a_fold, rules = status == KEPT, (by_fold >= 0).any(axis=1), np.empty(len(status), object)
    reported = ~kept & counts.commonest(every, _MOST_REPORTED)
    rules[kept | in_a_fold | reported] = as_rules(np.flatnonzero(kept | in_a_fold | reported), precision)
    write_mined_rules(out, rules[kept].tolist(), dict(zip(rules[in_a_fold], by_fold[in_a_fold], strict=True)))
    columns = (column[reported].tolist() for column in (rules, support, matches))
    write_rejections(out, "rank", zip([REASONS[why] for why in status[reported].tolist()], *columns, strict=True))


def gather_rules(out: Path, ranked: Pieces) -> None:
    merge_mined_rules(out, ranked.shards)
    if tables := [pq.read_table(file) for shard in ranked.shards for file in shard.glob(REJECTIONS)]:
        pq.write_table(pa.concat_tables(tables).sort_by("rule_id"), out / REJECTIONS)
