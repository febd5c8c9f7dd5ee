"""Searching the rules, and the queue of those that wait for a reviewer."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from gecmine.reviews import person
from warehouse.reviews import Review, ReviewStore
from workbench.server.evidence import asking
from workbench.server.library import Library
from workbench.server.subjects import subject

_AHEAD = 25
"""At four labels a second, these last for six seconds without the server."""
_QUOTES = re.compile(r"""["“”„«»「」『』`]|(?<!\S)'(.+?)'(?!\S)""")
_EXPORTED_ID = re.compile(r"gecmine\S*?([0-9a-f]{16})(?:_\S*)?")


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


class Turn(Search):
    shown: list[str] = []
    """The ids of the rules that the reviewer has already had on screen."""


def _words(typed: str) -> str:
    """A search as rules are written. It may have been pasted from a message, a document or another tool's alert."""
    text = re.sub("[‘’ʼ]", "'", typed.strip().lower().encode(errors="replace").decode())
    if exported := _EXPORTED_ID.fullmatch(text):
        return exported[1]
    text = re.sub("=>|->|→", " ", text).replace("...", " … ")
    # Quotes alone are a search for the rules about them.
    return " ".join(_QUOTES.sub(r" \1 ", text).split() or re.sub("[“”]", '"', text).split())


def _selected(search: Search, reviews: list[Review]) -> list[Review]:
    """The reviews that the filter is about."""
    if search.review == "wrong":
        return [review for review in reviews if review.vetoes]
    if search.review == "pending":
        return [review for review in reviews if person(review.reviewer) == person(search.reviewer)]
    return reviews if search.review else []


def routes(library: Library) -> APIRouter:
    router, store = APIRouter(), ReviewStore.of(library.workspace)

    def find(search: Search, without: Iterable[str] = ()) -> dict[str, Any]:
        served, words = library.named(search.bundle), _words(search.q)
        reviews = [review for review in store.standing() if review.rule.lang == served.lang]
        among, labels = search.review in ("any", "wrong"), defaultdict[str, list[str]](list)
        for review in reviews:
            labels[review.rule.id].append(review.label)
        # A run removes a rule that was judged wrong, and whoever looks for it must still find it.
        vetoed = {r.rule.id: r.rule for r in reviews if r.vetoes and (among or (words and not search.review))}
        fired = served.firings if search.sort == "impact" else Counter[str]()
        with asking(library.workspace) as ask:
            rows = ask(
                "search_rules",
                **search.model_dump(include={"bundle", "kind", "rank", "sort", "ascending", "offset", "limit"}),
                words=words,
                threshold=served.threshold,
                fired=" ".join(f"{rule_id}:{count}" for rule_id, count in fired.items()),
                ids=" ".join([*(review.rule.id for review in _selected(search, reviews)), *without]),
                among_ids=among,
                vetoed=json.dumps([[rule.id, rule.kind, rule.wrong, rule.correct] for rule in vetoed.values()]),
            )
        rules = [row | {"labels": labels[row["rule_id"]]} for row in rows]
        return {"total": rows[0]["total"] if rows else 0, "rules": rules}

    @router.get("/rules")
    def search_rules(search: Annotated[Search, Query()]) -> dict[str, Any]:
        return find(search)

    @router.post("/queue")
    def queue(turn: Turn) -> dict[str, Any]:
        found = find(turn.model_copy(update={"review": "pending", "offset": 0, "limit": _AHEAD}), turn.shown)
        served, own = library.named(turn.bundle), store.by(turn.reviewer)
        rules = (served.bundle.rule(row["rule_id"]) for row in found["rules"])
        return found | {"rules": [subject(rule, served, own) for rule in rules if rule]}

    return router
