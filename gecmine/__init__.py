"""Apply mined grammar-correction bundles.

>>> corrector = Corrector.load("gecmine-workspace/bundles/en")
>>> corrector.correct("I went to shopping.")
'I went shopping.'
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from gecmine.errors import BundleError, GecmineError, InputError
from gecmine.moved import MovedModules

if TYPE_CHECKING:
    from gecmine.bundle import Bundle
    from gecmine.categories import Category
    from gecmine.corrector import Corrector
    from gecmine.exports import export
    from gecmine.rules import Rule
    from gecmine.suggestions import Suggestion

__version__ = "0.1.0"
__all__ = [
    "Bundle",
    "BundleError",
    "Category",
    "Corrector",
    "GecmineError",
    "InputError",
    "Rule",
    "Suggestion",
    "export",
]

sys.meta_path.append(MovedModules())

# Loaded on first use, so that the command line starts without numpy.
_MODULES = {
    "Bundle": "bundle",
    "Category": "categories",
    "Corrector": "corrector",
    "Suggestion": "suggestions",
    "export": "exports",
    "Rule": "rules",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
