"""Checks an editor's texts as `check` would check their files, and notices when their settings change."""

import time
from pathlib import Path
from typing import Any

from gecmine.bundle import CURRENT, MANIFEST
from gecmine.errors import GecmineError
from gecmine.prose import SYNTAXES, syntax_of
from gecmine.reviews import reviews_beside
from workbench.checking.alerts import Alert
from workbench.checking.command import choose_targets, with_baseline
from workbench.checking.editing import add_to_list
from workbench.checking.running import Task, check_all, forget, prepare
from workbench.checking.settings import Settings
from workbench.checking.walking import Target

_LANGUAGES = {name: name for name in SYNTAXES} | {"plaintext": "text", "restructuredtext": "rst", "tex": "latex"}
"""The syntax for each of the editors' names of languages."""
_WRITING_SECONDS = 0.1
"""For whoever changes a file to finish. Most programs empty it first, and empty settings mean another bundle."""


class Project:
    """For one thread. `options` are the settings that the command line gives."""

    def __init__(self, *, config: Path | None, options: dict[str, Any], workspace: Path) -> None:
        self._config, self._options, self._workspace = config, options, workspace
        self._targets: dict[tuple[Path, str | None], Target | None] = {}
        self._prepared: set[Settings] = set()
        self._stamps: dict[Path, tuple[int, int] | None] = {}
        self.warnings: list[str] = []
        """About the settings, for the caller to take."""

    def check(self, path: Path, language: str | None, text: str) -> list[Alert]:
        """Broken settings raise their error once. The file then has no alerts until they change, or a `retry`."""
        if (path, language) not in self._targets:
            self._targets[path, language] = None
            self._targets[path, language] = self._choose(path, language)
        if not (target := self._targets[path, language]):
            return []
        [outcome] = check_all([target._replace(text=text)], Task(fix=False, diff=False, encoding=None), jobs=1)
        if outcome.error:
            raise GecmineError(outcome.error)
        return outcome.alerts

    def add(self, path: Path, language: str | None, key: str, value: str, *, root: Path | None) -> None:
        """Add to a list of the file's settings. If it has none, they begin in the editor's `root`, or beside it."""
        if target := self._choose(path, language):
            folder = root if root and path.is_relative_to(root) else path.parent
            add_to_list(target.settings.file or folder / "gecmine.toml", key, value)

    def retry(self) -> None:
        """A bundle that was missing may have come, with no change to the settings."""
        self._targets = {key: target for key, target in self._targets.items() if target}

    def refresh(self) -> bool:
        """Whether a file has changed that the alerts depend on. All of them are then read again."""
        if all(_stamp(path) == stamp for path, stamp in self._stamps.items()):
            return False
        time.sleep(_WRITING_SECONDS)
        self._targets, self._prepared, self._stamps = {}, set(), {}
        forget()
        return True

    def _choose(self, path: Path, language: str | None) -> Target | None:
        """None if the settings exclude the file, or if it is no document."""
        folders = [above for own in (path.parent.resolve(), Path.cwd()) for above in (own, *own.parents)]
        files = [folder / name for folder in folders for name in ("gecmine.toml", "pyproject.toml")]
        self._watch(*([self._config] if self._config else files))
        given: dict[str, Any] = {"config": self._config, "options": self._options, "workspace": self._workspace}
        # With a syntax given, no extension is refused. The real one is found below.
        chosen = choose_targets([path], syntax="text", unsaved=True, **given)
        if not (target := next(iter(with_baseline(chosen, applied=True, written=None)), None)):
            return None
        settings = target.settings
        if not (syntax := settings.syntax_of(path) or syntax_of(path) or _LANGUAGES.get(language or "")):
            return None
        if settings not in self._prepared:
            bundle = Path(settings.bundle or "")
            self._watch(
                bundle / MANIFEST, bundle.parent / CURRENT, *filter(None, [settings.baseline, reviews_beside(bundle)])
            )
            self.warnings += prepare([target])
            self._prepared.add(settings)
        return target._replace(syntax=syntax)

    def _watch(self, *paths: Path) -> None:
        """Before a file is read, so that no change slips in between. One that is missing may yet be made."""
        self._stamps = {path: _stamp(path) for path in paths} | self._stamps


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
