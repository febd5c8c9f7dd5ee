"""Alerts as GitHub takes them: annotations for a workflow's step, and SARIF 2.1.0 for code scanning."""

import hashlib
import json
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

from corpora.files.text import print_warning
from gecmine import __version__
from workbench.checking.alerts import Alert
from workbench.checking.revisions import repository_top

# GitHub's limits: the warnings that it marks for a step, the results that it takes, and a description's characters.
MARKED_WARNINGS, MOST_RESULTS, _LONGEST_DESCRIPTION = 10, 25_000, 1_000
_HELP = (
    "Take the suggestion, or run `gecmine check --fix`. If it is wrong, add the word to `ignore_words` or this "
    "rule's id to `disable_rules` in gecmine.toml."
)


def _from_top(path: str) -> Path:
    """A checkout that was made without git has no top but the workflow's folder."""
    whole = Path(path).resolve()
    top = repository_top(whole.parent) or Path(os.environ.get("GITHUB_WORKSPACE", "")).resolve()
    return whole.relative_to(top) if whole.is_relative_to(top) and path != "-" else Path(path)


def annotations(alerts: Iterable[Alert]) -> Iterator[str]:
    def escaped(value: object, special: str) -> str:
        return re.sub(f"[%\r\n{special}]", lambda found: f"%{ord(found[0]):02X}", str(value))

    count = 0
    for count, alert in enumerate(alerts, 1):
        file = _from_top(alert.path).as_posix()
        place = {"file": file, "line": alert.line, "col": alert.column, "endLine": alert.end_line}
        if alert.end_line == alert.line:
            place["endColumn"] = max(alert.end_column - 1, alert.column)
        else:
            del place["col"]
        place["title"] = f"gecmine {alert.category} [{alert.rule_id}]"
        properties = ",".join(f"{name}={escaped(value, ':,')}" for name, value in place.items())
        # The log shows only the message, and for these it is all that there is.
        unmarked = f"{file}:{alert.line}:{alert.column}: " if count > MARKED_WARNINGS else ""
        yield f"::warning {properties}::{escaped(unmarked + alert.message, '')}"
    if count > MARKED_WARNINGS:
        print_warning(f"GitHub marks only the first {MARKED_WARNINGS} of these {count:,} alerts. The log has them all.")


def sarif(alerts: Iterable[Alert]) -> dict[str, Any]:
    every = list(alerts)
    if len(every) > MOST_RESULTS:
        print_warning(
            f"GitHub takes only {MOST_RESULTS:,} results, so the {len(every) - MOST_RESULTS:,} least confident are "
            "left out. --format json has them all."
        )
    surest = sorted(range(len(every)), key=lambda number: -every[number].confidence)[:MOST_RESULTS]
    kept = [every[number] for number in sorted(surest)]
    rules = {alert.rule_id: _rule(alert) for alert in kept}
    seen: Counter[str] = Counter()
    driver = {"name": "gecmine", "version": __version__, "rules": list(rules.values())}
    results = [_result(alert, seen) for alert in kept]
    run = {"tool": {"driver": driver}, "columnKind": "unicodeCodePoints", "results": results}
    return {"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]}


def _rule(alert: Alert) -> dict[str, Any]:
    description = {"text": alert.message[:_LONGEST_DESCRIPTION]}
    return {
        "id": alert.rule_id,
        "shortDescription": description,
        "fullDescription": description,
        "help": {"text": _HELP},
        "properties": {"tags": [alert.category]},
    }


def _result(alert: Alert, seen: Counter[str]) -> dict[str, Any]:
    path = _from_top(alert.path)
    file = {"uri": path.as_uri() if path.is_absolute() else quote(os.fsencode(path.as_posix()))}
    region = {
        "startLine": alert.line,
        "startColumn": alert.column,
        "endLine": alert.end_line,
        "endColumn": alert.end_column,
    }
    replacement = {"deletedRegion": region, "insertedContent": {"text": alert.replacement}}
    fixes = [{"artifactChanges": [{"artifactLocation": file, "replacements": [replacement]}]}]
    # GitHub follows an alert by this one fingerprint. Made from the wording, it outlasts a new layout.
    digest = hashlib.sha256(json.dumps([file, alert.wording]).encode()).hexdigest()[:16]
    seen[digest] += 1
    return {
        "ruleId": alert.rule_id,
        "level": "warning",
        "message": {"text": alert.message},
        "locations": [{"physicalLocation": {"artifactLocation": file, "region": region}}],
        "partialFingerprints": {"primaryLocationLineHash": f"{digest}:{seen[digest]}"},
        "fixes": fixes if alert.fixable else [],
        "properties": {"category": alert.category, "confidence": alert.confidence},
    }
