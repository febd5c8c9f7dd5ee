"""One run of `check`, from its paths to its exit status."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from corpora.files.text import print_warning
from gecmine.bundle import find_bundle
from gecmine.errors import InputError
from workbench.checking.alerts import Alert
from workbench.checking.files import STANDARD_INPUT
from workbench.checking.formats import FORMATS
from workbench.checking.running import Outcome, Task, check_all, prepare
from workbench.checking.settings import Settings, load_settings, nearest_settings
from workbench.checking.walking import Target, find_targets


def choose_targets(
    paths: Sequence[Path],
    *,
    syntax: str | None,
    config: Path | None,
    options: dict[str, Any],
    workspace: Path,
    unsaved: bool = False,
) -> list[Target]:
    """`options` are the settings that the command line gives. An editor's file may be `unsaved`, and not exist yet."""
    for path in paths:
        if not (unsaved or path == STANDARD_INPUT or path.exists()):
            raise InputError("there is no such file or folder.", path)
    named = load_settings(config) if config else None

    @cache
    def settings_in(folder: Path) -> Settings:
        return (named or nearest_settings(folder) or nearest_settings(Path.cwd()) or Settings()).overridden(options)

    targets = find_targets(paths, syntax, lambda file: settings_in(file.parent.resolve()))
    # Each name is resolved once, so every file meets the same version even if `current` moves meanwhile.
    find = cache(lambda name: find_bundle(name, workspace))
    found = cache(lambda settings: replace(settings, bundle=find(settings.bundle)))
    return [target._replace(settings=found(target.settings)) for target in targets]


def run(targets: Sequence[Target], task: Task, *, form: str, jobs: int) -> int:
    """Print the report, and give the exit status."""
    for warning in prepare(targets) if targets else ["there is no document to check."]:
        print_warning(warning)
    counts: Counter[str] = Counter()
    output_taken = task.diff or (task.fix and any(target.path == STANDARD_INPUT for target in targets))
    for text in FORMATS[form](_alerts(check_all(targets, task, jobs), counts)):
        if not output_taken:
            sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()
    if form == "text" and counts["found"]:
        fixed = f", {counts['fixable']:,} fixed" if task.fix else ""
        print(
            f"gecmine: {counts['found']:,} found in {counts['files']:,} of {len(targets):,} files{fixed}",
            file=sys.stderr,
        )
    return 2 if counts["errors"] else int(counts["found"] > 0 and not task.fix)


def _alerts(outcomes: Iterable[Outcome], counts: Counter[str]) -> Iterator[Alert]:
    """A file that cannot be read or written stops no other."""
    for outcome in outcomes:
        for warning in outcome.warnings:
            print_warning(warning)
        if outcome.error:
            print(f"gecmine: {outcome.error}", file=sys.stderr)
        sys.stdout.buffer.write(outcome.output)
        fixable = sum(alert.fixable for alert in outcome.alerts if not outcome.error)
        counts.update(
            found=len(outcome.alerts), files=bool(outcome.alerts), errors=bool(outcome.error), fixable=fixable
        )
        yield from outcome.alerts
