"""Checks files in groups, which is far faster than one by one, and fixes them if asked to."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import groupby
from pathlib import Path

from gecmine.bundle import Bundle
from gecmine.corrector import Corrector
from gecmine.errors import GecmineError
from gecmine.prose.document import Document
from gecmine.suggestions import Suggestion
from workbench.checking.alerts import Alert, alert_for, is_edit_id, unified_diff
from workbench.checking.files import STANDARD_INPUT, SourceFile
from workbench.checking.settings import Settings, nearest_settings
from workbench.checking.walking import Target

_GROUP_BYTES = 100_000
_BYTES_WORTH_A_PROCESS = 1_000_000
_UNDECODED = re.compile("[\udc80-\udcff]")


@dataclass(frozen=True)
class Task:
    fix: bool
    diff: bool
    encoding: str | None


@dataclass
class Outcome:
    """What became of one file."""

    path: Path
    alerts: list[Alert] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    output: bytes = b""
    """The difference that fixing makes, or the fixed text of standard input."""


@cache
def _bundle(path: Path) -> Bundle:
    """The checksums are verified once, by `prepare`."""
    return Bundle.open(path, verify=False)


@cache
def _corrector(settings: Settings) -> tuple[Corrector, list[str]]:
    """With the switched-off rules that the bundle does not have. Settings outlive a bundle's version."""
    assert settings.bundle
    bundle = _bundle(settings.bundle)
    rules = [rule_id for rule_id in settings.disable_rules if not is_edit_id(rule_id)]
    missing = [rule_id for rule_id in rules if bundle.rule(rule_id) is None]
    corrector = Corrector.load(
        bundle,
        audience=settings.audience,
        min_confidence=settings.min_confidence,
        ignore_words=settings.ignore_words,
        disable_rules=[rule_id for rule_id in rules if rule_id not in missing],
        disable_categories=settings.disable_categories,
    )
    return corrector, missing


def forget() -> None:
    """Have every file of settings and bundles read again. The language server outlives their changes."""
    for remembering in (nearest_settings, _bundle, _corrector):
        remembering.cache_clear()


def prepare(targets: Sequence[Target]) -> list[str]:
    """Open every bundle before any file is changed, and give warnings about the settings."""
    every = list(dict.fromkeys(target.settings for target in targets))
    for path in dict.fromkeys(settings.bundle for settings in every if settings.bundle):
        _bundle(path).verify()
    return [
        f"{settings.bundle}: there is no rule {rule_id!r} to switch off."
        for settings in every
        for rule_id in _corrector(settings)[1]
    ]


def check_all(targets: Sequence[Target], task: Task, jobs: int) -> Iterator[Outcome]:
    """In the order of the targets."""
    sizes = [target.path.stat().st_size if target.path.is_file() else 0 for target in targets]
    groups = list(_groups(targets, sizes))
    jobs = min(jobs, len(groups), sum(sizes) // _BYTES_WORTH_A_PROCESS)
    if jobs < 2 or not all(target.path.is_file() for target in targets):
        for group in groups:
            yield from _check_group(group, task)
        return
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    # This process has given the bundles' warnings.
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), logging.disable, (logging.WARNING,)) as pool:
        for outcomes in pool.map(_check_group, groups, [task] * len(groups)):
            yield from outcomes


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


def _check_group(targets: list[Target], task: Task) -> list[Outcome]:
    settings = targets[0].settings
    corrector, outcomes, opened = _corrector(settings)[0], [Outcome(target.path) for target in targets], []
    for target, outcome in zip(targets, outcomes, strict=True):
        try:
            if target.text is None:
                file = SourceFile.read(target.path, encoding=task.encoding, lang=corrector.language.code)
            else:
                file = SourceFile(target.path, b"", b"", "utf-8", target.text)
        except (GecmineError, OSError) as error:
            outcome.error = _explained(error, target.path)
        else:
            opened.append((outcome, file, corrector.read(file.text, target.syntax)))
    checked = corrector.check_documents([document for *_, document in opened])
    for (outcome, file, document), suggestions in zip(opened, checked, strict=True):
        outcome.warnings = _warnings(file, document)
        suggestions = [s if file.can_hold(s.replacement) else replace(s, fixable=False) for s in suggestions]
        pairs = [(alert_for(file.path, document, s), s) for s in suggestions]
        pairs = [(alert, s) for alert, s in pairs if alert.rule_id not in settings.disable_rules]
        outcome.alerts = [alert for alert, _ in pairs]
        try:
            _fix(outcome, file, [s for _, s in pairs if s.fixable], task)
        except (GecmineError, OSError) as error:
            outcome.error = _explained(error, file.path)
    return outcomes


def _fix(outcome: Outcome, file: SourceFile, suggestions: list[Suggestion], task: Task) -> None:
    if task.diff:
        outcome.output = unified_diff(file, suggestions)
    if task.fix and file.path == STANDARD_INPUT:
        outcome.output = outcome.output if task.diff else file.fixed(suggestions)
    elif task.fix and suggestions:
        file.replace(file.fixed(suggestions))


def _warnings(file: SourceFile, document: Document) -> list[str]:
    problems = [tuple(problem) for problem in document.problems]
    if stray := _UNDECODED.search(file.text):
        remedy = "Repair it, or give the file's encoding with --encoding."
        problems.append((document.lines.locate(stray.start())[0], f"this line is not valid {file.encoding}. {remedy}"))
    return [f"{file.path}, line {line}: {message}" for line, message in problems]


def _explained(error: Exception, path: Path) -> str:
    return f"{path}: {error.strerror}." if isinstance(error, OSError) and error.strerror else str(error)
