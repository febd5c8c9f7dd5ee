"""Engines at run time. Each is a module of this package, under its own name, and is imported only when needed."""

import importlib
import pkgutil

from gecmine.engines.base import Engine, Knowledge, Reason

ENGINES = tuple(module.name for module in pkgutil.iter_modules(__path__) if module.name != "base")


def engine_type(name: str) -> type[Engine]:
    importlib.import_module(f"{__name__}.{name}")
    return Engine.registered[name]


__all__ = ["ENGINES", "Engine", "Knowledge", "Reason", "engine_type"]
