"""`gecmine run` and `gecmine mine`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from workbench.options import DEFAULT_WORKSPACE, EncodingOption, WorkspaceOption

if TYPE_CHECKING:
    from flows.recipe import Recipe

WaitOption = Annotated[bool, typer.Option("--wait", help="Wait for another run that has the workspace.")]


def run(
    recipe: Annotated[Path, typer.Argument(metavar="RECIPE.toml")],
    wait: WaitOption = False,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Run a recipe and publish its bundle if it passes the gate."""
    from flows.recipe import load_recipe

    run_recipe(load_recipe(recipe), workspace, wait=wait)


def mine(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Sentence pairs: files, folders or globs.")],
    lang: Annotated[str, typer.Option(metavar="L", help="The language's code, such as en.")],
    name: Annotated[str | None, typer.Option(help="The bundle's name; by default the language.")] = None,
    clean: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="Clean text. May be repeated.")] = None,
    encoding: EncodingOption = None,
    source_column: Annotated[str | None, typer.Option(help="The wrong sentences' column: a name or a number.")] = None,
    target_column: Annotated[list[str] | None, typer.Option(help="A column of corrections. May be repeated.")] = None,
    wait: WaitOption = False,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Mine a bundle from sentence pairs, without a recipe."""
    from flows.recipe import make_recipe

    options: dict[str, Any] = {"encoding": encoding, "source_column": source_column, "target_columns": target_column}
    options = {key: value for key, value in options.items() if value}
    table = {
        "name": name or lang,
        "lang": lang,
        "pairs": [{"path": str(path), **options} for path in files],
        "clean": [{"path": str(path), **({"encoding": encoding} if encoding else {})} for path in clean or ()],
    }
    run_recipe(make_recipe(table, Path.cwd()), workspace, wait=wait)


def run_recipe(recipe: "Recipe", workspace: Path, *, wait: bool) -> None:
    from flows.scheduling.launch import launch
    from warehouse.workspace import Workspace

    report = launch(recipe, Workspace(workspace), wait=wait)
    report.show()
    if report.outcome == "refused":
        raise typer.Exit(1)
