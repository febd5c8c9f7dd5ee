"""Puts the evidence on each rule: its counts, its sources, its exceptions, its confidence and its example."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gecmine.engines import Knowledge
from gecmine.engines.rules import RULES_FILE, RuleEngine
from gecmine.keys import Array, word_keys
from gecmine.meaning import harm_of
from gecmine.rules import Rule, RuleFile
from mining.calibration import lower_bound
from mining.confidence import Weighing
from mining.conflicts import resolve_conflicts
from mining.distilling.verdicts import read_verdicts, with_verdicts
from mining.evidence import NEIGHBOURS, SIGHTINGS, SUPPORTS, TALLIES
from mining.examples import with_examples
from mining.exceptions import Neighbour, with_exceptions
from mining.gains import retire_needless, with_gains
from mining.knowledge import load_knowledge
from mining.settings import LiveSettings, MiningSettings
from warehouse.database import Limits, connect, paths, sql, write_rows

_COMMON_MISSPELLING, _LONG_WORD = 3, 6


@dataclass
class _Observed:
    """The rules with their counts, and by id what else running them over all the text has shown."""

    rules: list[Rule]
    neighbours: dict[str, list[Neighbour]] = field(default_factory=lambda: defaultdict(list))
    fixed: dict[str, Array] = field(default_factory=dict)
    fluency: dict[str, float] = field(default_factory=dict)
    sightings: pa.Table | None = None

    def sentences(self, *, quotable: bool) -> dict[str, list[str]]:
        """The wrong sentences that support each rule."""
        found = defaultdict(list)
        if self.sightings is not None:
            wanted = pc.equal(self.sightings["kind"], "support")
            rows = self.sightings.filter(pc.and_(wanted, self.sightings["quote"]) if quotable else wanted)
            for rule_id, text in zip(rows["rule_id"].to_pylist(), rows["wrong"].to_pylist(), strict=True):
                if "\n" not in text and "\r" not in text:
                    found[rule_id].append(text)
        return found


def finish_rules(
    out: Path,
    compiled: Path,
    observations: Sequence[Path],
    wrong_counts: Path,
    shared: Path,
    lang: str,
    settings: MiningSettings,
    live: LiveSettings,
    limits: Limits,
    *judged: Path,
) -> None:
    """Write the finished `rules` engine, and the sentences behind each rule for the warehouse."""
    knowledge, verdicts = load_knowledge(shared, lang), read_verdicts(judged)
    observed = _gather(out, list(RuleFile(compiled / RULES_FILE)), observations, knowledge, limits)
    weighing, quotes = (
        Weighing.of(knowledge, wrong_counts, settings.min_support, live),
        observed.sentences(quotable=True),
    )
    rules: list[Rule] = []
    dropped, known = [], {rule.id for rule in observed.rules}
    for number, rule in enumerate(observed.rules):
        if harm_of(rule, knowledge).final:
            dropped.append(("changes the meaning", rule))
            continue
        spared = lost = 0
        if narrows := settings.exceptions and settings.method == "default" and rule.confidence < 1:
            rule, spared, lost = with_exceptions(rule, observed.neighbours.get(rule.id, ()), weighing.clean_weight)
        if number in verdicts:
            rule, harmless = with_verdicts(rule, verdicts[number], exceptions=narrows)
            spared += round(harmless * (rule.clean_count - spared))
        rule = replace(rule, confidence=weighing.confidence(rule, spared, lost, observed.fluency.get(rule.id)))
        rules += [rule, *_in_titles(rule, weighing, known)]
    rules = with_examples(rules, quotes, knowledge)
    if settings.method == "default":
        rules = resolve_conflicts(rules, observed.sentences(quotable=False), quotes, knowledge)
    dropped += [("fixes no example", rule) for rule in rules if not rule.example]
    rules = with_gains([rule for rule in rules if rule.example], observed.fixed, weighing.clean_weight)
    if settings.method == "default":
        rules = retire_needless(rules)

    RuleEngine.of(rules, knowledge).save(out / "bundle")
    if observed.sightings is not None:
        pq.write_table(observed.sightings, out / "rule_examples.parquet")
    write_rows(
        out / "rejections.parquet",
        ("stage", "reason", "text", "rule_id", "support", "matches"),
        (("rank", reason, str(rule), rule.id, rule.support, rule.matches) for reason, rule in dropped),
    )


def _in_titles(rule: Rule, weighing: Weighing, known: set[str]) -> list[Rule]:
    """A long, common misspelling is no name when it is capitalised either, so it gets a second rule for that."""
    word = rule.pattern[0]
    if rule.texts < _COMMON_MISSPELLING or len(word) < _LONG_WORD or not word.islower() or not weighing.respells(rule):
        return []
    first, *rest = rule.replacement
    titled = replace(rule, pattern=(word.capitalize(),), replacement=(first[0].upper() + first[1:], *rest))
    return [] if titled.id in known or harm_of(titled, weighing.knowledge).possible else [titled]


def _gather(spill: Path, rules: list[Rule], folders: Sequence[Path], knowledge: Knowledge, limits: Limits) -> _Observed:
    observed, ids = _Observed(rules), [rule.id for rule in rules]
    if not folders:
        return observed
    with connect(spill, limits) as db:

        def query(name: str, file: str) -> pa.Table:
            files = paths(folder / file for folder in folders)
            return db.sql(sql("mining", name), params={"files": files}).to_arrow_table()

        totals, beside = query("rule_totals", TALLIES).to_pydict(), query("rule_neighbours", NEIGHBOURS).to_pydict()
        supports, sightings = query("rule_supports", SUPPORTS).to_pydict(), query("rule_sightings", SIGHTINGS)
    spread = {}
    for at, texts, topics, gain, edits in zip(*supports.values(), strict=True):
        observed.fluency[ids[at]] = gain
        spread[at], observed.fixed[ids[at]] = {"texts": texts, "topics": topics}, np.array(edits, np.int64)
    for at, support, matches, clean_count, sources in zip(*totals.values(), strict=True):
        counts = {"support": support, "matches": matches, "clean_count": clean_count, **spread.get(at, {})}
        precision, credits = float(lower_bound(support, matches)), tuple(sorted({*sources, *rules[at].sources}))
        rules[at] = replace(rules[at], **counts, precision=precision, sources=credits)
    shares = knowledge.ngrams.counts(word_keys(beside["word"])) / np.maximum(knowledge.ngrams.tokens, 1)
    for at, *neighbour in zip(*beside.values(), shares.tolist(), strict=True):
        observed.neighbours[ids[at]].append(Neighbour(*neighbour))
    observed.sightings = sightings.append_column("rule_id", pa.array(ids, pa.string()).take(sightings["rule"]))
    return observed
