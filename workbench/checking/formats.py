"""Alerts as text for people, and as JSON, SARIF and GitHub's annotations for programs."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from typing import Any

from gecmine.prose.layout import width
from workbench.checking.alerts import Alert
from workbench.checking.github import annotations, sarif

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_INTERNAL = ("context", "context_offset", "wording")
_SURROGATE = re.compile("[\ud800-\udfff]")


def _shown(text: str) -> str:
    """A document's control characters must not reach the terminal."""
    return _SURROGATE.sub("\ufffd", _UNPRINTABLE.sub(" ", text))


def _text(alerts: Iterable[Alert]) -> Iterator[str]:
    for alert in alerts:
        context, at = _shown(alert.context), alert.context_offset
        marks = " " * width(context[:at]) + "^" * max(width(context[at : at + len(alert.text)]), 1)
        fix = " ".join(alert.replacement.split()) or "(remove)"
        yield _shown(f"{alert.path}:{alert.line}:{alert.column}: {alert.category}: {alert.message} [{alert.rule_id}]")
        yield f"\n    {context}\n    {marks} {_shown(fix)}{'' if alert.fixable else ' (to be fixed by hand)'}\n"


def _dumped(value: Any) -> str:
    return _SURROGATE.sub("\ufffd", json.dumps(value, ensure_ascii=False, indent=1)) + "\n"


def _json(alerts: Iterable[Alert]) -> Iterator[str]:
    yield _dumped([{k: v for k, v in asdict(alert).items() if k not in _INTERNAL} for alert in alerts])


def _github(alerts: Iterable[Alert]) -> Iterator[str]:
    return (f"{_shown(line)}\n" for line in annotations(alerts))


def _sarif(alerts: Iterable[Alert]) -> Iterator[str]:
    yield _dumped(sarif(alerts))


FORMATS: dict[str, Callable[[Iterable[Alert]], Iterator[str]]] = {
    "text": _text,
    "json": _json,
    "sarif": _sarif,
    "github": _github,
}
