"""Engines at run time. Each is imported only when a bundle has it."""

import importlib

from gecmine.engines.base import Engine, Knowledge, Reason

ENGINES = {
    "rules": "RuleEngine",
    "lattice": "LatticeEngine",
    "substrings": "SubstringEngine",
    "particles": "ParticleEngine",
}


def engine_type(name: str) -> type[Engine]:
    engine: type[Engine] = getattr(importlib.import_module(f"{__name__}.{name}"), ENGINES[name])
    return engine


__all__ = ["ENGINES", "Engine", "Knowledge", "Reason", "engine_type"]
