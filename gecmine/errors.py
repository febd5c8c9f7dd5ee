"""Errors that a user can act on. The command line prints them as one message, without a traceback."""

import importlib
from pathlib import Path
from types import ModuleType

from gecmine.distributions import how_to_install


class GecmineError(Exception):
    """The work failed, for a reason that the message gives."""


class InputError(GecmineError):
    """A file, recipe or argument is wrong. The message names the place and the remedy."""

    def __init__(self, problem: str, path: Path | str | None = None, line: int | None = None) -> None:
        place = "" if path is None else f"{path}: " if line is None else f"{path}, line {line}: "
        super().__init__(place + problem)


class BundleError(InputError):
    """A bundle is missing, damaged or newer than this program."""


def require(module: str, *, extra: str) -> ModuleType:
    """Import a module that comes with one of gecmine's extras, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(f"this needs {module}, which is not installed. {how_to_install(extra)}") from error
