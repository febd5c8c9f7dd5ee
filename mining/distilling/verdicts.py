"""What the judge's verdicts mean for a rule: a share of improvements, exceptions, and fewer misfires."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gecmine.batch import END, START
from gecmine.rules import Rule
from mining.calibration import lower_bound
from warehouse.database import read_columns

VERDICTS = "verdicts.parquet"
_BY_CHANCE = 0.05


class Verdict(NamedTuple):
    clean: bool
    """The match is in the clean text, not in the unlabelled."""
    before: str
    after: str
    improves: bool


def read_verdicts(shards: Sequence[Path]) -> dict[int, list[Verdict]]:
    """By the index of the compiled rule."""
    found = defaultdict(list)
    for shard in shards:
        columns = read_columns(shard / VERDICTS, "rule", *Verdict._fields)
        for rule, *verdict in zip(*(column.tolist() for column in columns.values()), strict=True):
            found[rule].append(Verdict(*verdict))
    return found


def with_verdicts(rule: Rule, verdicts: Sequence[Verdict], *, exceptions: bool) -> tuple[Rule, float]:
    """The rule with the judge's evidence, and the share of its matches in clean text that are no misfires after all.

    Those are errors that the clean text has kept, or matches that a new exception covers.
    """
    verdicts = [one for one in verdicts if one.before not in rule.not_after and one.after not in rule.not_before]
    not_after, not_before = (_bad_neighbours(verdicts, side) if exceptions else set() for side in ("before", "after"))
    left = [one for one in verdicts if one.before not in not_after and one.after not in not_before]
    judged = replace(
        rule,
        judged=len(left),
        improved=sum(one.improves for one in left),
        not_after=tuple(sorted(not_after.union(rule.not_after))) if not_after else rule.not_after,
        not_before=tuple(sorted(not_before.union(rule.not_before))) if not_before else rule.not_before,
    )
    clean, misfires = sum(one.clean for one in verdicts), sum(one.clean and not one.improves for one in left)
    return judged, float(lower_bound(clean - misfires, clean)) if clean else 0.0


def _bad_neighbours(verdicts: Sequence[Verdict], side: str) -> set[str]:
    """The words beside which the change never improves, too often for chance in a rule that mostly does."""
    found = set()
    for word in {getattr(one, side) for one in verdicts} - {START, END}:
        beside = [one.improves for one in verdicts if getattr(one, side) == word]
        others = [one.improves for one in verdicts if getattr(one, side) != word]
        failing = (others.count(False) + 0.5) / (len(others) + 1)
        if len(beside) > 1 and not any(beside) and failing < 0.5 and failing ** len(beside) < _BY_CHANCE:
            found.add(word)
    return found
