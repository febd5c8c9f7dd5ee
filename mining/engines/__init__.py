"""Trains the engines other than `rules`. Each has a folder of its name, with its `Trainer` in `trainer.py`."""

import importlib
import pkgutil

from mining.engines.base import Trainer

for _folder in pkgutil.iter_modules(__path__):
    if _folder.ispkg:
        importlib.import_module(f"{__name__}.{_folder.name}.trainer")

TRAINERS = Trainer.registered
