"""How two versions' rules differ."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from gecmine.rules import Rule

Row = Mapping[str, Any]
"""A rule as the table `rule_versions` has it."""

COMPARED = ("confidence", "support", "matches", "clean_count", "proven", "not_after", "not_before", "not_across")
"""A rule's pattern and action are its id, so a change to them shows as one rule removed and one added."""


@dataclass(frozen=True)
class Change:
    old: Row
    new: Row
    fields: tuple[str, ...]


@dataclass(frozen=True)
class Difference:
    """The most confident rules come first, and of the changed ones those whose confidence moved most."""

    added: list[Row]
    removed: list[Row]
    changed: list[Change]


def rule_row(rule: Rule) -> Row:
    record = rule.to_json()
    return {"rule_id": record.pop("id"), **record}


def compare_rules(old: Iterable[Row], new: Iterable[Row]) -> Difference:
    before, after = ({row["rule_id"]: row for row in rows} for rows in (old, new))

    def only_in(one: Mapping[str, Row], other: Mapping[str, Row]) -> list[Row]:
        rows = (row for rule_id, row in one.items() if rule_id not in other)
        return sorted(rows, key=lambda row: (-row["confidence"], row["rule_id"]))

    changed = [
        Change(was, row, fields)
        for rule_id, row in after.items()
        if (was := before.get(rule_id)) and (fields := tuple(f for f in COMPARED if was.get(f) != row.get(f)))
    ]
    changed.sort(key=lambda change: (-abs(change.new["confidence"] - change.old["confidence"]), change.new["rule_id"]))
    return Difference(only_in(after, before), only_in(before, after), changed)
