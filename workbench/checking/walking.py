"""Which files to check, each with its syntax and its settings."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from gecmine.errors import InputError
from gecmine.prose import SYNTAXES, syntax_of
from workbench.checking.settings import Settings

_FOREIGN_FOLDERS = ("node_modules", "site-packages", "__pycache__")
_NOT_PROSE = re.compile(r"(?:(?:.*[-_])?(?:requirements|constraints).*|CMakeLists|CMakeCache|robots|runtime)\.txt")


class Target(NamedTuple):
    path: Path
    syntax: str
    settings: Settings
    text: str | None = None
    """What an editor holds, which is checked in place of the file."""


def find_targets(paths: Sequence[Path], syntax: str | None, settings_for: Callable[[Path], Settings]) -> list[Target]:
    """A file that is named is checked even if git ignores it. Each file comes once."""
    targets: dict[Path, Target] = {}
    for path in paths:
        for file in sorted(_walk(path)) if path.is_dir() else [path]:
            settings = settings_for(file)
            if settings.excludes(file):
                continue
            own = settings.syntax_of(file) or syntax_of(file)
            if file is path:
                own = syntax or own or _by_default(file)
            if own:
                targets.setdefault(file.resolve(), Target(file, syntax or own, settings))
    return list(targets.values())


def _by_default(path: Path) -> str:
    if path.suffix:
        raise InputError(f"its extension names no syntax. Give one with --syntax: {', '.join(SYNTAXES)}.", path)
    return "text"


def _walk(folder: Path) -> Iterator[Path]:
    import rignore

    def is_foreign(path: Path) -> bool:
        hidden = path.name.startswith(".") and path.name not in (".github", ".gitlab")
        return path != folder and (hidden or path.name in _FOREIGN_FOLDERS or (path / "pyvenv.cfg").exists())

    for path in rignore.walk(folder, ignore_hidden=False, require_git=False, should_exclude_entry=is_foreign):
        if path.is_file() and not path.is_symlink() and not _NOT_PROSE.fullmatch(path.name):
            yield path
