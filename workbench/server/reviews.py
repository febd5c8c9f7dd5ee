"""Taking reviews, and summing them up."""

import io
from bisect import bisect_left
from collections import Counter
from itertools import accumulate
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from pydantic import BaseModel

from gecmine.reviews import now, person
from warehouse.agreement import agreements
from warehouse.reviews import LABELS, Review, ReviewStore, find_rules
from workbench.results import plain
from workbench.review_sheets import write_sheet
from workbench.server.attachments import attachment
from workbench.server.library import Library, Served

_RECENT = 12


class Verdict(BaseModel):
    reviewer: str
    label: str
    note: str = ""
    family: list[str] = []
    """The ids of other rules that get the same review."""


class Change(BaseModel):
    rule_id: str
    label: str | None = None
    """None leaves the reviewer without a review of the rule."""
    note: str | None = None
    """None keeps the reviewer's note, which the page may not have seen."""


class Changes(BaseModel):
    reviewer: str
    changes: list[Change]


def _coverage(served: Served, reviews: list[Review]) -> dict[str, int]:
    """How much of what the live rules suggest on the sample of pairs comes from rules that someone has reviewed."""
    fired, reviewed = served.firings, {review.rule.id for review in reviews}
    totals = list(accumulate(sorted(fired.values(), reverse=True)))
    return {
        "sentences": len(served.pairs),
        "suggestions": fired.total(),
        "reviewed": sum(fired[rule_id] for rule_id in reviewed),
        "rules_for_half": bisect_left(totals, fired.total() / 2) + 1,
    }


def routes(library: Library) -> APIRouter:
    router, store = APIRouter(), ReviewStore.of(library.workspace)

    @router.post("/reviews")
    def change(asked: Changes) -> list[dict[str, Any]]:
        """All of the changes, or none. Asking twice does no harm, so a page that missed the answer can ask again."""
        ids = [each.rule_id for each in asked.changes]
        found = find_rules(library.workspace, ids, first=[served.bundle for served in library.all()])
        if missing := [each for each in ids if each not in found]:
            raise HTTPException(404, f"there is no rule {missing[0]}.")
        own, time = store.by(asked.reviewer), now()
        kept = {rule_id: review.note for rule_id, review in own.items()}
        notes = {each.rule_id: kept.get(each.rule_id, "") if each.note is None else each.note for each in asked.changes}
        reviews = [
            Review(found[each.rule_id], asked.reviewer, each.label, notes[each.rule_id], time)
            for each in asked.changes
            if each.label is not None
        ]
        withdrawn = [own[each.rule_id] for each in asked.changes if each.label is None and each.rule_id in own]
        # The first is the one that was on screen, so it is to be the reviewer's latest.
        store.add(reversed(reviews), withdrawn=withdrawn)
        return [plain(review.row()) for review in reviews]

    @router.post("/rules/{rule_id}/reviews")
    def add(rule_id: str, verdict: Verdict) -> dict[str, Any]:
        ids = dict.fromkeys([rule_id, *verdict.family])
        changes = [Change(rule_id=each, label=verdict.label, note=verdict.note) for each in ids]
        return change(Changes(reviewer=verdict.reviewer, changes=changes))[0]

    @router.delete("/rules/{rule_id}/reviews", status_code=204)
    def withdraw(rule_id: str, reviewer: str, family: str = "") -> None:
        for each in dict.fromkeys([rule_id, *family.split()]):
            store.withdraw(each, reviewer)

    @router.get("/reviews")
    def summary(lang: str, reviewer: str = "", bundle: str = "") -> dict[str, Any]:
        reviews = [review for review in store.standing() if review.rule.lang == lang]
        own = [review for review in reviews if person(review.reviewer) == person(reviewer)]
        counts = Counter(review.label for review in reviews)
        return {
            "coverage": _coverage(library.named(bundle), reviews) if bundle else None,
            "labels": [{"label": label, "count": counts[label]} for label in LABELS],
            "agreement": [pair._asdict() for pair in agreements(reviews)],
            "recent": [plain(review.row()) for review in reversed(own[-_RECENT:])],
        }

    @router.get("/reviews.csv")
    def sheet() -> Response:
        write_sheet(text := io.StringIO(), store.standing())
        return attachment("reviews.csv", text.getvalue().encode("utf-8-sig"))

    return router
