"""Checks files in groups, which is far faster than one by one, and fixes them if asked to."""

import ctypes
import logging
import math
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import groupby
from pathlib import Path

from gecmine.bundle import Bundle
from gecmine.corrector import Corrector
from gecmine.errors import GecmineError, InputError
from gecmine.house.dialect import Dialect
from gecmine.house.table import house_rules
from gecmine.prose.anchors import spare_linked
from gecmine.prose.document import Document
from gecmine.reviews import reviewed
from gecmine.suggestions import Suggestion
from workbench.checking.alerts import Alert, alert_for, is_edit_id, is_possible_edit
from workbench.checking.baseline import new_alerts, read_baseline
from workbench.checking.files import STANDARD_INPUT, SourceFile
from workbench.checking.links import Links
from workbench.checking.patches import unified_diff
from workbench.checking.revisions import changed_lines
from workbench.checking.settings import Settings, nearest_settings
from workbench.checking.walking import Target

_GROUP_BYTES = 200_000
_BYTES_WORTH_A_PROCESS = 2_000_000
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _KEPT_BYTES = -1, -3, 2**25
_UNDECODED = re.compile("[\udc80-\udcff]")
_worker_links = Links()
"""A worker is given them once, and not with every group."""


@dataclass(frozen=True)
class Task:
    fix: bool
    diff: bool
    encoding: str | None
    root: Path = Path()
    """The folder at which a patch's paths start."""
    as_published: bool = False
    """Without the vetoes that the workspace's reviewers have given since."""


@dataclass
class Outcome:
    """What became of one file."""

    path: Path
    alerts: list[Alert] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    output: bytes = b""
    """The difference that fixing makes, or the fixed text of standard input."""
    rewrite: tuple[SourceFile, bytes] | None = None
    """A file and its fixed content, until that is written."""


@cache
def _bundle(path: Path) -> Bundle:
    """The checksums are verified once, by `prepare`."""
    return Bundle.open(path, verify=False)


@cache
def _corrector(settings: Settings, as_published: bool) -> tuple[Corrector, list[str]]:
    assert settings.bundle
    bundle = _bundle(settings.bundle)
    return corrector_for(settings, bundle if as_published else reviewed(bundle))


def corrector_for(settings: Settings, bundle: Bundle) -> tuple[Corrector, list[str]]:
    """With the switched-off rules that the bundle does not have. Settings outlive a bundle's version."""
    rules = [rule_id for rule_id in settings.disable_rules if not is_edit_id(rule_id)]
    house = {rule.id for rule in house_rules(dict(settings.replace), bundle.language)} if rules else ()
    missing = [rule_id for rule_id in rules if rule_id not in house and bundle.rule(rule_id) is None]
    corrector = Corrector.load(
        bundle,
        engines=settings.engines,
        audience=settings.audience,
        min_confidence=settings.min_confidence,
        ignore_words=settings.ignore_words,
        disable_rules=[rule_id for rule_id in rules if rule_id not in missing],
        disable_categories=settings.disable_categories,
        replace=dict(settings.replace),
        dialect=settings.dialect,
    )
    edits = [rule_id for rule_id in settings.disable_rules if is_edit_id(rule_id)]
    makers = [*bundle.thresholds, Dialect.name]
    return corrector, missing + [rule_id for rule_id in edits if not is_possible_edit(rule_id, makers)]


def forget() -> None:
    """Have every file of settings and bundles read again. The language server outlives their changes."""
    for remembering in (nearest_settings, _bundle, _corrector):
        remembering.cache_clear()


def prepare(targets: Sequence[Target], *, as_published: bool = False) -> list[str]:
    """Open every bundle and baseline before any file is changed, and give warnings about the settings."""
    every = list(dict.fromkeys(target.settings for target in targets))
    for path in dict.fromkeys(settings.bundle for settings in every if settings.bundle):
        _bundle(path).verify()
    for path in dict.fromkeys(settings.baseline for settings in every if settings.baseline):
        read_baseline(path)
    warnings = (
        f"{settings.bundle}: there is no rule {rule_id!r} to switch off. Give its id as reports print it."
        for settings in every
        for rule_id in _corrector(settings, as_published)[1]
    )
    return list(dict.fromkeys(warnings))


def check_all(targets: Sequence[Target], task: Task, jobs: int) -> Iterator[Outcome]:
    """In the order of the targets. Only this process writes, so no file changes once it has been stopped."""
    for outcome in _outcomes(targets, task, jobs):
        if outcome.rewrite:
            (file, data), outcome.rewrite = outcome.rewrite, None
            try:
                file.replace(data)
            except (GecmineError, OSError) as error:
                outcome.error = _explained(error, file.path)
        yield outcome


def _outcomes(targets: Sequence[Target], task: Task, jobs: int) -> Iterator[Outcome]:
    sizes = [target.path.stat().st_size if target.path.is_file() else 0 for target in targets]
    _keep_freed_memory()
    groups, links = list(_groups(targets, sizes)), Links(targets, task.encoding)
    # Each process costs the same to start, and saves less than the one before it.
    jobs = min(jobs, len(groups), 1 + math.isqrt(sum(sizes) // _BYTES_WORTH_A_PROCESS))
    if jobs < 2 or not all(target.path.is_file() for target in targets):
        for group in groups:
            yield from _check_group(group, task, links)
        return
    import multiprocessing
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(jobs - 1, multiprocessing.get_context("spawn"), _start_worker, (links,))
    try:
        # The workers begin with the last group, and this process with the first, so all end at the same time.
        offered = [pool.submit(_check_group, group, task) for group in reversed(groups)]
        for group in groups:
            theirs = offered.pop()
            yield from _check_group(group, task, links) if theirs.cancel() else theirs.result()
    except BrokenProcessPool:
        raise GecmineError("a worker was killed, perhaps for lack of memory. Try again with --jobs 1.") from None
    finally:
        pool.shutdown(cancel_futures=True)


@cache
def _keep_freed_memory() -> None:
    """glibc would hand each batch's arrays back to the system. Asking for them again takes a tenth of the time."""
    if sys.platform == "linux" and (tune := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option in (_TRIM_THRESHOLD, _MMAP_THRESHOLD):
            tune(option, _KEPT_BYTES)


def _start_worker(links: Links) -> None:
    """The main process has given the bundles' warnings, and answers Ctrl-C. If it is killed, its workers end too."""
    from multiprocessing import parent_process

    def end_with_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    global _worker_links
    _worker_links = links
    _keep_freed_memory()
    logging.disable(logging.WARNING)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _groups(targets: Sequence[Target], sizes: Sequence[int]) -> Iterator[list[Target]]:
    for _, alike in groupby(zip(targets, sizes, strict=True), lambda pair: pair[0].settings):
        group, total = [], 0
        for target, size in alike:
            group.append(target)
            if (total := total + size) >= _GROUP_BYTES:
                yield group
                group, total = [], 0
        if group:
            yield group


def _check_group(targets: list[Target], task: Task, links: Links | None = None) -> list[Outcome]:
    settings = targets[0].settings
    corrector, outcomes, opened = (
        _corrector(settings, task.as_published)[0],
        [Outcome(target.path) for target in targets],
        [],
    )
    for target, outcome in zip(targets, outcomes, strict=True):
        try:
            if target.text is None:
                file = SourceFile.read(target.path, encoding=task.encoding, lang=corrector.language.code)
            else:
                file = SourceFile(target.path, b"", b"", "utf-8", target.text)
        except (GecmineError, OSError) as error:
            outcome.error = _explained(error, target.path)
        else:
            changed = _changed(file, target.earlier, task.encoding, corrector.language.code)
            if changed is None or changed:
                opened.append((outcome, file, changed, corrector.read(file.text, target.syntax)))
    names = partial((links or _worker_links).names, corrector.language.code)
    checked = corrector.check_documents([document for *_, document in opened])
    for (outcome, file, changed, document), suggestions in zip(opened, checked, strict=True):
        outcome.warnings = _warnings(file, document)
        suggestions = [s if file.can_hold(s.replacement) else replace(s, fixable=False) for s in suggestions]
        found = {alert_for(file.path, document, s): s for s in spare_linked(document, suggestions, names)}
        outcome.alerts = _reported(list(found), file.path, settings, changed, corrector)
        try:
            _fix(outcome, file, [found[alert] for alert in outcome.alerts if alert.fixable], task)
        except (GecmineError, OSError) as error:
            outcome.error = _explained(error, file.path)
    return outcomes


def _changed(file: SourceFile, earlier: bytes | None, encoding: str | None, lang: str) -> set[int] | None:
    """The lines in which alerts are reported, or None for all."""
    if not earlier:
        return None
    if earlier == file.data:
        return set()
    try:
        return changed_lines(SourceFile.of(file.path, earlier, encoding=encoding, lang=lang).text, file.text)
    except InputError:
        return None


def _reported(
    alerts: list[Alert], path: Path, settings: Settings, changed: set[int] | None, corrector: Corrector
) -> list[Alert]:
    def is_recent(alert: Alert) -> bool:
        return changed is None or not changed.isdisjoint(range(alert.line, alert.end_line + 1))

    enabled = [alert for alert in alerts if alert.rule_id not in settings.disable_rules]
    # Of two alerts that are alike, the baseline must excuse the older one.
    new = set(new_alerts(sorted(enabled, key=is_recent), path, settings.baseline, corrector))
    return [alert for alert in enabled if alert in new and is_recent(alert)]


def _fix(outcome: Outcome, file: SourceFile, suggestions: list[Suggestion], task: Task) -> None:
    if task.diff:
        outcome.output = unified_diff(file, suggestions, task.root)
    if task.fix and file.path == STANDARD_INPUT:
        outcome.output = outcome.output if task.diff else file.fixed(suggestions)
    elif task.fix and suggestions:
        outcome.rewrite = file, file.fixed(suggestions)


def _warnings(file: SourceFile, document: Document) -> list[str]:
    problems = [tuple(problem) for problem in document.problems]
    if stray := _UNDECODED.search(file.text):
        remedy = "Repair it, or give the file's encoding with --encoding."
        problems.append((document.lines.locate(stray.start())[0], f"this line is not valid {file.encoding}. {remedy}"))
    return [f"{file.path}, line {line}: {message}" for line, message in problems]


def _explained(error: Exception, path: Path) -> str:
    return f"{path}: {error.strerror}." if isinstance(error, OSError) and error.strerror else str(error)
