"""Ranks the miner's candidates as the plain baseline does, by a lower bound on their precision alone."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from flows.running.runner import Runner, step
from gecmine.engines import Knowledge
from gecmine.languages import get_language
from mining.miners.edits.outcomes import Counted, Counts
from mining.miners.edits.stages import count_candidates
from mining.miners.edits.windows import spell_out
from mining.rules.calibration import lower_bound
from mining.settings import MiningSettings
from mining.text.corpus import Corpus
from warehouse.ranges import KeyRange, by_range


@step("rank")
def best_by_lower_bound(runner: Runner, corpus: Corpus, settings: MiningSettings, top: int) -> list[Any]:
    counted = count_candidates(runner, corpus, settings)
    best = by_range(runner, "rank", _best_of_range, counted.chosen.ranges, counted, top)
    runner.wait(best.shards)
    rules = [rule for shard in best.shards for rule in json.loads((shard / "best.json").read_bytes())]
    rules.sort(key=lambda rule: -rule[0])
    return [(*map(tuple, rule[1:4]), *rule[4:]) for rule in rules[:top]]


def _best_of_range(out: Path, keys: KeyRange, counted: Counted, top: int) -> None:
    counts = Counts(counted, keys)
    support, matches = counts.without(None)
    bound = lower_bound(support, matches)
    best = np.argsort(-bound)[:top]
    rules = spell_out(
        counts.windows, counts.window[best], counts.context[best], bound[best], Knowledge(get_language("en"))
    )
    rows = zip(rules, support[best].tolist(), matches[best].tolist(), strict=True)
    ranked = [(rule.confidence, rule.pattern, rule.span, rule.replacement, *rest) for rule, *rest in rows]
    (out / "best.json").write_text(json.dumps(ranked))
