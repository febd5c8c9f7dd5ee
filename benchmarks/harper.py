"""Runs the real Harper, as `.ci/install-tools` installs it."""

import importlib
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from gecmine.errors import GecmineError
from gecmine.render import Change, apply

TOOLS = Path(__file__).parent.parent / ".tools"
STYLE_KINDS = frozenset(["Style", "Enhancement", "Readability", "Formatting", "Regionalism"])


class Corrected(NamedTuple):
    lines: list[str]
    seconds: float


def installed(name: str) -> Path:
    """A tool's folder."""
    if not (TOOLS / name / ".pins").is_file():
        raise GecmineError(f"{name} is not installed. Run .ci/install-tools")
    return TOOLS / name


class Harper:
    """harper-py on one thread, with a pack of ours if one is given. `own_rules` are Harper's built-in ones."""

    def __init__(self, pack: Path | None = None, *, own_rules: bool = True) -> None:
        if (folder := str(installed("harper-py"))) not in sys.path:
            sys.path.append(folder)
        self._linter = importlib.import_module("harper").Linter()
        built_in = self._linter.get_default_lint_config()
        if pack and (failures := self._linter.load_weirpack(pack.read_bytes())):
            raise GecmineError(f"Harper refuses {pack}: {len(failures)} rules fail, as {next(iter(failures.items()))}")
        self.pack_rules = [name for name in self._linter.get_lint_config() if name not in built_in]
        self._own = built_in if own_rules else dict.fromkeys(built_in, False)
        self.enable(self.pack_rules)

    def enable(self, names: Iterable[str]) -> None:
        """Use these of the pack's rules, and no others."""
        self._linter.set_lint_config(self._own | dict.fromkeys(self.pack_rules, False) | dict.fromkeys(names, True))

    def changes(self, line: str) -> list[Change]:
        """The first suggestion of each lint that is not about style."""
        lints = self._linter.lint(line, language="plaintext")
        return sorted(_change(lint) for lint in lints if lint.suggestion_count and lint.lint_kind not in STYLE_KINDS)

    def correct(self, lines: Iterable[str]) -> Corrected:
        """Harper remembers the clauses that it has seen: time each line once, on a new `Harper`."""
        started = time.perf_counter()
        corrected = [apply(line, self.changes(line)) for line in lines]
        return Corrected(corrected, time.perf_counter() - started)


def _change(lint: Any) -> Change:
    suggestion, span = lint.suggestions[0], lint.span
    start = span.end if suggestion.kind.name == "INSERT_AFTER" else span.start
    return Change(start, span.end, suggestion.replacement_text)
