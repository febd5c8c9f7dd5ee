"""Reviews of rules. They are people's work, so they live outside the snapshot, in `reviews.sqlite`."""

import json
import sqlite3
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa

from gecmine.bundle import Bundle
from gecmine.errors import GecmineError, InputError
from gecmine.rules import Rule
from warehouse.database import sql
from warehouse.workspace import Workspace

FORMAT_VERSION = 1
LABELS = ("correct", "mostly correct", "mostly wrong", "wrong", "depends on context")
VETO_LABELS = ("mostly wrong", "wrong")
LONGEST_NAME, LONGEST_NOTE = 100, 5000
_PATIENCE_SECONDS = 60
_ENTRIES = "SELECT rule, reviewer, label, note, reviewed FROM review_log WHERE label IS NOT NULL AND {} ORDER BY entry"
_COLUMNS = pa.schema(
    [(name, pa.string()) for name in ("rule_id", "lang", "wrong", "correct", "reviewer", "label", "note")]
    + [("reviewed", pa.timestamp("us")), ("vetoes", pa.bool_())]
)


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def _bare(rule: Rule) -> Rule:
    """A rule without what one run learnt of it. Its example may quote a learner, and must reach no other bundle."""
    return Rule(rule.lang, rule.pattern, rule.span, rule.replacement, rule.gap, rule.whole_words)


def parse_label(text: str) -> str:
    """One of `LABELS`, from any spelling of its case and spaces, such as `Mostly_Wrong`."""
    label = " ".join(text.lower().replace("_", " ").replace("-", " ").split())
    if label not in LABELS:
        raise InputError(f"{text!r} is no label. Choose from: {', '.join(LABELS)}.")
    return label


@dataclass(frozen=True)
class Review:
    """One reviewer's judgement. It holds the rule itself, so that a veto outlives the rule's last bundle."""

    rule: Rule
    reviewer: str
    label: str
    note: str = ""
    reviewed: datetime = field(default_factory=_now)
    """In UTC."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "rule", _bare(self.rule))
        object.__setattr__(self, "label", parse_label(self.label))
        for name in ("reviewer", "note"):
            object.__setattr__(self, name, getattr(self, name).strip().encode(errors="replace").decode())
        if not 0 < len(self.reviewer) <= LONGEST_NAME:
            raise InputError(f"a review needs its reviewer's name, of up to {LONGEST_NAME} characters.")
        if len(self.note) > LONGEST_NOTE:
            raise InputError(f"the note is longer than {LONGEST_NOTE:,} characters. Shorten it.")

    @property
    def vetoes(self) -> bool:
        return self.label in VETO_LABELS

    def row(self) -> dict[str, Any]:
        """A row of the `reviews` view."""
        rule = self.rule
        values = (rule.id, rule.lang, rule.wrong, rule.correct, self.reviewer, self.label, self.note, self.reviewed)
        return dict(zip(_COLUMNS.names, (*values, self.vetoes), strict=True))


def as_table(reviews: Iterable[Review]) -> pa.Table:
    return pa.Table.from_pylist([review.row() for review in reviews], _COLUMNS)


def vetoed_rules(reviews: Iterable[Review]) -> dict[str, Rule]:
    """The rules judged wrong, by id. One reviewer is enough: a false alarm costs more than a missed error."""
    return {review.rule.id: review.rule for review in reviews if review.vetoes}


@dataclass(frozen=True)
class ReviewStore:
    """Any number of processes may read and write at once."""

    path: Path

    @classmethod
    def of(cls, workspace: Workspace) -> "ReviewStore":
        return cls(workspace.root / "reviews.sqlite")

    def standing(self) -> list[Review]:
        """Each reviewer's latest review of each rule, oldest first."""
        return self._read("entry IN (SELECT max(entry) FROM review_log GROUP BY rule_id, reviewer)")

    def history(self) -> list[Review]:
        """Every review ever made, those since replaced or withdrawn too."""
        return self._read("true")

    def _read(self, condition: str) -> list[Review]:
        if not self.path.exists():
            return []
        with self._transaction("BEGIN") as (db, version):
            rows = db.execute(_ENTRIES.format(condition)).fetchall() if version else []
        return [
            Review(Rule.from_json(json.loads(rule)), reviewer, label, note, datetime.fromisoformat(reviewed))
            for rule, reviewer, label, note, reviewed in rows
        ]

    def add(self, reviews: Iterable[Review]) -> None:
        """Store all of them, or none."""
        self._append([(r.rule, r.reviewer, r.label, r.note, r.reviewed) for r in reviews])

    def withdraw(self, rule_id: str, reviewer: str) -> None:
        own = [r for r in self.standing() if (r.rule.id, r.reviewer) == (rule_id, reviewer.strip())]
        if not own:
            raise InputError(f"{reviewer!r} has no review of rule {rule_id!r}. `gecmine review export` lists all.")
        self._append([(own[0].rule, own[0].reviewer, None, "", _now())])

    def _append(self, entries: Sequence[tuple[Rule, str, str | None, str, datetime]]) -> None:
        rows = [
            (rule.id, reviewer, label, note, reviewed.isoformat(), json.dumps(rule.to_json()))
            for rule, reviewer, label, note, reviewed in entries
        ]
        with self._transaction("BEGIN IMMEDIATE") as (db, version):
            if not version:
                db.execute(sql("warehouse", "review_log"))
                db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            db.executemany("INSERT INTO review_log VALUES (NULL, ?, ?, ?, ?, ?, ?)", rows)

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[tuple[sqlite3.Connection, int]]:
        """A connection, and the file's format version, which is 0 while the file is new."""
        try:
            with closing(sqlite3.connect(self.path, timeout=_PATIENCE_SECONDS, isolation_level=None)) as db:
                db.execute(begin)
                (version,) = db.execute("PRAGMA user_version").fetchone()
                if version > FORMAT_VERSION:
                    problem = f"these reviews have format {version}; this gecmine reads up to {FORMAT_VERSION}."
                    raise InputError(f"{problem} Upgrade it.", self.path)
                yield db, version
                db.execute("COMMIT")
        except sqlite3.Error as error:
            raise GecmineError(
                f"{self.path}: the reviews cannot be used ({error}). Check the file's permissions, or restore it."
            ) from error


def find_rules(workspace: Workspace, ids: Iterable[str], *, first: Iterable[Bundle] = ()) -> dict[str, Rule]:
    """Those of these rules that are in any version in the registry or any review. `first` are bundles already open."""
    registry, missing = workspace.registry, set(ids)
    found: dict[str, Rule] = {}
    versions = (
        registry.path(name, version) for name in registry.names() for version in reversed(registry.versions(name))
    )
    bundles = chain(first, (Bundle.open(path, verify=False) for path in versions))
    while missing and (bundle := next(bundles, None)):
        for rule_id in missing:
            at = bisect_left(bundle.rules, rule_id, key=lambda rule: rule.id)
            found |= {rule.id: rule for rule in bundle.rules[at : at + 1] if rule.id == rule_id}
        missing -= found.keys()
    reviews = ReviewStore.of(workspace).history() if missing else []
    return found | {review.rule.id: review.rule for review in reviews if review.rule.id in missing}
