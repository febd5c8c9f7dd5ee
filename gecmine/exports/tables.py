"""Every field of every rule, as a table."""

import csv
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gecmine.errors import require
from gecmine.exports.base import Target
from gecmine.exports.spreadsheet import safe_cell
from gecmine.rules import Rule

Row = dict[str, Any]

_COLUMNS = {
    **dict.fromkeys(["rule_id", "lang", "kind", "wrong", "correct"], "string"),
    **dict.fromkeys(["confidence", "precision"], "float64"),
    **dict.fromkeys(["support", "matches", "clean_count"], "int64"),
    **dict.fromkeys(["example_wrong", "example_correct"], "string"),
    **dict.fromkeys(["example_quoted", "proven"], "bool"),
    **dict.fromkeys(["sources", "pattern", "replacement", "not_after", "not_before", "not_across"], "list"),
    **dict.fromkeys(["span_start", "span_end", "gap_at", "gap_longest"], "int64"),
    **dict.fromkeys(["gap_within_clause", "whole_words"], "bool"),
    **dict.fromkeys(["texts", "topics", "clean_support"], "int64"),
    **dict.fromkeys(["expected", "corpus_confidence", "gain"], "float64"),
    **dict.fromkeys(["category", "origin", "reason"], "string"),
    "exact_case": "bool",
}
_as_json = json.JSONEncoder(ensure_ascii=False).encode


class _Table(Target[Row]):
    corrects = False

    def translate(self, rule: Rule) -> Row:
        record: Row = rule.to_json() | {"rule_id": rule.id, "span_start": rule.span[0], "span_end": rule.span[1]}
        record |= {"category": self.category(rule).value, "exact_case": rule.exact_case}
        for group in ("example", "gap"):
            record |= {f"{group}_{name}": value for name, value in (record[group] or {}).items()}
        return {name: record.get(name) for name in _COLUMNS}


class Csv(_Table):
    about = "Every live rule with its evidence, for a spreadsheet."

    def write(self, entries: Sequence[Row], folder: Path) -> None:
        with (folder / f"{self.stem}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(_COLUMNS)
            writer.writerows(map(_cell, row.values()) for row in entries)

    def instructions(self) -> str:
        return (
            f"`{self.stem}.csv` is UTF-8, with lists as JSON. "
            "A text that a spreadsheet would run as a formula has an apostrophe put before it."
        )


class Parquet(_Table):
    about = "Every live rule with its evidence, for pandas or DuckDB."

    def write(self, entries: Sequence[Row], folder: Path) -> None:
        pa, pq = require("pyarrow", extra="parquet"), require("pyarrow.parquet", extra="parquet")
        schema = pa.schema((n, pa.list_(pa.string()) if kind == "list" else kind) for n, kind in _COLUMNS.items())
        pq.write_table(pa.Table.from_pylist(entries, schema), folder / f"{self.stem}.parquet", compression="zstd")

    def instructions(self) -> str:
        return f'    pandas.read_parquet("{self.stem}.parquet")'


def _cell(value: Any) -> Any:
    return safe_cell(value) if isinstance(value, str) else _as_json(value) if isinstance(value, tuple) else value
