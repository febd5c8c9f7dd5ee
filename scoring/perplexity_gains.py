"""Each rule's perplexity gain by a transformer, in place of the n-gram model's."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gecmine.engines.rules import RuleEngine
from gecmine.keys import save_arrays
from mining.rules.examples import apply_alone, with_examples
from mining.rules.observing import OCCURRENCES
from mining.rules.scoring import STRONG
from mining.text.corpus import KnowledgeFolder
from scoring.perplexity import CachedScorer
from scoring.transformer import Model, TransformerScorer
from warehouse.tables import first_of_each

SHARES = 8
"""The rules are dealt out to this many tasks."""
_SENTENCES_A_RULE = 3


def gains_by_model(
    out: Path, share: int, compiled: Path, in_pairs: Sequence[Path], known: KnowledgeFolder, model: Model
) -> None:
    """Score the rules that may be live on their bare pattern, as fold -1, and on a few sentences that support them."""
    engine = RuleEngine.load(compiled, known.load())
    likely = np.flatnonzero(engine.matcher.strength >= STRONG)[share::SHARES].tolist()
    bare = with_examples([replace(engine.rules[at], example=None) for at in likely], {}, engine.knowledge)
    trials = [(at, -1, *rule.example[:2]) for at, rule in zip(likely, bare, strict=True) if rule.example]

    supporting = (pc.field("kind") == "support") & pc.field("rule").isin(pa.array(likely, pa.int32()))
    tables = [
        pq.read_table(shard / OCCURRENCES, columns=["rule", "fold", "wrong"], filters=supporting) for shard in in_pairs
    ]
    waiting = pa.concat_tables(tables) if tables else None
    for _ in range(_SENTENCES_A_RULE if waiting else 0):
        assert waiting is not None
        first = first_of_each(waiting["rule"].to_numpy(), pc.utf8_length(waiting["wrong"]).to_numpy())
        rules, folds, texts = waiting.take(first).to_pydict().values()
        corrected = apply_alone(engine, dict(zip(rules, texts, strict=True)))
        trials += zip(rules, folds, texts, corrected.values(), strict=True)
        waiting = waiting.take(np.delete(np.arange(len(waiting)), first))

    scorer, tokenize = CachedScorer(TransformerScorer(model.settings), model.cache), engine.knowledge.language.tokenize
    wrong, correct = np.reshape(scorer.perplexities([text for trial in trials for text in trial[2:]]), (-1, 2)).T
    # A perplexity is per token. In log probability, a gain does not fade with the length of its sentence.
    gain = np.log(wrong / correct) * [len(tokenize(trial[2])) for trial in trials]
    rule, fold = np.array([trial[:2] for trial in trials], np.int64).reshape(-1, 2).T
    save_arrays(out, rule=rule, fold=fold, gain=gain.astype(np.float32))
