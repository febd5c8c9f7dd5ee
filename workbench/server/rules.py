"""Searching the rules, and one rule's evidence."""

from collections import Counter
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query
from pydantic import BaseModel, Field

from gecmine.corrector import Corrector
from gecmine.rules import Rule
from warehouse.reviews import Review, ReviewStore, find_rules
from workbench.results import plain
from workbench.server.evidence import asking
from workbench.server.library import Library, Served
from workbench.server.wording import exceptions_in_words, in_words

_LARGEST_FAMILY = 50
_SHORTEST_EXAMPLE = 20


class Search(BaseModel):
    bundle: str
    q: str = Field("", max_length=200)
    kind: Literal["", "phrase", "template", "general"] = ""
    rank: Literal["", "high", "weak"] = ""
    review: Literal["", "none", "any", "wrong", "pending"] = ""
    """`pending` means not yet reviewed by `reviewer`."""
    reviewer: str = ""
    sort: Literal["confidence", "support", "matches", "precision", "clean_count", "wrong", "impact"] = "support"
    """`impact` is what a verdict can change: how often the rule fires, times the doubt about it."""
    ascending: bool = False
    offset: int = Field(0, ge=0, le=10**9)
    limit: int = Field(50, ge=1, le=500)


def _reviewed_ids(search: Search, reviews: list[Review]) -> list[str]:
    if search.review == "wrong":
        reviews = [review for review in reviews if review.vetoes]
    elif search.review == "pending":
        reviews = [review for review in reviews if review.reviewer == search.reviewer.strip()]
    return [review.rule.id for review in reviews] if search.review else []


def _real_example(rule: Rule, served: Served, examples: list[dict[str, Any]]) -> dict[str, str] | None:
    """A sentence of the pairs, with this rule's change and no other."""
    texts = [row["wrong"] for row in examples if row["kind"] == "support"]
    texts += [rule.example.wrong] if rule.example and rule.example.quoted else []
    texts.sort(key=lambda text: (len(text) < _SHORTEST_EXAMPLE, len(text)))
    corrected = Corrector.from_rules([rule], served.bundle.knowledge).correct_many(texts)
    return next(({"wrong": old, "correct": new} for old, new in zip(texts, corrected, strict=True) if old != new), None)


def _explained(rule: Rule, served: Served, examples: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "change": in_words(rule),
        "exceptions": exceptions_in_words(rule),
        "example": _real_example(rule, served, examples) if served.bundle.rule(rule.id) else None,
        "clean_support": rule.clean_support,
        "annotators": rule.annotators,
        "origin": rule.origin,
        "why_not_live": rule.why_not_live(served.threshold),
    }


def routes(library: Library) -> APIRouter:
    router, store = APIRouter(), ReviewStore.of(library.workspace)

    @router.get("/rules")
    def search_rules(search: Annotated[Search, Query()]) -> dict[str, Any]:
        served, reviews = library.named(search.bundle), store.standing()
        fired = served.firings if search.sort == "impact" else Counter[str]()
        with asking(library.workspace) as ask:
            rows = ask(
                "search_rules",
                **search.model_dump(include={"bundle", "kind", "rank", "sort", "ascending", "offset", "limit"}),
                words=" ".join(search.q.lower().replace("=>", " ").replace("→", " ").replace("...", " … ").split()),
                threshold=served.threshold,
                fired=" ".join(f"{rule_id}:{count}" for rule_id, count in fired.items()),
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
        served = library.named(bundle)
        defined = find_rules(library.workspace, [rule_id], first=[served.bundle]).get(rule_id)
        words = defined and _explained(defined, served, found["examples"])
        return {"rule": plain(rule), "words": words, "in_use": bool(current), "reviews": plain(reviews), **found}

    @router.get("/rules/{rule_id}/family")
    def family(rule_id: str, bundle: str, reviewer: str = "") -> list[dict[str, Any]]:
        """The live rules like this one, the best supported first, each with the reviewer's own review."""
        served = library.named(bundle)
        own = {review.rule.id: review.row() for review in store.standing() if review.reviewer == reviewer.strip()}
        rule = served.bundle.rule(rule_id)
        others = sorted(served.families.of(rule) if rule else (), key=lambda other: (-other.support, other.id))
        return [
            {name: getattr(other, name) for name in ("wrong", "correct", "support", "matches")}
            | {"rule_id": other.id, "review": plain(own.get(other.id))}
            for other in others[:_LARGEST_FAMILY]
        ]

    return router
