"""What the page needs of a rule to take a verdict on it."""

from collections.abc import Mapping
from typing import Any

from gecmine.rules import Rule
from warehouse.reviews import Review
from workbench.results import plain
from workbench.server.library import Served
from workbench.server.wording import in_words

_LARGEST_FAMILY = 50


def _named(rule: Rule, own: Mapping[str, Review]) -> dict[str, Any]:
    review = plain(own[rule.id].row()) if rule.id in own else None
    figures = {name: getattr(rule, name) for name in ("wrong", "correct", "support", "matches")}
    return figures | {"rule_id": rule.id, "review": review}


def family_of(rule: Rule, served: Served, own: Mapping[str, Review]) -> list[dict[str, Any]]:
    """The live rules like this one, the best supported first."""
    others = sorted(served.families.of(rule), key=lambda other: (-other.support, other.id))
    return [_named(other, own) for other in others[:_LARGEST_FAMILY]]


def subject(rule: Rule, served: Served, own: Mapping[str, Review]) -> dict[str, Any]:
    """`own` has the reviewer's reviews, by their rules' ids."""
    return _named(rule, own) | {"change": in_words(rule), "family": family_of(rule, served, own)}
