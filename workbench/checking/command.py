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
from workbench.checking.baseline import entries_to_keep, write_baseline
from workbench.checking.files import STANDARD_INPUT
from workbench.checking.formats import FORMATS
from workbench.checking.patches import patch_root
from workbench.checking.revisions import earlier_versions
from workbench.checking.running import Outcome, Task, check_all, prepare
from workbench.checking.settings import Settings, load_settings, nearest_settings
from workbench.checking.walking import Refuse, Target, find_targets


def _stop(error: InputError) -> None:
    raise error


def choose_targets(
    paths: Sequence[Path],
    *,
    syntax: str | None,
    config: Path | None,
    options: dict[str, Any],
    workspace: Path,
    unsaved: bool = False,
    refuse: Refuse = _stop,
) -> list[Target]:
    """`options` are the settings that the command line gives. An editor's file may be `unsaved`, and not exist yet."""
    paths = [path for path in paths if unsaved or path == STANDARD_INPUT or _exists(path, refuse)]
    named = load_settings(config) if config else None

    @cache
    def settings_in(folder: Path) -> Settings:
        return (named or nearest_settings(folder) or nearest_settings(Path.cwd()) or Settings()).overridden(options)

    targets = find_targets(paths, syntax, lambda file: settings_in(file.parent.resolve()), refuse)
    # Each name is resolved once, so every file meets the same version even if `current` moves meanwhile.
    find = cache(lambda name: find_bundle(name, workspace))
    found = cache(lambda settings: replace(settings, bundle=find(settings.bundle)))
    return [target._replace(settings=found(target.settings)) for target in targets]


def _exists(path: Path, refuse: Refuse) -> bool:
    try:
        path.stat()
    except OSError as error:
        missing = isinstance(error, FileNotFoundError)
        refuse(InputError("there is no such file or folder." if missing else f"{error.strerror}.", path))
        return False
    return True


def with_baseline(targets: Sequence[Target], *, applied: bool, written: Path | None) -> list[Target]:
    """A baseline is itself no document, whatever its name."""
    files = {path.resolve() for path in {written, *(target.settings.baseline for target in targets)} if path}
    kept = [target for target in targets if target.path.resolve() not in files] if files else list(targets)
    return kept if applied else [target._replace(settings=replace(target.settings, baseline=None)) for target in kept]


def since(targets: Sequence[Target], revision: str) -> list[Target]:
    versions = earlier_versions([target.path for target in targets], revision)
    return [target._replace(earlier=data) for target, data in zip(targets, versions, strict=True)]


def record(targets: Sequence[Target], task: Task, baseline: Path, *, jobs: int) -> int:
    """Write the baseline, and give the exit status. A file that cannot be read keeps its entries."""
    kept, checked, status = entries_to_keep(baseline), {}, 0
    for warning in prepare(targets):
        print_warning(warning)
    for outcome in check_all(targets, task, jobs):
        print_problems(outcome)
        if outcome.error:
            status = 2
        else:
            checked[outcome.path] = [alert.wording for alert in outcome.alerts]
    write_baseline(baseline, kept, checked)
    count = sum(map(len, checked.values()))
    print(f"gecmine: {count:,} in {len(checked):,} files written to {baseline}", file=sys.stderr)
    return status


def run(targets: Sequence[Target], task: Task, *, form: str, jobs: int) -> int:
    """Print the report, and give the exit status."""
    for warning in prepare(targets):
        print_warning(warning)
    if task.diff:
        task = replace(task, root=patch_root([target.path for target in targets]))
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
        print_problems(outcome)
        sys.stdout.buffer.write(outcome.output)
        fixable = sum(alert.fixable for alert in outcome.alerts if not outcome.error)
        counts.update(
            found=len(outcome.alerts), files=bool(outcome.alerts), errors=bool(outcome.error), fixable=fixable
        )
        yield from outcome.alerts


def print_problems(outcome: Outcome) -> None:
    for warning in outcome.warnings:
        print_warning(warning)
    if outcome.error:
        print(f"gecmine: {outcome.error}", file=sys.stderr)
