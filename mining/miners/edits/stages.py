"""Lays out the miner's stages."""

from functools import partial
from pathlib import Path

from mining.miners.edits.candidates import choose_candidates
from mining.miners.edits.matching import index_patterns, match_in_clean, match_in_pairs, sum_matches
from mining.miners.edits.outcomes import Counted, fit_precision, list_outcomes
from mining.miners.edits.ranking import gather_rules, rank_candidates
from mining.miners.edits.windows import list_windows
from mining.settings import MiningSettings
from mining.text.corpus import Corpus
from mining.text.pairs import EDITS, count_rows
from mining.text.tokens import TOKENS, Tokens
from warehouse.ranges import by_range, key_ranges
from warehouse.shards import CLUSTER, StageRunner

_CLEAN_PARTS = 8
"""Candidates are ranked against this many parts of clean text; the rules that are kept meet all of it."""
_BYTES_AN_EDIT = 2500
"""What ranking takes for an edit and the four or so candidates that it brings."""


def count_candidates(runner: StageRunner, corpus: Corpus, settings: MiningSettings) -> Counted:
    once, known = partial(runner.run, on=CLUSTER, keep=False), corpus.known
    ranges = key_ranges(count_rows(corpus.aligned, EDITS), _BYTES_AN_EDIT, runner.limits)
    clean = corpus.clean_sample(_CLEAN_PARTS)
    listed = [once("list edits", list_windows, shard, known, settings.general) for shard in corpus.aligned]
    chosen = by_range(runner, "choose candidates", choose_candidates, ranges, listed, known, settings.min_support)
    index = once("index patterns", index_patterns, chosen)
    texts = [(match_in_pairs, shard) for shard in corpus.aligned] + [(match_in_clean, part) for part in clean]
    matched = [once("match candidates", stage, text, index, known, settings.general) for stage, text in texts]
    matches = by_range(runner, "sum matches", sum_matches, ranges, matched, index, chosen)
    return Counted(chosen, matches, corpus.pair_tokens, Tokens.count((part.parent for part in clean), TOKENS))


def mine_edits(runner: StageRunner, corpus: Corpus, settings: MiningSettings) -> Path:
    """The corpus must have pairs."""
    counted = count_candidates(runner, corpus, settings)
    ranges, known = counted.chosen.ranges, corpus.known
    outcomes = by_range(runner, "try candidates on folds", list_outcomes, ranges, counted, settings)
    fitted = runner.run("fit the precision", fit_precision, outcomes, on=CLUSTER, keep=False)
    ranked = by_range(runner, "condense and rank", rank_candidates, ranges, counted, fitted, known, settings)
    return runner.run("gather the ranked rules", gather_rules, ranked, on=CLUSTER)
