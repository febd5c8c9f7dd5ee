"""The stages that measure a candidate bundle and the current one. Each leaves its findings for the verdict."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from rapidfuzz.distance import Levenshtein

from corpora.misreads import SAMPLE_TEXTS, foreign_language
from gecmine.bundle import Bundle
from gecmine.corrector import Corrector
from gecmine.engines.rules import RuleEngine
from gecmine.reviews import WithVetoes
from gecmine.rules import Rule
from gecmine.text.batch import Batch
from mining.rules.examples import failing_rules
from mining.text.pairs import PAIRS
from scoring.clean import HELD_BACK, held_back_lines
from scoring.tuning import DevSet, Evaluator, dev_identity, false_alarms
from warehouse.database import read_columns
from warehouse.shards import fingerprint

FINDINGS = "findings.json"
_PAIRS_SAMPLED = 2000
_CLEAN_TOKENS = 100_000


def behaviour(manifest: Mapping[str, Any]) -> str:
    """The same for two bundles that correct alike, whatever they say of their making."""
    return fingerprint([manifest.get(key) for key in ("lang", "files", "engines", "arbiter")])


@dataclass(frozen=True)
class BundleInput:
    """A bundle as a stage's argument: named by its content, so a candidate's scores serve again once it is current."""

    folder: Path = field(compare=False)
    content: str
    rejected: Sequence[dict[str, Any]] = ()
    """Rules to do without, such as those that reviewers have judged wrong since it was made."""

    @classmethod
    def of(cls, bundle: Bundle, *, rejected: Sequence[Rule] = ()) -> "BundleInput":
        return cls(bundle.folder, behaviour(bundle.manifest), [rule.to_json() for rule in rejected])

    def open(self) -> Bundle:
        bundle = Bundle.open(self.folder, verify=False)
        return WithVetoes(bundle, map(Rule.from_json, self.rejected))


@dataclass(frozen=True)
class TestSets:
    """Today's dev sets and held-back clean text."""

    dev: Sequence[DevSet] = field(compare=False)
    dev_identity: str
    clean_reads: Sequence[Path]

    @classmethod
    def of(cls, dev: Sequence[DevSet], clean_reads: Sequence[Path]) -> "TestSets":
        counted = [one for one in dev if one.weight]
        return cls(counted, dev_identity(counted), [read for read in clean_reads if (read / HELD_BACK).exists()])


def check_examples(out: Path, given: BundleInput) -> None:
    """A house rule's example is its own key and value, which the corrector finds without the engine."""
    bundle = given.open()
    failing = failing_rules(RuleEngine.load(bundle.folder, bundle.knowledge))
    (out / FINDINGS).write_text(json.dumps([f"{rule.id} ({rule})" for rule in failing if rule.origin != "house"]))


def measure_bundle(out: Path, given: BundleInput, sets: TestSets) -> None:
    corrector = Corrector.load(given.open())
    clean = held_back_lines(sets.clean_reads, corrector.language, _CLEAN_TOKENS, half=1)
    dev = round(Evaluator(sets.dev).measure(corrector).value, 2) if sets.dev else None
    (out / FINDINGS).write_text(json.dumps({"dev": dev, "false_alarms": false_alarms(corrector, clean)}))


def check_language(out: Path, part: Path, column: str, lang: str) -> None:
    """Name the language that a part's texts are in, if it is plainly another than `lang`."""
    texts = read_columns(part, column)[column]
    (out / FINDINGS).write_text(json.dumps(foreign_language(texts[:: len(texts) // SAMPLE_TEXTS + 1].tolist(), lang)))


def count_lost_rules(out: Path, current: BundleInput, candidate: BundleInput) -> None:
    """Count the current version's live rules, and those whose example the candidate's rules no longer fix alike.

    Rules from pairs are counted apart from the others, so that thousands from clean text cannot hide their loss. A
    rule that was seen once comes and goes with one pair, and is not counted.
    """
    old, new = current.open(), candidate.open()
    engine, threshold = RuleEngine.load(old.folder, old.knowledge), old.thresholds["rules"]
    vetoed = {rule.id for rule in old.vetoes}
    live = [
        (at, rule)
        for at, rule in enumerate(engine.rules)
        if rule.confidence >= threshold and rule.example and rule.support != 1 and rule.id not in vetoed
    ]
    batch = Batch([rule.example.wrong for _, rule in live if rule.example], old.language)
    edits = engine.propose(batch, threshold)
    edits = edits[edits.detail == np.array([at for at, _ in live], np.int64)[batch.line[edits.start]]]
    made = RuleEngine.load(new.folder, new.knowledge).propose(batch, min(threshold, new.thresholds["rules"]))
    kept = set(edits.detail[np.isin(edits.keys(), made.keys())].tolist())
    groups: dict[str, list[bool]] = {}
    for at, rule in live:
        groups.setdefault("pairs" if rule.support else "clean text or questions", []).append(at not in kept)
    (out / FINDINGS).write_text(json.dumps({origin: [sum(lost), len(lost)] for origin, lost in groups.items()}))


def check_direction(out: Path, aligned: Path, earlier: Sequence[Path], current: BundleInput) -> None:
    """Count the new pairs whose source the current version moves towards the target, and the other way about.

    A corrector that is any good does the first more often, unless the two are swapped. That takes no dev set,
    and catches a file too small to move a dev score. Pairs that the `earlier` shards have are not new.
    """
    known = {pair_id for shard in earlier for pair_id in read_columns(shard / PAIRS, "pair_id")["pair_id"]}
    rows = list(zip(*read_columns(aligned / PAIRS, "pair_id", "source", "targets", "file").values(), strict=True))
    # Ids are hashes, so the first are a fair sample.
    new = sorted(
        (pair_id, s, targets[0]) for pair_id, s, targets, _ in rows if pair_id not in known and s not in targets
    )
    sources, targets = ([pair[side] for pair in new[:_PAIRS_SAMPLED]] for side in (1, 2))
    bundle = current.open()
    correctors = [Corrector.load(bundle, engines=engines) for engines in (None, ["rules"])]

    def nearer(texts: list[str], goals: list[str]) -> int:
        outputs = zip(*(corrector.correct_many(texts) for corrector in correctors), strict=True)
        return sum(
            min(_distance(result, goal) for result in results) < _distance(text, goal)
            for text, goal, results in zip(texts, goals, outputs, strict=True)
        )

    counts = {"forward": nearer(sources, targets), "backward": nearer(targets, sources)}
    (out / FINDINGS).write_text(json.dumps({"file": rows[0][-1] if rows else None, **counts}))


def _distance(one: str, other: str) -> int:
    """Spaces do not count, since some files are tokenised."""
    return Levenshtein.distance(one.replace(" ", ""), other.replace(" ", ""))
