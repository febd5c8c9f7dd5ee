"""A project's settings for `check`: `gecmine.toml`, or `[tool.gecmine]` in `pyproject.toml`."""

import difflib
import re
import tomllib
from dataclasses import dataclass, fields, replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from corpora.files.text import read_text
from gecmine.bundle import name_from
from gecmine.categories import find_categories
from gecmine.errors import InputError
from gecmine.house.table import EntryError, checked_table
from gecmine.languages import get_language
from gecmine.prose import find_syntax

_LISTS = ("ignore_words", "disable_rules", "disable_categories", "exclude")
_SETTING_VALUES = {
    "dialect": "^(us|gb)$",
    "audience": "^(fluent|learner)$",
    "baseline": r"/|\.\w",
    "bundle": r"/|\.zip|^starter$",
}


@dataclass(frozen=True)
class Settings:
    file: Path | None = None
    bundle: Path | str | None = None
    """Its name, until `choose_targets` has found its folder."""
    audience: str = "fluent"
    min_confidence: float | None = None
    engines: tuple[str, ...] | None = None
    baseline: Path | None = None
    ignore_words: tuple[str, ...] = ()
    disable_rules: tuple[str, ...] = ()
    disable_categories: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    syntax: tuple[tuple[str, str], ...] = ()
    """Patterns of file names, each with its syntax."""
    dialect: str | None = None
    replace: tuple[tuple[str, str], ...] = ()
    """The house rules' keys and values."""

    def overridden(self, options: dict[str, Any]) -> "Settings":
        """The command line's values replace these, and its lists add to them."""
        given: dict[str, Any] = {
            key: (*getattr(self, key), *value) if key in _LISTS else value
            for key, value in options.items()
            if value is not None
        }
        return replace(self, **given)

    def excludes(self, path: Path) -> bool:
        return any(self._matches(path, pattern) for pattern in self.exclude)

    def syntax_of(self, path: Path) -> str | None:
        return next((syntax for pattern, syntax in self.syntax if self._matches(path, pattern)), None)

    def _matches(self, path: Path, pattern: str) -> bool:
        """A pattern names the file or a folder above it. With a slash inside, it starts at the settings' folder."""
        root, whole = self.file.parent if self.file else Path.cwd(), path.resolve()
        inside = whole.relative_to(root) if whole.is_relative_to(root) else Path(whole.name)
        pattern = pattern.rstrip("/")
        if "/" not in pattern:
            return any(fnmatchcase(part, pattern) for part in inside.parts)
        pattern = pattern.removeprefix("./").lstrip("/")
        forms = (pattern, pattern.replace("**/", ""))
        return any(fnmatchcase(part.as_posix(), form) for part in (inside, *inside.parents) for form in forms)


@cache
def nearest_settings(folder: Path) -> Settings | None:
    """Those of this folder, or of the nearest one above it that has any."""
    for name in ("gecmine.toml", "pyproject.toml"):
        path = folder / name
        if path.is_file() and (name == "gecmine.toml" or b"gecmine" in path.read_bytes()):
            table = _table(path)
            if table is not None:
                return _settings(table, path)
    return None if folder.parent == folder else nearest_settings(folder.parent)


def load_settings(path: Path) -> Settings:
    if (table := _table(path)) is None:
        raise InputError("there is no [tool.gecmine] here. Add that table, or name another file.", path)
    return _settings(table, path.resolve())


def _table(path: Path) -> Any:
    try:
        table = tomllib.loads("" if path.is_file() and not path.read_bytes().strip() else read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"this is not valid TOML: {error}.", path) from error
    tool = table.get("tool")
    if isinstance(tool, dict) and "gecmine" in tool:
        return tool["gecmine"]
    return None if path.name == "pyproject.toml" else table


def _settings(table: Any, path: Path) -> Settings:
    if not isinstance(table, dict):
        raise InputError("tool.gecmine must be a table. Write [tool.gecmine] above its keys.", path)
    values = {}
    for key, value in table.items():
        try:
            values[key.replace("-", "_")] = _value(key, value, path.parent)
        except EntryError as error:
            raise InputError(str(error), path, error.line_in(read_text(path))) from None
        except InputError as error:
            lines = enumerate(read_text(path).split("\n"), 1)
            line = next((number for number, text in lines if text.partition("=")[0].strip() == key), None)
            raise InputError(str(error), path, line) from None
    return Settings(file=path, **values)


def _value(key: str, value: Any, folder: Path) -> Any:
    name, known = key.replace("-", "_"), [field.name for field in fields(Settings)][1:]
    if name not in known:
        close = difflib.get_close_matches(name, known, 1)
        raise InputError(
            f"there is no setting {key!r}. "
            + (f"Is it {close[0]!r}?" if close else f"Choose from: {', '.join(known)}.")
        )
    if name in (*_LISTS, "engines"):
        _expect(
            isinstance(value, list) and all(isinstance(item, str) for item in value), key, 'a list such as ["a", "b"]'
        )
        _expect(bool(value) or name != "engines", key, 'a list such as ["rules"], and not empty')
        find_categories(value if name == "disable_categories" else ())
        return tuple(value)
    if name == "syntax":
        _expect(isinstance(value, dict), key, 'a table such as { "*.inc" = "rst" }')
        return tuple((pattern, find_syntax(str(syntax))) for pattern, syntax in value.items())
    if name == "bundle":
        _expect(isinstance(value, str) and bool(value) and "\0" not in value, key, "a path or an address in quotes")
        return name_from(folder, value)
    if name == "baseline":
        _expect(isinstance(value, str) and bool(value) and "\0" not in value, key, "a file's path in quotes")
        return folder / value
    if name == "replace":
        return _house_rules(value)
    if name == "dialect":
        _expect(isinstance(value, str) and value in get_language("en").dialects, key, '"us" or "gb"')
    elif name == "audience":
        _expect(value in ("fluent", "learner"), key, '"fluent" or "learner"')
    else:
        _expect(type(value) in (int, float) and 0 <= value <= 1, key, "a number from 0 to 1")
    return value


def _house_rules(table: Any) -> tuple[tuple[str, str], ...]:
    entries = checked_table(table)
    # In TOML, a setting that is added at the end of the file belongs to the last table.
    for key, sign in _SETTING_VALUES.items():
        if re.search(sign, entries.get(key, "")):
            raise EntryError(f"the setting {key} is inside [replace]. Move it above that table.", key)
    return tuple(entries.items())


def _expect(holds: bool, key: str, wanted: str) -> None:
    if not holds:
        raise InputError(f"{key} must be {wanted}.")
