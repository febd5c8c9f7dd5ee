"""Lets a broad rule earn exceptions: the neighbouring words beside which it misfires."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gecmine.rules import Rule

_MOST_A_SIDE = 12


class Neighbour(NamedTuple):
    """A word that stood just before a rule's matches or just after them, and how the rule fared there."""

    follows: bool
    word: str
    support: int
    misfires: int
    clean_count: int
    share: float
    """The word's share of all the clean text."""


def with_exceptions(rule: Rule, neighbours: Sequence[Neighbour], clean_weight: float) -> tuple[Rule, int, int]:
    """The rule with its exceptions, at least how many clean matches they spare it, and how much support they cost."""
    sides: dict[bool, list[Neighbour]] = {False: [], True: []}
    for neighbour in neighbours:
        if len(sides[neighbour.follows]) < _MOST_A_SIDE and _is_exception(rule, neighbour, clean_weight):
            sides[neighbour.follows].append(neighbour)
    if not any(sides.values()):
        return rule, 0, 0
    after, before = ({neighbour.word for neighbour in sides[follows]} for follows in (False, True))
    narrowed = replace(
        rule,
        not_after=tuple(sorted(after.union(rule.not_after))),
        not_before=tuple(sorted(before.union(rule.not_before))),
    )
    spared = max(sum(neighbour.clean_count for neighbour in side) for side in sides.values())
    return narrowed, spared, max(sum(neighbour.support for neighbour in side) for side in sides.values())


def _is_exception(rule: Rule, beside: Neighbour, clean_weight: float) -> bool:
    precision = rule.support / max(rule.matches, 1)
    if not beside.support and beside.misfires >= 2 and (1 - precision) ** beside.misfires < 0.04:
        return True
    # Good writers' uses gather round a few words; errors in the clean text are spread like any text.
    gathers = beside.clean_count >= max(3, rule.clean_count * max(0.03, min(15 * beside.share, 0.6)))
    if not beside.support:
        return gathers
    # A word beside which the rule is sometimes right must hold far more of its clean matches than of its support.
    lopsided = beside.clean_count * rule.support >= 4 * beside.support * rule.clean_count
    return (
        lopsided
        and beside.clean_count >= 0.1 * rule.clean_count
        and clean_weight * beside.clean_count > 2 * beside.support
    )
