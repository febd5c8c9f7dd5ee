"""What can be known to be wrong with a recipe before any work, and the fetching of sources that are not on disk."""

import sys
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from corpora.clean import read_clean
from corpora.direction import check_sides
from corpora.files.text import print_warning
from corpora.locations import Download
from corpora.pairs import check_pairs
from corpora.sources import Source
from crawlers.collect import check
from crawlers.settings import QuestionSource
from flows.publishing.exports import check_exports
from flows.publishing.uploads import check_destination
from flows.recipe import PairSource, Recipe
from gecmine.bundle import find_bundle
from gecmine.engines import engine_type
from gecmine.errors import require
from gecmine.languages import get_language
from scoring.inheritance import Base
from scoring.perplexity import NGRAM
from scoring.transformer import TransformerScorer
from scoring.tuning import DevSet
from warehouse.workspace import Workspace

_SOURCES = ("pairs", "clean", "unlabelled", "dev", "questions")


def check_recipe(recipe: Recipe, workspace: Workspace | None = None) -> None:
    """Sources that have yet to be fetched are left to `fetch_sources`."""
    get_language(recipe.lang).tokenize("a")
    for key in _SOURCES:
        for source in getattr(recipe, key):
            if _is_on_disk(source):
                _check_source(source, recipe.lang)
    if recipe.base:
        base = find_bundle(recipe.base, workspace.root if workspace else None)
        for name in Base.open(base, recipe.name, recipe.lang).manifest["engines"]:
            engine_type(name).require()
    if recipe.scorer.model != NGRAM:
        TransformerScorer(recipe.scorer)
        if recipe.cluster is None:
            require("transformers", extra="neural")
    for trainer in recipe.trainers:
        trainer.check(trains_here=recipe.cluster is None)
    check_exports(recipe.exports, recipe.lang)
    if recipe.publish:
        check_destination(recipe.publish, workspace)
    for name in filter(None, (target.missing_variable for target in recipe.notify)):
        print_warning(f"the environment variable {name} is not set, so its webhook will hear nothing.")


def check_first_run(recipe: Recipe, workspace: Workspace) -> None:
    """Once a version is current, the gate finds swapped pairs with its help."""
    if recipe.gate.check_direction and not workspace.registry.current(recipe.name):
        pairs, clean = ([one for one in sources if one.is_on_disk] for sources in (recipe.pairs, recipe.clean))
        check_sides(pairs, clean, recipe.lang, print_warning)


def fetch_sources(recipe: Recipe, workspace: Workspace) -> Recipe:
    """The recipe with its base and every source on disk. What had to be cloned, downloaded or unpacked is checked."""

    def fetched(sources: Iterable[Any]) -> Iterator[Any]:
        for source in sources:
            if not _is_on_disk(source):
                source = source.located(workspace.sources, partial(print, file=sys.stderr))
                _check_source(source, recipe.lang)
            yield source

    base = recipe.base and str(find_bundle(recipe.base, workspace.root).absolute())
    return recipe.model_copy(update={"base": base, **{key: tuple(fetched(getattr(recipe, key))) for key in _SOURCES}})


def _is_on_disk(source: object) -> bool:
    return not isinstance(source, Download) or source.is_on_disk


def _check_source(source: Source | DevSet | QuestionSource, lang: str) -> None:
    if isinstance(source, PairSource):
        for path in source.files(pairs=True):
            check_pairs(path, source, lang=lang)
    elif isinstance(source, Source):
        for path in source.files():
            next(iter(read_clean(path, source, lang=lang, warn=lambda _: None)), None)
    elif isinstance(source, DevSet):
        source.load()
    else:
        check(source, lang=lang)
