"""Keeps the names under which a release had its modules, so that programs written against it still import them."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_FOLDERS = {
    "text": ("batch", "edits", "words"),
    "models": ("knowledge", "lexicon", "ngrams", "spelling"),
    "rules": ("matcher", "meaning"),
}
MOVED = {f"gecmine.{name}": f"gecmine.{folder}.{name}" for folder, names in _FOLDERS.items() for name in names}
MOVED["gecmine.arbiter.trees"] = "gecmine.models.trees"


class MovedModules(MetaPathFinder, Loader):
    """An old name gives the very module that the new name does, so their classes are the same."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])
