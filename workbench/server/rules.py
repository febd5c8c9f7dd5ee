"""One rule's evidence."""

from typing import Any, Literal

from fastapi import APIRouter, HTTPException

from gecmine.corrector import Corrector
from gecmine.reviews import person
from gecmine.rules import Rule
from warehouse.reviews import ReviewStore, find_rules
from workbench.results import plain
from workbench.server.evidence import asking
from workbench.server.library import Library, Served
from workbench.server.occurrences import find_pairs
from workbench.server.subjects import family_of, subject
from workbench.server.wording import exceptions_in_words, in_words

_SHORTEST_EXAMPLE = 20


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

    def defined(rule_id: str, served: Served) -> Rule | None:
        return find_rules(library.workspace, [rule_id], first=[served.bundle]).get(rule_id)

    @router.get("/rules/{rule_id}")
    def rule_evidence(rule_id: str, bundle: str, reviewer: str = "") -> dict[str, Any]:
        reviews = [
            review.row() | {"own": person(review.reviewer) == person(reviewer)}
            for review in store.standing()
            if review.rule.id == rule_id
        ]
        with asking(library.workspace) as ask:
            parts = ("history", "examples", "scores", "questions")
            found = {part: ask(f"rule_{part}", bundle=bundle, rule_id=rule_id) for part in parts}
        versions = [row for row in found["history"] if row["rule_id"]]
        served = library.named(bundle)
        if not (versions or reviews) or not (rule := defined(rule_id, served)):
            raise HTTPException(404, f"no version of {bundle} has a rule {rule_id}.")
        current = [row for row in versions if row["is_current"]]
        return found | {
            "rule": plain((current or versions or reviews)[0]),
            "subject": subject(rule, served, store.by(reviewer)),
            "words": _explained(rule, served, found["examples"]),
            "in_use": bool(current),
            "reviews": plain(reviews),
        }

    @router.get("/rules/{rule_id}/family")
    def family(rule_id: str, bundle: str, reviewer: str = "") -> list[dict[str, Any]]:
        served = library.named(bundle)
        return family_of(rule, served, store.by(reviewer)) if (rule := served.bundle.rule(rule_id)) else []

    @router.get("/rules/{rule_id}/pairs")
    def pairs(rule_id: str, bundle: str, kind: Literal["support", "misfire"], after: str = "") -> dict[str, Any]:
        served = library.named(bundle)
        if not (rule := defined(rule_id, served)):
            raise HTTPException(404, f"there is no rule {rule_id}.")
        with asking(library.workspace) as ask:
            found, last = find_pairs(ask, served, rule, supporting=kind == "support", after=after)
        return {"pairs": found, "after": last}

    return router
