"""How far reviewers agree."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from warehouse.reviews import Review


class Agreement(NamedTuple):
    first: str
    second: str
    rules: int
    """How many rules both have reviewed."""
    same: int
    kappa: float | None


def cohens_kappa(pairs: Sequence[tuple[str, str]]) -> float | None:
    """Agreement beyond chance. It is undefined where both gave every rule one and the same label."""
    first, second = Counter(a for a, _ in pairs), Counter(b for _, b in pairs)
    size, chance = len(pairs), sum(count * second[label] for label, count in first.items())
    return None if chance == size**2 else (size * sum(a == b for a, b in pairs) - chance) / (size**2 - chance)


def agreements(reviews: Iterable[Review]) -> list[Agreement]:
    """One for every two reviewers who share a rule."""
    labels: dict[str, dict[str, str]] = defaultdict(dict)
    for review in reviews:
        labels[review.reviewer][review.rule.id] = review.label
    found = []
    for first, second in combinations(sorted(labels), 2):
        if pairs := [(label, labels[second][rule]) for rule, label in labels[first].items() if rule in labels[second]]:
            found.append(Agreement(first, second, len(pairs), sum(a == b for a, b in pairs), cohens_kappa(pairs)))
    return found
