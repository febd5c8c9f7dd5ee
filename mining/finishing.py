"""Puts the evidence on each rule: its counts, its sources, its exceptions and its example."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gecmine.engines import Knowledge
from gecmine.engines.rules import RULES_FILE, RuleEngine
from gecmine.keys import word_keys
from gecmine.rules import Rule, RuleFile
from mining.evidence import NEIGHBOURS, SIGHTINGS, TALLIES
from mining.examples import with_examples
from mining.knowledge import load_knowledge
from mining.ranking import lower_bound
from mining.settings import MiningSettings
from mining.supply import uncalibrated_ids
from warehouse.database import Limits, connect, paths, read_columns, sql, write_rows
from warehouse.frequencies import WORDS

_MOST_EXCEPTIONS = 12

Neighbour = tuple[bool, str, int, int, float]
"""Whether the word follows the pattern, the word, its misfires in pairs and in clean text, its share of all text."""


def _with_exceptions(rule: Rule, neighbours: Sequence[Neighbour]) -> tuple[Rule, int]:
    """The rule with its exceptions, and at least how many misfires they spare it in clean text."""
    chosen: dict[bool, list[tuple[str, int]]] = {False: [], True: []}
    precision = rule.support / max(rule.matches, 1)
    for follows, word, misfires, clean, share in neighbours:
        no_accident = misfires >= 2 and (1 - precision) ** misfires < 0.04
        # Good writers' uses gather round a few words; errors in the clean text are spread like any text.
        idiom = clean >= 3 and clean >= rule.clean_count * max(0.04, min(15 * share, 0.6))
        if (no_accident or idiom) and len(chosen[follows]) < _MOST_EXCEPTIONS:
            chosen[follows].append((word, clean))
    after, before = ({word for word, _ in chosen[side]} for side in (False, True))
    spared = max(sum(clean for _, clean in side) for side in chosen.values())
    after, before = after.union(rule.not_after), before.union(rule.not_before)
    return replace(rule, not_after=tuple(sorted(after)), not_before=tuple(sorted(before))), spared


def finish_rules(
    out: Path,
    compiled: Path,
    supplies: Sequence[Path],
    observed: Sequence[Path],
    wrong_counts: Path,
    shared: Path,
    lang: str,
    settings: MiningSettings,
    limits: Limits,
) -> None:
    """Write the finished `rules` engine, and the sentences behind each rule for the warehouse."""
    knowledge = load_knowledge(shared, lang)
    rules, bare = list(RuleFile(compiled / RULES_FILE)), uncalibrated_ids(supplies)
    totals, neighbours, sightings = _gather(out, observed, knowledge, limits)
    # A match in clean text is a misfire, worth what it would be in a corpus the size of the pairs.
    pair_tokens = read_columns(wrong_counts / WORDS, "count")["count"].sum()
    clean_weight = min(1.0, pair_tokens / max(knowledge.ngrams.tokens, 1))
    for at, support, matches, clean_count, sources in totals:
        rule = replace(rules[at], support=support, matches=matches, clean_count=clean_count)
        spared = 0
        if settings.exceptions and settings.method == "default" and at in neighbours and rule.confidence < 1:
            rule, spared = _with_exceptions(rule, neighbours[at])
        confidence = rule.confidence
        if rule.id in bare:
            confidence = float(lower_bound(support, matches + clean_weight * (clean_count - spared)))
        precision, credits = float(lower_bound(support, matches)), tuple(sorted({*sources, *rule.sources}))
        rules[at] = replace(rule, confidence=confidence, precision=precision, sources=credits)

    quotes = defaultdict(list)
    if sightings is not None:
        ids = pa.array([rule.id for rule in rules], pa.string()).take(sightings["rule"])
        pq.write_table(sightings.append_column("rule_id", ids), out / "rule_examples.parquet")
        quotable = sightings.filter(pc.and_(sightings["quote"], pc.equal(sightings["kind"], "support")))
        for at, text in zip(quotable["rule"].to_pylist(), quotable["wrong"].to_pylist(), strict=True):
            if "\n" not in text and "\r" not in text:
                quotes[rules[at].id].append(text)
    rules = with_examples(rules, quotes, knowledge)
    RuleEngine.of((rule for rule in rules if rule.example), knowledge).save(out / "bundle")
    write_rows(
        out / "rejections.parquet",
        ("stage", "reason", "text", "rule_id", "support", "matches"),
        (("rank", "fixes no example", str(r), r.id, r.support, r.matches) for r in rules if not r.example),
    )


def _gather(
    spill: Path, observed: Sequence[Path], knowledge: Knowledge, limits: Limits
) -> tuple[list[tuple[int, int, int, int, list[str]]], dict[int, list[Neighbour]], pa.Table | None]:
    if not observed:
        return [], {}, None
    with connect(spill, limits) as db:

        def query(name: str, file: str) -> pa.Table:
            return db.sql(
                sql("mining", name), params={"files": paths(folder / file for folder in observed)}
            ).to_arrow_table()

        totals, beside = query("rule_totals", TALLIES).to_pydict(), query("rule_neighbours", NEIGHBOURS).to_pydict()
        sightings = query("rule_sightings", SIGHTINGS)
    shares = knowledge.ngrams.counts(word_keys(beside["word"])) / np.maximum(knowledge.ngrams.tokens, 1)
    neighbours: dict[int, list[Neighbour]] = defaultdict(list)
    for at, follows, word, misfires, clean, share in zip(*beside.values(), shares.tolist(), strict=True):
        neighbours[at].append((follows, word, misfires, clean, share))
    return list(zip(*totals.values(), strict=True)), neighbours, sightings
