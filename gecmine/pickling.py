"""Lets a loaded corrector travel to another process as its bundle's folder and its options, and not as its models."""

import json
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from gecmine.bundle import Bundle
from gecmine.errors import BundleError
from gecmine.rules import Rule


def reloader(load: Callable[..., Any], bundle: Bundle, options: Mapping[str, Any]) -> "partial[Any]":
    """A small function that can be pickled, and that gives what `load(bundle, **options)` gives."""
    vetoes = () if type(bundle) is Bundle else tuple(bundle.vetoes)
    # The version's own folder is sent, because `current` may move and a worker may have another working directory.
    folder = bundle.folder.absolute()
    return partial(_reload, load, folder, _content(bundle), vetoes, json.dumps(options, default=float))


@lru_cache(4)
def _reload(load: Callable[..., Any], folder: Path, content: str, vetoes: tuple[Rule, ...], options: str) -> Any:
    """A pool sends its corrector with every task, and each process opens it once. The sender has verified it."""
    from gecmine.reviews import WithVetoes

    bundle = Bundle.open(folder, verify=False)
    if _content(bundle) != content:
        raise BundleError("this is no longer the bundle that the corrector was loaded from. Load it again.", folder)
    return load(WithVetoes(bundle, vetoes), **json.loads(options))


def _content(bundle: Bundle) -> str:
    return sha256(json.dumps(bundle.manifest["files"], sort_keys=True).encode()).hexdigest()
