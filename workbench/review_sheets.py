"""Reviews as a spreadsheet, out and in."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import TextIO

from pydantic import TypeAdapter

from corpora.formats.tables import read_rows
from corpora.records import BadRow
from gecmine.errors import InputError
from gecmine.exports.spreadsheet import plain_cell
from gecmine.rules import Rule
from warehouse.reviews import Review, ReviewStore, find_rules
from warehouse.workspace import Workspace
from workbench.results import write_csv

COLUMNS = ("rule_id", "lang", "wrong", "correct", "reviewer", "label", "note", "reviewed", "rule")
_DEFINITION = ("id", "lang", "pattern", "span", "replacement", "gap", "whole_words", "exact_case")
# Spreadsheets take this form for text, and so do not rewrite it.
_TIME = "%Y-%m-%dT%H:%M:%SZ"


def _row(rule: Rule, reviewer: str = "", label: str = "", note: str = "", reviewed: str = "") -> tuple[str, ...]:
    record = rule.to_json()
    definition = json.dumps({key: record[key] for key in _DEFINITION if key in record}, ensure_ascii=False)
    return rule.id, rule.lang, rule.wrong, rule.correct, reviewer, label, note, reviewed, definition


def sheet_rows(reviews: Iterable[Review], unlabelled: Iterable[Rule] = ()) -> list[tuple[str, ...]]:
    rows = [_row(r.rule, r.reviewer, r.label, r.note, r.reviewed.strftime(_TIME)) for r in reviews]
    return [*rows, *map(_row, unlabelled)]


def write_sheet(out: TextIO, reviews: Iterable[Review], unlabelled: Iterable[Rule] = ()) -> None:
    write_csv(out, COLUMNS, sheet_rows(reviews, unlabelled))


@dataclass
class Import:
    """What became of a sheet's rows."""

    added: list[Review] = field(default_factory=list)
    unchanged: int = 0
    unlabelled: int = 0
    outdated: list[int] = field(default_factory=list)
    """The lines of reviews that have been replaced or withdrawn since the sheet was written."""


def import_sheet(path: Path, workspace: Workspace, *, reviewer: str = "", encoding: str | None = None) -> Import:
    """Store a sheet's reviews: all of them, or none if a row is wrong. `reviewer` is for rows that name none."""
    store, rows, outcome = ReviewStore.of(workspace), dict(_read_cells(path, encoding)), Import()
    rules = find_rules(workspace, (cells["rule_id"] for cells in rows.values()))
    standing = {review.key: review for review in store.standing()}
    earlier = {(review.key, review.label, review.note, review.reviewed) for review in store.history()}
    seen: dict[tuple[str, str], tuple[int, Review]] = {}
    for line, cells in rows.items():
        if not cells["label"]:
            outcome.unlabelled += 1
            continue
        try:
            review = _review(cells, rules, reviewer)
        except InputError as error:
            raise InputError(f"{error} Nothing was imported.", path, line) from None
        key, dated = review.key, _dated(review, cells["reviewed"])
        first_line, first = seen.setdefault(key, (line, review))
        if not _alike(first, review):
            raise InputError(
                f"line {first_line} has another review of this rule by this reviewer. Keep one.", path, line
            )
        if first_line != line or (key in standing and _alike(standing[key], review)):
            outcome.unchanged += 1
        elif dated is not review and (key, dated.label, dated.note, dated.reviewed) in earlier:
            outcome.outdated.append(line)
        else:
            # A label changed in the sheet still has the old one's time beside it.
            outcome.added.append(review if key in standing else dated)
    if outcome.added:
        store.add(outcome.added)
    return outcome


def _read_cells(path: Path, encoding: str | None) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row below the header, by column."""
    header: list[str] = []
    for row in read_rows(path, encoding=encoding):
        if isinstance(row, BadRow):
            raise InputError(
                f"this row cannot be read ({row.reason}). Mend it, or name the --encoding.", path, row.line
            )
        names = [re.sub(r"[\s_-]+", "_", cell.lower()) for cell in row.cells]
        if {"rule_id", "label"} <= set(names):
            header = names
            if twice := [name for name in COLUMNS if names.count(name) > 1]:
                raise InputError(f"two columns are named {twice[0]}. Rename one.", path, row.line)
        elif header:
            if any(row.cells[len(header) :]):
                raise InputError("this row has more cells than the header. Quote text that has commas.", path, row.line)
            yield row.line, dict.fromkeys(COLUMNS, "") | dict(zip(header, map(plain_cell, row.cells), strict=False))
    if not header:
        raise InputError("no row names the columns rule_id and label. `gecmine review export` shows the layout.", path)


def _review(cells: dict[str, str], rules: dict[str, Rule], reviewer: str) -> Review:
    if not (cells["reviewer"] or reviewer):
        raise InputError("this row names no reviewer. Fill in that column, or add --reviewer NAME.")
    rule = rules.get(cells["rule_id"]) or _defined_rule(cells["rule"])
    if rule is None:
        raise InputError(f"this workspace has no rule {cells['rule_id']!r}. Keep the `rule` column as it was exported.")
    return Review(rule, cells["reviewer"] or reviewer, cells["label"], cells["note"])


def _defined_rule(definition: str) -> Rule | None:
    """For a rule from another workspace, and for an id that a spreadsheet took for a number and rounded."""
    try:
        rule = TypeAdapter(Rule).validate_json(definition)
    except ValueError:
        return None
    return rule if json.loads(definition).get("id") == rule.id else None


def _dated(review: Review, time: str) -> Review:
    try:
        return replace(review, reviewed=datetime.strptime(time, _TIME))
    except ValueError:
        return review


def _alike(first: Review, second: Review) -> bool:
    return (first.label, first.note.split()) == (second.label, second.note.split())
