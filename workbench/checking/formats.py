"""Alerts as text for people, and as JSON, SARIF and GitHub's annotations for programs."""

import json
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any
from urllib.parse import quote

from gecmine import __version__
from workbench.checking.alerts import Alert

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_INTERNAL = ("context", "context_offset", "wording")
_SURROGATE = re.compile("[\ud800-\udfff]")


def _shown(text: str) -> str:
    """A document's control characters must not reach the terminal."""
    return _SURROGATE.sub("\ufffd", _UNPRINTABLE.sub(" ", text))


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _text(alerts: Iterable[Alert]) -> Iterator[str]:
    for alert in alerts:
        context, at = _shown(alert.context), alert.context_offset
        marks = " " * _width(context[:at]) + "^" * max(_width(context[at : at + len(alert.text)]), 1)
        fix = " ".join(alert.replacement.split()) or "(remove)"
        yield _shown(f"{alert.path}:{alert.line}:{alert.column}: {alert.category}: {alert.message} [{alert.rule_id}]")
        yield f"\n    {context}\n    {marks} {_shown(fix)}{'' if alert.fixable else ' (to be fixed by hand)'}\n"


def _dumped(value: Any) -> str:
    return _SURROGATE.sub("\ufffd", json.dumps(value, ensure_ascii=False, indent=1)) + "\n"


def _json(alerts: Iterable[Alert]) -> Iterator[str]:
    yield _dumped([{k: v for k, v in asdict(alert).items() if k not in _INTERNAL} for alert in alerts])


def _github(alerts: Iterable[Alert]) -> Iterator[str]:
    def escaped(value: object, special: str) -> str:
        return _shown(re.sub(f"[%\r\n{special}]", lambda found: f"%{ord(found[0]):02X}", str(value)))

    for alert in alerts:
        place = {"file": alert.path, "line": alert.line, "col": alert.column, "endLine": alert.end_line}
        if alert.end_line == alert.line:
            place["endColumn"] = max(alert.end_column - 1, alert.column)
        place["title"] = f"gecmine {alert.category} [{alert.rule_id}]"
        properties = ",".join(f"{name}={escaped(value, ':,')}" for name, value in place.items())
        yield f"::warning {properties}::{escaped(alert.message, '')}\n"


def _sarif(alerts: Iterable[Alert]) -> Iterator[str]:
    rules: dict[str, dict[str, Any]] = {}
    results = []
    for alert in alerts:
        description = {"shortDescription": {"text": alert.message}, "properties": {"tags": [alert.category]}}
        rules.setdefault(alert.rule_id, {"id": alert.rule_id, **description})
        results.append(_sarif_result(alert))
    driver = {"name": "gecmine", "version": __version__, "rules": list(rules.values())}
    run = {"tool": {"driver": driver}, "columnKind": "unicodeCodePoints", "results": results}
    yield _dumped({"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]})


def _sarif_result(alert: Alert) -> dict[str, Any]:
    path = Path(alert.path)
    file = {"uri": path.as_uri() if path.is_absolute() else quote(os.fsencode(alert.path))}
    region = {
        "startLine": alert.line,
        "startColumn": alert.column,
        "endLine": alert.end_line,
        "endColumn": alert.end_column,
    }
    replacement = {"deletedRegion": region, "insertedContent": {"text": alert.replacement}}
    fixes = [{"artifactChanges": [{"artifactLocation": file, "replacements": [replacement]}]}]
    return {
        "ruleId": alert.rule_id,
        "level": "warning",
        "message": {"text": alert.message},
        "locations": [{"physicalLocation": {"artifactLocation": file, "region": region}}],
        "fixes": fixes if alert.fixable else [],
        "properties": {"category": alert.category, "confidence": alert.confidence},
    }


FORMATS: dict[str, Callable[[Iterable[Alert]], Iterator[str]]] = {
    "text": _text,
    "json": _json,
    "sarif": _sarif,
    "github": _github,
}
