"""How each engine but `rules` is trained. Each trainer is a module of this package, under its engine's name."""

import importlib
import pkgutil

from mining.trainers.base import Trainer

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

TRAINERS = Trainer.registered
