"""A bundle's rules in the formats of other correctors."""

import importlib
from collections import Counter
from collections.abc import Iterable, Mapping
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
    withheld: tuple[str, ...] = ()
    """The ids of the rules that would have made the tool slow. They were not tried, and are not in `left_out`."""
    vetoed: tuple[str, ...] = ()
    """The ids of the rules that reviewers have judged wrong since the bundle was made."""

    @property
    def reasons(self) -> list[tuple[str, int]]:
        return Counter(self.left_out.values()).most_common()

    def withheld_advice(self, remedy: str) -> str:
        return (
            f"These are the rules that fix the most for the time they take. Another {len(self.withheld):,} "
            f"would make the tool slow: {remedy} exports them too."
        )


def find_target(name: str, language: "Language") -> "type[Target[Any]]":
    """The target of this name, if it can serve the language."""
    if name not in TARGETS:
        raise InputError(f"there is no export target {name!r}. Choose from: {', '.join(TARGETS)}.")
    if not (target := _load(name)).accepts(language):
        others = ", ".join(targets_for(language))
        raise InputError(f"{name} serves {target.serves}, not {language.code!r}. Choose from: {others}.")
    return target


def targets_for(language: "Language") -> "dict[str, type[Target[Any]]]":
    return {name: target for name in TARGETS if (target := _load(name)).accepts(language)}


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
    all_rules: bool = False,
    audience: str = "learner",
    disable_categories: Iterable[str] = (),
    replace: Mapping[str, str] | None = None,
) -> ExportReport:
    """Write a bundle's rules into the folder `out`, as the files that `target` loads.

    `min_confidence` replaces the rules' threshold. Of the rules that the target can express, `best` keeps that
    many which together fix the most at the least harm, and `top` that many of the most confident. With
    neither, a tool that slows down with each rule gets only the best that keep it usable, unless `all_rules` is set.
    The `audience` "fluent" has the rules' careful threshold. A bundle that lies in a workspace loses the rules
    that its reviewers have judged wrong by now. `replace` has house rules to add, as `{"wrong": "right"}`.
    """
    from gecmine.bundle import Bundle
    from gecmine.categories import find_categories
    from gecmine.exports.writing import Choice, write_export
    from gecmine.reviews import reviewed

    for name, count in (("top", top), ("best", best)):
        if count is not None and count < 1:
            raise InputError(f"{name} is {count}. Give 1 or more.")
    if top and best:
        raise InputError("best and top choose the rules in different ways. Give one of them.")
    if all_rules and (top or best):
        raise InputError(f"all rules and the {'top' if top else 'best'} {top or best} were asked for. Choose one.")
    if min_confidence is not None and not 0 <= min_confidence <= 1:
        raise InputError(f"the least confidence is {min_confidence}. Give a number from 0 to 1.")
    opened = bundle if isinstance(bundle, Bundle) else Bundle.open(bundle)
    if min_confidence is None:
        min_confidence = opened.threshold("rules", audience) if "rules" in opened.thresholds else 0.0
    choice = Choice(min_confidence, top, best, all_rules, find_categories(disable_categories), replace or {})
    return write_export(reviewed(opened), target, Path(out), choice)
