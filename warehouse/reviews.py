"""Reviews of rules. They are people's work, so they live outside the snapshot, in `reviews.sqlite`."""

import json
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import chain

import pyarrow as pa

from gecmine.bundle import Bundle
from gecmine.errors import InputError
from gecmine.reviews import FORMAT_VERSION, LABELS, REVIEWS_FILE, Review, ReviewLog, now, person, vetoed_rules
from gecmine.rules import Rule
from warehouse.database import sql
from warehouse.workspace import Workspace

__all__ = ["LABELS", "Review", "ReviewStore", "approved_ids", "as_table", "find_rules", "vetoed_rules"]

_COLUMNS = pa.schema(
    [(name, pa.string()) for name in ("rule_id", "lang", "wrong", "correct", "reviewer", "label", "note")]
    + [("reviewed", pa.timestamp("us")), ("vetoes", pa.bool_())]
)


def as_table(reviews: Iterable[Review]) -> pa.Table:
    return pa.Table.from_pylist([review.row() for review in reviews], _COLUMNS)


class ReviewStore(ReviewLog):
    """The log, to be written too."""

    @classmethod
    def of(cls, workspace: Workspace) -> "ReviewStore":
        return cls(workspace.root / REVIEWS_FILE)

    def by(self, reviewer: str) -> dict[str, Review]:
        """One reviewer's standing reviews, oldest first, by their rules' ids."""
        who = person(reviewer)
        return {review.rule.id: review for review in self.standing() if person(review.reviewer) == who}

    def add(self, reviews: Iterable[Review], *, withdrawn: Iterable[Review] = ()) -> None:
        """Make all of these changes, or none."""
        self._append(
            [(r.rule, r.reviewer, None, "", now()) for r in withdrawn]
            + [(r.rule, r.reviewer, r.label, r.note, r.reviewed) for r in reviews]
        )

    def withdraw(self, rule_id: str, reviewer: str) -> None:
        if not (own := self.by(reviewer).get(rule_id)):
            raise InputError(f"{reviewer!r} has no review of rule {rule_id!r}. `gecmine review export` lists all.")
        self.add([], withdrawn=[own])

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


def approved_ids(store: ReviewStore, lang: str) -> list[str]:
    """The rules that a reviewer has judged correct, and none wrong."""
    reviews = [review for review in store.standing() if review.rule.lang == lang]
    return sorted({review.rule.id for review in reviews if review.label == "correct"} - vetoed_rules(reviews).keys())


def find_rules(workspace: Workspace, ids: Iterable[str], *, first: Iterable[Bundle] = ()) -> dict[str, Rule]:
    """Those of these rules that are in any version in the registry or any review. `first` are bundles already open."""
    registry, missing = workspace.registry, set(ids)
    found: dict[str, Rule] = {}
    versions = (
        registry.path(name, version) for name in registry.names() for version in reversed(registry.versions(name))
    )
    bundles = chain(first, (Bundle.open(path, verify=False) for path in versions))
    while missing and (bundle := next(bundles, None)):
        found |= {rule_id: rule for rule_id in missing if (rule := bundle.rule(rule_id))}
        missing -= found.keys()
    reviews = ReviewStore.of(workspace).history() if missing else []
    return found | {review.rule.id: review.rule for review in reviews if review.rule.id in missing}
