"""What a run did, as its closing summary and its row in the warehouse."""

import sys
import uuid
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

import pyarrow.parquet as pq

from gecmine.errors import GecmineError
from mining.text.corpus import Corpus, ReadFile
from scoring.budget import ENOUGH_SENTENCES
from warehouse.database import read_columns
from warehouse.shards import read_notes
from warehouse.snapshot import table_files

Outcome = Literal["published", "unchanged", "refused", "withheld", "failed"]
_PAIRS_SHOWN, _FILES_SHOWN, _WIDTH = 3, 5, 70


@dataclass
class RunReport:
    bundle: str
    run_id: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    started: datetime = field(default_factory=lambda: datetime.now(UTC))
    ended: datetime | None = None
    outcome: Outcome = "published"
    reasons: list[str] = field(default_factory=list)
    """Why the run was refused or withheld, or failed."""
    upload_failure: str | None = None
    """Why the recipe's `[publish]` address is behind the workspace."""
    version: int | None = None
    """The version that the run's inputs give."""
    current: int | None = None
    shards_made: int = 0
    shards_reused: int = 0
    path: Path | None = None
    pairs_read: int = 0
    clean_lines_read: int = 0
    dropped: Counter[tuple[str, str]] = field(default_factory=Counter)
    """How many rows or candidates each stage dropped, by reason."""
    manifest: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    first_pairs: list[str] = field(default_factory=list)
    """Users' own sentences, so they go to the terminal alone."""

    def failed(self, error: BaseException) -> "RunReport":
        return replace(self, outcome="failed", reasons=[reason_for(error)])

    def absorb(self, corpus: Corpus, shards: Sequence[Path], *, made: int) -> None:
        """Take in what was read, and the stages' rejections and notes."""
        self.pairs_read = sum(file.rows for file in corpus.pair_files)
        self.clean_lines_read = sum(file.rows for file in corpus.clean_files)
        files = [file for file in corpus.pair_files if file.parts][:_FILES_SHOWN]
        self.first_pairs = [line for file in files for line in _first_pairs(file, max(_PAIRS_SHOWN // len(files), 1))]
        self.shards_made, self.shards_reused = made, len(shards) - made
        for file in table_files("rejections", shards):
            self.dropped.update(zip(*read_columns(file, "stage", "reason").values(), strict=True))
        # The readers of one file may all say the same.
        self.notes += dict.fromkeys(note for shard in shards for note in read_notes(shard))

    def _dropped(self, *, rows: bool) -> dict[str, int]:
        reasons: Counter[str] = Counter()
        for (stage, reason), count in self.dropped.items():
            reasons[reason] += count * ((stage in ("read", "align")) == rows)
        return dict((+reasons).most_common())

    def row(self) -> dict[str, Any]:
        scores = self.manifest.get("scores", {})
        return {
            "run_id": self.run_id,
            "bundle": self.bundle,
            "started": self.started.replace(tzinfo=None),
            "seconds": ((self.ended or datetime.now(UTC)) - self.started).total_seconds(),
            "outcome": self.outcome,
            "version": self.version,
            "pairs_read": self.pairs_read,
            "clean_lines_read": self.clean_lines_read,
            "rows_dropped": sum(self._dropped(rows=True).values()),
            "rules": self.manifest.get("rules"),
            "dev_score": scores.get("dev"),
            "false_alarms": scores.get("false_alarms"),
            "notes": self.notes,
            "reasons": [*self.reasons, *filter(None, [self.upload_failure])],
        }

    def as_json(self) -> dict[str, Any]:
        """The row in `runs`, and what else the summary says. Like those, it has none of the users' sentences."""
        return self.row() | {
            # A failed run's row is written apart from its report.
            "run_id": None if self.outcome == "failed" else self.run_id,
            "started": self.started.isoformat(timespec="seconds"),
            "needs_attention": self.needs_attention,
            "current": self.current,
            "path": self.path and str(self.path),
            "live_rules": self.manifest.get("live_rules"),
            "scores": self.manifest.get("scores"),
            "dropped": {"rows": self._dropped(rows=True), "candidates": self._dropped(rows=False)},
            "shards_made": self.shards_made,
            "shards_reused": self.shards_reused,
        }

    @property
    def headline(self) -> str:
        return f"gecmine {self.bundle}: {self.outcome}{', but not uploaded' if self.upload_failure else ''}"

    def summary(self) -> str:
        if self.outcome == "failed":
            return "\n".join(self.reasons)
        lines = [f"Read {self.pairs_read:,} pairs and {self.clean_lines_read:,} lines of clean text."]
        for what, rows in (("rows", True), ("candidates", False)):
            if reasons := self._dropped(rows=rows):
                listed = ", ".join(f"{reason} {count:,}" for reason, count in reasons.items())
                lines.append(f"Dropped {sum(reasons.values()):,} {what}: {listed}.")
        lines += describe_scores(self.manifest)
        lines.append(f"Shards: {self.shards_made:,} made, {self.shards_reused:,} reused.")
        return "\n".join([*lines, self.verdict()])

    @property
    def needs_attention(self) -> bool:
        """Whether the command and Prefect's run end as failed, even if the run was finished."""
        return self.outcome in ("refused", "failed") or bool(self.upload_failure)

    def verdict(self) -> str:
        return "\n".join(filter(None, [self._in_workspace(), self.upload_failure]))

    def _in_workspace(self) -> str:
        what = f"{self.bundle} version {self.version}"
        if self.outcome in ("published", "unchanged"):
            return f"{'Published' if self.outcome == 'published' else 'Nothing is new since'} {what}: {self.path}"
        refused = f"The gate refused {what}, which is kept as a candidate in {self.path}:"
        lines = [refused if self.outcome == "refused" else "Nothing was published:"]
        lines += [f"  - {reason}" for reason in self.reasons]
        state = f"Version {self.current} stays current." if self.current else "No version is current."
        return "\n".join([*lines, f"{state} To overrule this: gecmine bundle promote {self.bundle} {self.version}"])

    def show(self, *, notes: bool = True) -> None:
        for note in self.notes if notes else ():
            print(f"note: {note}", file=sys.stderr)
        if self.first_pairs:
            print("The first pairs as they were read, wrong → corrected:", *self.first_pairs, sep="\n")
        print(self.summary(), flush=True)

    def markdown(self) -> str:
        """For Prefect's artifact. The body is an indented block, in which nothing of a user's text is markup."""
        body = [self.summary(), *(f"note: {note}" for note in self.notes)]
        lines = [f"    {line}" for text in body for line in text.splitlines()]
        return "\n".join([f"# `{self.bundle}`: {self.outcome}", "", *lines])


def reason_for(error: BaseException) -> str:
    if not isinstance(error, Exception):
        return "the run was interrupted."
    return str(error) if isinstance(error, GecmineError) else f"{type(error).__name__}: {error}"


def _first_pairs(file: ReadFile, count: int) -> list[str]:
    """Short, changed ones if the file opens with any. `repr` keeps control characters from the terminal."""
    rows = next(pq.ParquetFile(file.parts[0]).iter_batches(100)).to_pylist()
    rows.sort(key=lambda row: (row["source"] == row["targets"][0], len(row["source"]) > _WIDTH))
    return [
        f"  {file.origin.file}{'' if file.history else ', line ' + str(row['line'])}: "
        + " → ".join(repr(text[:_WIDTH]) + "…" * (len(text) > _WIDTH) for text in (row["source"], row["targets"][0]))
        for row in rows[:count]
    ]


def describe_scores(manifest: dict[str, Any]) -> list[str]:
    deciders = manifest["engines"] | ({"arbiter": manifest["arbiter"]} if manifest["arbiter"] else {})
    levels = {name: decider["threshold"] for name, decider in deciders.items()}
    thresholds = ", ".join(f"{name} off" if level > 1 else f"{name} {level:g}" for name, level in levels.items())
    live = f", {manifest['live_rules']:,} of them live" if "live_rules" in manifest else ""
    lines = [f"{manifest['rules']:,} rules{live}. Thresholds: {thresholds}."]
    for engine, sets in manifest["scores"]["by_engine"].items():
        for title, figures in sets.items():
            shown = "  ".join(f"{name} {value:5.1f}" for name, value in figures.items() if name != "metric")
            lines.append(f"  {engine:<11}{title:<18} {figures['metric']:<6} {shown}")
    if (alarms := manifest["scores"]["false_alarms"]) is not None:
        lines.append(f"  {alarms:g} false alarms in 100 sentences of held-back clean text")
    for light, what in ((False, "source"), (True, "lightly edited source")):
        for name, rates in manifest["scores"].get("clean", {}).items():
            if own := {source: rate for source, rate in rates.items() if rate.get("lightly_edited", False) == light}:
                lines.append(_worst_source(name, what, own))
    return lines


def _worst_source(decider: str, what: str, rates: dict[str, dict[str, Any]]) -> str:
    """Of the sources with enough text for the budget, if there are any."""

    def badness(source: str) -> tuple[bool, float]:
        return rates[source]["sentences"] >= ENOUGH_SENTENCES, rates[source]["alarms"] / rates[source]["sentences"]

    source = max(rates, key=badness)
    (low, high), alarms, sentences = (rates[source][key] for key in ("interval", "alarms", "sentences"))
    return (
        f"  {decider:<11}{100 * alarms / sentences:.2f} in 100 on its worst {what}, {source}: "
        f"{alarms:,} in {sentences:,} sentences (95% interval {low:g} to {high:g})"
    )
