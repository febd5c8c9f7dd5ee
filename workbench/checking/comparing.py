"""`bundle diff --on`: the alerts that appear, vanish or change when another bundle checks the same documents."""

import json
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from corpora.files.text import print_warning
from gecmine.errors import InputError
from workbench.checking.alerts import Alert
from workbench.checking.command import choose_targets, print_problems, with_baseline
from workbench.checking.files import STANDARD_INPUT
from workbench.checking.formats import FORMATS
from workbench.checking.running import Task, check_all, prepare

Change = tuple[str, Alert, Alert | None]
"""What happens to an alert, and for one that changes, what it was."""


def compare(old: Path, new: Path, paths: Sequence[Path], *, audience: str | None, as_json: bool, jobs: int) -> int:
    """Print the report, and give the exit status. The documents' own settings hold, except the baseline."""
    if STANDARD_INPUT in paths:
        raise InputError("standard input cannot be checked twice. Name files or folders with --on.")
    options = {"bundle": old, "audience": audience}
    chosen = choose_targets(paths, syntax=None, config=None, options=options, workspace=Path())
    if not (before := with_baseline(chosen, applied=False, written=None)):
        raise InputError("there is no document to check. Name files or folders of documents with --on.", paths[0])
    after = [target._replace(settings=replace(target.settings, bundle=new)) for target in before]
    # With the vetoes of today in both, what a veto changed would not show.
    for warning in prepare([*before, *after], as_published=True):
        print_warning(warning)
    task, changes, status = Task(fix=False, diff=False, encoding=None, as_published=True), [], 0
    for was, now in zip(list(check_all(before, task, jobs)), check_all(after, task, jobs), strict=True):
        print_problems(now)
        status = 2 if now.error else status
        changes += sorted(differences(was.alerts, now.alerts), key=lambda change: change[1].start)
    sys.stdout.buffer.write((_json(changes) if as_json else _text(changes)).encode())
    sys.stdout.buffer.flush()
    counts = Counter(kind for kind, *_ in changes)
    summary = f"{counts['appears']:,} appear, {counts['vanishes']:,} vanish and {counts['changes']:,} change"
    print(f"gecmine: of the alerts in {len(before):,} files, {summary}", file=sys.stderr)
    return status


def differences(old: Sequence[Alert], new: Sequence[Alert]) -> Iterator[Change]:
    """Of one document. The same edit is the same alert, whichever rule makes it and however sure that is."""
    same = {_edit(alert) for alert in old} & {_edit(alert) for alert in new}
    gone = [alert for alert in old if _edit(alert) not in same]
    for alert in (alert for alert in new if _edit(alert) not in same):
        if was := next((other for other in gone if _overlap(alert, other)), None):
            gone.remove(was)
        yield "changes" if was else "appears", alert, was
    yield from (("vanishes", alert, None) for alert in gone)


def _edit(alert: Alert) -> tuple[int, int, str]:
    return alert.start, alert.end, alert.replacement


def _overlap(one: Alert, other: Alert) -> bool:
    return one.start == other.start or (one.start < other.end and other.start < one.end)


def _text(changes: Sequence[Change]) -> str:
    def titled(kind: str, alert: Alert, was: Alert | None) -> Alert:
        earlier = f" It was: {was.message}" if was else ""
        return replace(alert, category=f"{kind}: {alert.category}", message=alert.message + earlier)

    return "".join(FORMATS["text"](titled(*change) for change in changes))


def _json(changes: Sequence[Change]) -> str:
    def record(alert: Alert | None) -> Any:
        return alert and json.loads("".join(FORMATS["json"]([alert])))[0]

    records = [{"change": kind, **record(alert), "was": record(was)} for kind, alert, was in changes]
    return json.dumps(records, ensure_ascii=False, indent=1) + "\n"
