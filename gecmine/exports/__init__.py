"""A bundle's rules in the formats of other correctors."""

import importlib
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from gecmine.errors import InputError

if TYPE_CHECKING:
    from gecmine.bundle import Bundle
    from gecmine.exports.base import Target
    from gecmine.languages import Language

# Loaded on first use, so that the command line starts without numpy.
TARGETS = {
    "languagetool": "languagetool.LanguageTool",
    "vale": "vale.Vale",
    "harper": "harper.Harper",
    "prh": "prh.Prh",
    "pycorrector": "lists.Pycorrector",
    "codespell": "lists.Codespell",
    "templates": "lists.Templates",
    "csv": "tables.Csv",
    "parquet": "tables.Parquet",
}


class ExportReport(NamedTuple):
    paths: list[Path]
    """What the tool loads."""
    note: Path
    exported: list[str]
    """The rules' ids, the most confident first."""
    left_out: dict[str, str]
    """The reason for each rule that the target cannot express, by id."""
    min_confidence: float

    @property
    def reasons(self) -> list[tuple[str, int]]:
        return Counter(self.left_out.values()).most_common()


def find_target(name: str, language: "Language") -> "type[Target[Any]]":
    """The target of this name, if it can serve the language."""
    if name not in TARGETS:
        raise InputError(f"there is no export target {name!r}. Choose from: {', '.join(TARGETS)}.")
    if not (target := _load(name)).accepts(language):
        others = ", ".join(other for other in TARGETS if _load(other).accepts(language))
        raise InputError(f"{name} serves {target.serves}, not {language.code!r}. Choose from: {others}.")
    return target


def _load(name: str) -> "type[Target[Any]]":
    module, attribute = TARGETS[name].split(".")
    target: type[Target[Any]] = getattr(importlib.import_module(f"{__name__}.{module}"), attribute)
    return target


def export(
    bundle: "Bundle | Path | str",
    target: str,
    out: Path | str,
    *,
    min_confidence: float | None = None,
    top: int | None = None,
    best: int | None = None,
    audience: str = "learner",
    disable_categories: Iterable[str] = (),
) -> ExportReport:
    """Write a bundle's rules into the folder `out`, as the files that `target` loads.

    `min_confidence` replaces the rules' threshold. Of the rules that the target can express, `best` keeps that
    many which together fix the most at the least harm, and `top` that many of the most confident. The
    `audience` "fluent" has the rules' careful threshold.
    """
    from gecmine.bundle import Bundle
    from gecmine.categories import find_categories
    from gecmine.exports.writing import write_export

    for name, count in (("top", top), ("best", best)):
        if count is not None and count < 1:
            raise InputError(f"{name} is {count}. Give 1 or more.")
    if top and best:
        raise InputError("best and top choose the rules in different ways. Give one of them.")
    if min_confidence is not None and not 0 <= min_confidence <= 1:
        raise InputError(f"the least confidence is {min_confidence}. Give a number from 0 to 1.")
    opened = bundle if isinstance(bundle, Bundle) else Bundle.open(bundle)
    if min_confidence is None:
        min_confidence = opened.threshold("rules", audience) if "rules" in opened.thresholds else 0.0
    return write_export(opened, target, Path(out), min_confidence, top, best, find_categories(disable_categories))
