"""`gecmine crawl`: collect a recipe's questions without mining."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from gecmine.errors import InputError
from workbench.options import DEFAULT_WORKSPACE, WorkspaceOption


def crawl(
    recipe_path: Annotated[Path, typer.Argument(metavar="RECIPE.toml", help="What to mine, and from what.")],
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Fetch what is new from a recipe's question sources, and count the templates."""
    from rich.console import Console

    from corpora.files.text import print_warning
    from crawlers.collect import check, collect
    from crawlers.extraction import merge_templates
    from flows.recipe import load_recipe
    from warehouse.workspace import Workspace

    recipe = load_recipe(recipe_path)
    if not recipe.questions:
        raise InputError("there is nothing to crawl. Add a [[questions]] table", recipe_path)
    for source in recipe.questions:
        check(source, lang=recipe.lang)
    folder = Workspace(workspace).crawls(recipe.name)
    harvests = []
    for source in recipe.questions:
        with Console(stderr=True).status(source.name) as status:

            def show(pages: int, name: str = source.name) -> None:
                status.update(f"{name}: {pages} pages")

            harvest = collect(source, folder / source.name, lang=recipe.lang, progress=show)
        harvests.append(harvest)
        for notice in harvest.notices:
            print_warning(f"{source.name}: {notice}")
        if harvest.bad_rows and not harvest.notices:
            first = harvest.bad_rows[0]
            print_warning(
                f"{source.name}: unreadable rows: {len(harvest.bad_rows)} (line {first.line}: {first.reason})"
            )
        templates = merge_templates([harvest], lang=recipe.lang, settings=recipe.extraction)
        counts = f"questions {len(harvest.questions)}, newly fetched {harvest.new}, templates {len(templates)}"
        print(f"{source.name}: {counts}")
    print(f"distinct templates: {len(merge_templates(harvests, lang=recipe.lang, settings=recipe.extraction))}")
    if any(harvest.stopped for harvest in harvests):
        sys.exit(1)
