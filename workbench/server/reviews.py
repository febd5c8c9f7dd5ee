"""Taking reviews, and summing them up."""

import io
from collections import Counter
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from pydantic import BaseModel

from warehouse.agreement import agreements
from warehouse.reviews import LABELS, Review, ReviewStore, find_rules
from workbench.results import plain
from workbench.review_sheets import write_sheet
from workbench.server.library import Library

_RECENT = 12


class Verdict(BaseModel):
    reviewer: str
    label: str
    note: str = ""


def routes(library: Library) -> APIRouter:
    router, store = APIRouter(), ReviewStore.of(library.workspace)

    @router.post("/rules/{rule_id}/reviews")
    def add(rule_id: str, verdict: Verdict) -> dict[str, Any]:
        found = find_rules(library.workspace, [rule_id], first=[served.bundle for served in library.all()])
        if not found:
            raise HTTPException(404, f"there is no rule {rule_id}.")
        review = Review(found[rule_id], verdict.reviewer, verdict.label, verdict.note)
        store.add([review])
        return dict(plain(review.row()))

    @router.delete("/rules/{rule_id}/reviews", status_code=204)
    def withdraw(rule_id: str, reviewer: str) -> None:
        store.withdraw(rule_id, reviewer)

    @router.get("/reviews")
    def summary(lang: str, reviewer: str = "") -> dict[str, Any]:
        reviews = [review for review in store.standing() if review.rule.lang == lang]
        own = [review for review in reviews if review.reviewer == reviewer]
        counts = Counter(review.label for review in reviews)
        return {
            "labels": [{"label": label, "count": counts[label]} for label in LABELS],
            "agreement": [pair._asdict() for pair in agreements(reviews)],
            "recent": [plain(review.row()) for review in reversed(own[-_RECENT:])],
        }

    @router.get("/reviews.csv")
    def sheet() -> Response:
        write_sheet(text := io.StringIO(), store.standing())
        headers = {"Content-Disposition": 'attachment; filename="reviews.csv"'}
        return Response(text.getvalue().encode("utf-8-sig"), media_type="text/csv", headers=headers)

    return router
