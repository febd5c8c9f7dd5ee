"""Which files to check, each with its syntax and its settings."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from gecmine.errors import InputError
from gecmine.prose import SYNTAXES, syntax_of
from workbench.checking.files import STANDARD_INPUT
from workbench.checking.settings import Settings

_FOREIGN_FOLDERS = ("node_modules", "site-packages", "__pycache__")
_NOT_UTF8 = re.compile("[\ud800-\udfff]")
_NOT_PROSE = re.compile(r"(?:(?:.*[-_])?(?:requirements|constraints).*|CMakeLists|CMakeCache|robots|runtime)\.txt")


class Target(NamedTuple):
    path: Path
    syntax: str
    settings: Settings
    text: str | None = None
    """What an editor holds, which is checked in place of the file."""
    earlier: bytes | None = None
    """An older version of the file. With it, only the lines that have changed since are reported."""


Refuse = Callable[[InputError], None]
"""Is told of each path that cannot be checked."""


def find_targets(
    paths: Sequence[Path], syntax: str | None, settings_for: Callable[[Path], Settings], refuse: Refuse
) -> list[Target]:
    """A file that is named is checked even if git ignores it. Each file comes once."""
    targets: dict[Path, Target] = {}
    for path in paths:
        walked = path != STANDARD_INPUT and path.is_dir()
        for file in sorted(_walk(path, settings_for, refuse)) if walked else [path]:
            settings = settings_for(file)
            if settings.excludes(file):
                continue
            own = settings.syntax_of(file) or syntax_of(file)
            if not walked:
                own = syntax or own or (None if file.suffix else "text")
            if own:
                targets.setdefault(file.resolve(), Target(file, syntax or own, settings))
            elif not walked:
                remedy = f"Give one with --syntax: {', '.join(SYNTAXES)}."
                refuse(InputError(f"its extension names no syntax. {remedy}", file))
    return list(targets.values())


def _walk(top: Path, settings_for: Callable[[Path], Settings], refuse: Refuse) -> Iterator[Path]:
    unignored, folders = set(_unignored(top)), [top]
    while folders:
        folder = folders.pop()
        try:
            # A folder without the right to search it gives its names, and nothing behind them.
            os.stat(f"{folder}{os.sep}.")  # noqa: PTH116
            with os.scandir(folder) as listing:
                entries = list(listing)
        except OSError as error:
            if not settings_for(folder).excludes(folder):
                remedy = "Change its permissions, or add it to exclude."
                refuse(InputError(f"the folder cannot be read: {error.strerror}. {remedy}", folder))
            continue
        if folder != top and any(entry.name == "pyvenv.cfg" for entry in entries):
            continue
        for entry in entries:
            path = folder / entry.name
            if _is_foreign(entry.name) or not (path in unignored or _NOT_UTF8.search(str(path))):
                continue
            if entry.is_dir(follow_symlinks=False):
                folders.append(path)
            elif entry.is_file(follow_symlinks=False) and not _NOT_PROSE.fullmatch(entry.name):
                yield path


def _is_foreign(name: str) -> bool:
    return name in _FOREIGN_FOLDERS or (name.startswith(".") and name not in (".github", ".gitlab"))


def _unignored(top: Path) -> Iterator[Path]:
    """rignore knows git's rules, but can name neither a folder that it cannot read nor a path that is not UTF-8."""
    import rignore

    skipped = [*_FOREIGN_FOLDERS, ".git", ".[!g]*"]
    walker = iter(rignore.walk(top, ignore_hidden=False, require_git=False, additional_ignores=skipped))
    while True:
        try:
            yield next(walker)
        except (OSError, ValueError):
            continue
        except StopIteration:
            return
