"""A hash of the code that a function can reach, so that a shard is made again when the code that makes it changes.

That code is the function's module, all of our modules that it imports at any depth, and their SQL. The imports are read
from the text, because lazy ones count too, and because parsing every module would take most of a second.
"""

import hashlib
import inspect
import re
from collections.abc import Callable, Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gecmine import __version__

PACKAGES = ("gecmine", "corpora", "crawlers", "warehouse", "mining", "scoring", "flows", "workbench")
_LANGUAGE_DATA = ("lemminflect", "opencc", "pypinyin", "PyStemmer", "regex", "rjieba")
"""Libraries whose tables decide tokens, word classes and sounds, and so are an input of the shards."""

_IMPORT = re.compile(r"\n[ \t]*(?:from ([\w.]+) import (\([^)]*\)|.+)|import ([\w.]+))")
_LOADS_BY_NAME = 'import_module(f"{__name__}.'
"""A package with this in its text, as the languages and the engines have, can reach any module under it."""
_SQL = re.compile(r'\bsql\(\s*"([\w.]+)"')


class Code:
    """The sources under one folder, by module name. A file of SQL is named likewise, with its suffix."""

    def __init__(self, root: Path) -> None:
        # All are read at once, so that a file that is edited later in a run does not change its shards' names.
        files = (file for package in PACKAGES for kind in ("py", "sql") for file in (root / package).rglob(f"*.{kind}"))
        self._texts = {
            ".".join(file.relative_to(root).parts).removesuffix(".py").removesuffix(".__init__"): _read(file)
            for file in files
        }
        self._versions = [__version__, *map(version, _LANGUAGE_DATA)]
        self.imports, self.hash = cache(self._imports), cache(self._hash)
        self._digest = cache(lambda module: hashlib.sha256(f"{module} {self._texts[module]}".encode()).hexdigest())

    def add(self, module: str, file: Path) -> None:
        """Know of a module from elsewhere, such as a benchmark's, that has a stage."""
        if module not in self._texts:
            self._texts[module] = _read(file) if file.is_file() else ""

    def _imports(self, module: str) -> set[str]:
        return {name for name in self._named_in(module) if name in self._texts and name.startswith(PACKAGES)}

    def _named_in(self, module: str) -> Iterator[str]:
        # The version is in every hash. Following its import would bring in the whole library.
        text = self._texts[module].replace("from gecmine import __version__\n", "")
        yield f"{module}.sql"
        for source, names, whole in _IMPORT.findall(f"\n{text}"):
            modules = [f"{source}.{name}" for name in re.findall(r"\w+", names)]
            yield whole
            yield from (name if name in self._texts else source for name in modules)
        folders = [f"{package}.sql." for package in _SQL.findall(text)] + [f"{module}."] * (_LOADS_BY_NAME in text)
        if folders:
            yield from (name for name in list(self._texts) if name.startswith(tuple(folders)))

    def reach(self, module: str) -> set[str]:
        """The module and all that it can import. A package counts only if more than its modules is taken from it."""
        reached, waiting = {module}, [module]
        while waiting:
            new = self.imports(waiting.pop()) - reached
            reached |= new
            waiting += new
        return reached

    def _hash(self, module: str) -> str:
        parts = [*self._versions, *map(self._digest, sorted(self.reach(module)))]
        return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:24]


def _read(file: Path) -> str:
    """Text mode gives every platform's line ends as one."""
    return file.read_text(encoding="utf-8")


@cache
def installed_code() -> Code:
    return Code(Path(__file__).parents[1])


def code_version(function: Callable[..., Any]) -> str:
    """The same wherever the same code and the same language data are installed."""
    function, code = inspect.unwrap(function), installed_code()
    code.add(function.__module__, Path(function.__code__.co_filename))
    return code.hash(function.__module__)
