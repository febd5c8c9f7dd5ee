"""What is known about each language. One without a module of its own works on Unicode word boundaries."""

import importlib
import re
from functools import cache

from gecmine.errors import InputError
from gecmine.languages.base import Language

_MODULES = {"en": "English", "zh": "Chinese", "ja": "Japanese"}


@cache
def get_language(code: str) -> Language:
    """The language of a code such as `en`, `en-GB` or `uk`."""
    if not re.fullmatch(r"[A-Za-z]{2,3}([-_][A-Za-z0-9]+)*", code):
        raise InputError(f"{code!r} is not a language code. Use one such as en, zh, ja or uk.")
    primary = re.split("[-_]", code)[0].lower()
    if primary not in _MODULES:
        return Language(primary)
    language: Language = getattr(importlib.import_module(f"{__name__}.{primary}"), _MODULES[primary])(primary)
    return language


__all__ = ["Language", "get_language"]
