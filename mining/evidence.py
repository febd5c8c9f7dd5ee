"""Runs the chosen rules over the pairs and the clean text, and records where they are right and where they misfire."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from gecmine.batch import END_ID, Batch
from gecmine.edits import Phrases
from gecmine.engines.rules import RuleEngine
from gecmine.keys import Array, runs
from gecmine.matcher import Matches
from mining.knowledge import load_knowledge
from mining.outputs import mined_rules
from mining.pairs import AlignedPairs, Origin
from mining.ranking import STRONG
from mining.tokens import clean_batch
from mining.topics import texts_and_topics
from warehouse.database import read_columns, write_table

TALLIES, NEIGHBOURS, SIGHTINGS = "tallies.parquet", "neighbours.parquet", "sightings.parquet"
SUPPORTS = "supports.parquet"
_SIGHTINGS_A_SHARD = 2
_EXCERPT = 300


def compile_rules(out: Path, outputs: Sequence[Path], shared: Path, lang: str) -> None:
    RuleEngine.of(mined_rules(outputs), load_knowledge(shared, lang)).save(out)


def observe_pairs(out: Path, aligned: Path, compiled: Path, shared: Path, lang: str) -> None:
    engine, pairs = RuleEngine.load(compiled, load_knowledge(shared, lang)), AlignedPairs.load([aligned], lang)
    found = engine.find(pairs.batch)
    edits = engine.edits(pairs.batch, found)
    right = pairs.confirms(edits)
    text, topic = (
        keys[pairs.batch.line[found.left[right]]] for keys in texts_and_topics(pairs, engine.knowledge.ngrams)
    )
    made = edits[right]
    gain = engine.knowledge.ngrams.gain(pairs.batch, made.start, made.end, Phrases.of(made.replacement))
    _write_supports(out, found.pattern[right], made.keys(), text, topic, gain)
    corpus = pairs.columns["corpus"][0] if len(pairs) else ""
    seen = _record(out, engine, pairs.batch, found, right, corpus, clean=False)
    rows = pairs.batch.line[found.left[seen]]
    columns: dict[str, object] = {
        name: pairs.columns[name][rows] for name in ("corpus", "file", "line", "quote", "pair_id")
    }
    columns |= {"wrong": pairs.columns["source"][rows], "correct": [t[0] for t in pairs.columns["targets"][rows]]}
    _write_sightings(out, found.pattern[seen], np.where(right[seen], "support", "misfire"), columns)


def observe_clean(out: Path, part: Path, origin: Origin, compiled: Path, shared: Path, lang: str) -> None:
    knowledge, text = load_knowledge(shared, lang), read_columns(part, "line")
    engine, batch = RuleEngine.load(compiled, knowledge), clean_batch(part, knowledge.language)
    found = engine.find(batch)
    seen = _record(out, engine, batch, found, np.zeros(len(found.pattern), bool), origin.corpus, clean=True)
    _write_supports(out, found.pattern[:0], batch.keys[:0], batch.keys[:0], batch.keys[:0], np.zeros(0))
    excerpts = []
    for left, right in zip(found.left[seen].tolist(), found.right[seen].tolist(), strict=True):
        first, last = batch.starts[batch.sentence[left] :][:2].tolist()
        excerpts.append(knowledge.language.join(batch.surface(max(first + 1, left - 14), min(last - 1, right + 14))))
    count = len(seen)
    columns = {"corpus": [origin.corpus] * count, "file": [origin.file] * count, "quote": np.zeros(count, bool)}
    columns |= {"line": text["line"][batch.line[found.left[seen]]], "wrong": [e[:_EXCERPT] for e in excerpts]}
    _write_sightings(
        out, found.pattern[seen], ["clean"] * count, columns | dict.fromkeys(("pair_id", "correct"), [None] * count)
    )


def _write_supports(out: Path, rule: Array, edit: Array, text: Array, topic: Array, gain: Array) -> None:
    """Gains are kept in whole hundredths, whose sum is the same in any order."""
    columns = {"rule": rule.astype(np.int32), "edit": edit, "text": text, "topic": topic}
    write_table(out / SUPPORTS, columns | {"gain": np.rint(100 * gain).astype(np.int32)})


def _write_sightings(out: Path, rule: Array, kind: object, columns: dict[str, object]) -> None:
    types = {"line": pa.int64(), "quote": pa.bool_()}
    typed = {
        name: pa.array(column, types.get(name, pa.string())) for name, column in (columns | {"kind": kind}).items()
    }
    write_table(out / SIGHTINGS, {"rule": rule.astype(np.int32), **dict(sorted(typed.items()))})


def _record(
    out: Path, engine: RuleEngine, batch: Batch, found: Matches, right: Array, corpus: str, *, clean: bool
) -> Array:
    """Write the counts by rule and by neighbouring word. Returns the matches to keep as examples."""
    size = len(engine.rules)
    matches, support = np.bincount(found.pattern, minlength=size), np.bincount(found.pattern[right], minlength=size)
    rules = np.flatnonzero(matches)
    tallies = {"rule": rules, "matches": matches[rules], "support": support[rules], "clean": np.full(len(rules), clean)}
    write_table(out / TALLIES, tallies | {"corpus": pa.array([corpus] * len(rules), pa.string())})

    strong = np.flatnonzero((engine.matcher.strength >= STRONG)[found.pattern])
    pattern, words = found.pattern[strong].astype(np.int64), np.array(batch.vocabulary.folded, object)
    beside = batch.ids.take(np.concatenate([found.left[strong] - 1, found.right[strong]]), mode="clip")
    cells = np.concatenate([pattern * 2, pattern * 2 + 1]) * len(words) + beside
    cell, inverse, count = np.unique(cells[beside > END_ID], return_inverse=True, return_counts=True)
    neighbours = {
        "rule": cell // len(words) // 2,
        "follows": cell // len(words) % 2 == 1,
        "word": pa.array(words[cell % len(words)], pa.string()),
        "matches": count,
        "support": np.bincount(inverse, np.tile(right[strong], 2)[beside > END_ID], len(cell)).astype(np.int64),
        "clean": np.full(len(cell), clean),
    }
    write_table(out / NEIGHBOURS, neighbours)

    rows = np.union1d(strong, np.flatnonzero(right))
    group = found.pattern[rows].astype(np.int64) * 2 + right[rows]
    order = np.argsort(group, kind="stable")
    first = runs(group[order])
    rank = np.arange(len(rows)) - np.repeat(first, np.diff(first, append=len(rows)))
    return np.asarray(rows[order[rank < (1 if clean else _SIGHTINGS_A_SHARD)]])
