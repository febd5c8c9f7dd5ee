"""Searching the rules, and one rule's evidence."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query
from pydantic import BaseModel, Field

from warehouse.reviews import Review, ReviewStore
from workbench.results import plain
from workbench.server.evidence import asking
from workbench.server.library import Library


class Search(BaseModel):
    bundle: str
    q: str = Field("", max_length=200)
    kind: Literal["", "phrase", "template", "general"] = ""
    rank: Literal["", "high", "weak"] = ""
    review: Literal["", "none", "any", "wrong", "pending"] = ""
    """`pending` means not yet reviewed by `reviewer`."""
    reviewer: str = ""
    sort: Literal["confidence", "support", "matches", "precision", "clean_count", "wrong"] = "support"
    ascending: bool = False
    offset: int = Field(0, ge=0, le=10**9)
    limit: int = Field(50, ge=1, le=500)


def _reviewed_ids(search: Search, reviews: list[Review]) -> list[str]:
    if search.review == "wrong":
        reviews = [review for review in reviews if review.vetoes]
    elif search.review == "pending":
        reviews = [review for review in reviews if review.reviewer == search.reviewer.strip()]
    return [review.rule.id for review in reviews] if search.review else []


def routes(library: Library) -> APIRouter:
    router, store = APIRouter(), ReviewStore.of(library.workspace)

    @router.get("/rules")
    def search_rules(search: Annotated[Search, Query()]) -> dict[str, Any]:
        served, reviews = library.named(search.bundle), store.standing()
        with asking(library.workspace) as ask:
            rows = ask(
                "search_rules",
                **search.model_dump(include={"bundle", "kind", "rank", "sort", "ascending", "offset", "limit"}),
                words=" ".join(search.q.lower().replace("=>", " ").replace("→", " ").replace("...", " … ").split()),
                threshold=served.threshold,
                ids=" ".join(_reviewed_ids(search, reviews)),
                among_ids=search.review in ("any", "wrong"),
            )
        for row in rows:
            row["labels"] = [review.label for review in reviews if review.rule.id == row["rule_id"]]
        return {"total": rows[0]["total"] if rows else 0, "rules": rows}

    @router.get("/rules/{rule_id}")
    def rule_evidence(rule_id: str, bundle: str) -> dict[str, Any]:
        reviews = [review.row() for review in store.standing() if review.rule.id == rule_id]
        with asking(library.workspace) as ask:
            parts = ("history", "examples", "scores", "questions")
            found = {part: ask(f"rule_{part}", bundle=bundle, rule_id=rule_id) for part in parts}
        versions = [row for row in found["history"] if row["rule_id"]]
        if not (versions or reviews):
            raise HTTPException(404, f"no version of {bundle} has a rule {rule_id}.")
        current = [row for row in versions if row["is_current"]]
        rule = (current or versions or reviews)[0]
        return {"rule": plain(rule), "in_use": bool(current), "reviews": plain(reviews), **found}

    return router
