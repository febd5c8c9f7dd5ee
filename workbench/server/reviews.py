"""Taking reviews, and summing them up."""

import io
from bisect import bisect_left
from collections import Counter
from dataclasses import replace
from itertools import accumulate
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from pydantic import BaseModel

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

    @router.post("/rules/{rule_id}/reviews")
    def add(rule_id: str, verdict: Verdict) -> dict[str, Any]:
        ids = list(dict.fromkeys([rule_id, *verdict.family]))
        found = find_rules(library.workspace, ids, first=[served.bundle for served in library.all()])
        if missing := [each for each in ids if each not in found]:
            raise HTTPException(404, f"there is no rule {missing[0]}.")
        review = Review(found[rule_id], verdict.reviewer, verdict.label, verdict.note)
        store.add([replace(review, rule=found[each]) for each in reversed(ids)])
        return dict(plain(review.row()))

    @router.delete("/rules/{rule_id}/reviews", status_code=204)
    def withdraw(rule_id: str, reviewer: str, family: str = "") -> None:
        for each in dict.fromkeys([rule_id, *family.split()]):
            store.withdraw(each, reviewer)

    @router.get("/reviews")
    def summary(lang: str, reviewer: str = "", bundle: str = "") -> dict[str, Any]:
        reviews = [review for review in store.standing() if review.rule.lang == lang]
        own = [review for review in reviews if review.reviewer == reviewer]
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
