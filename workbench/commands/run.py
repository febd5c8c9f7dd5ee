"""`gecmine run` and `gecmine mine`."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from workbench.options import (
    DEFAULT_WORKSPACE,
    EncodingOption,
    MemberOption,
    SourceColumnOption,
    TargetColumnOption,
    WorkspaceOption,
)

if TYPE_CHECKING:
    from flows.recipe import Recipe

WaitOption = Annotated[bool, typer.Option("--wait", help="Wait for another run that has the workspace.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the report as JSON, also if the run fails.")]


def run(
    recipe: Annotated[Path, typer.Argument(metavar="RECIPE.toml", help="What to mine, and from what.")],
    wait: WaitOption = False,
    as_json: JsonOption = False,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Run a recipe and publish its bundle if it passes the gate."""
    from flows.scheduling.launch import load_for_run
    from warehouse.workspace import Workspace

    _run(recipe.stem, lambda: load_for_run(recipe, Workspace(workspace)), workspace, wait=wait, as_json=as_json)


def mine(
    files: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Corrections: files, folders, globs or git repositories.")
    ],
    lang: Annotated[str, typer.Option(metavar="L", help="The language's code, such as en.")],
    name: Annotated[
        str | None, typer.Option(metavar="NAME", help="The bundle's name; by default the language.")
    ] = None,
    clean: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="Clean text. May be repeated.")] = None,
    base: Annotated[str | None, typer.Option(metavar="BUNDLE", help="A bundle to add the rules to.")] = None,
    member: MemberOption = None,
    hold_back: Annotated[
        float | None, typer.Option(metavar="SHARE", help="The share of the pairs to score on. Default: 0.1.")
    ] = None,
    encoding: EncodingOption = None,
    source_column: SourceColumnOption = None,
    target_column: TargetColumnOption = None,
    wait: WaitOption = False,
    as_json: JsonOption = False,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Mine a bundle from corrections, without a recipe."""
    from flows.recipe import make_recipe

    options: dict[str, Any] = {"encoding": encoding, "source_column": source_column, "target_columns": target_column}
    options = {key: value for key, value in (options | {"member": member}).items() if value}
    table: dict[str, Any] = {
        "name": name or lang,
        "lang": lang,
        "pairs": [{"path": str(path), **options} for path in files],
        "clean": [{"path": str(path), **({"encoding": encoding} if encoding else {})} for path in clean or ()],
    }
    table |= {"base": base} if base else {}
    table |= {} if hold_back is None else {"hold_back": hold_back}
    _run(table["name"], lambda: make_recipe(table, Path.cwd()), workspace, wait=wait, as_json=as_json)


def _run(name: str, load: Callable[[], "Recipe"], workspace: Path, *, wait: bool, as_json: bool) -> None:
    from flows.publishing.report import RunReport
    from flows.scheduling.launch import launch
    from warehouse.workspace import Workspace

    report = RunReport(name)
    try:
        recipe = load()
        report.bundle = recipe.name
        report = launch(recipe, Workspace(workspace), wait=wait)
    except Exception as error:
        if as_json:
            print(json.dumps(report.failed(error).as_json(), indent=1))
        raise
    if as_json:
        print(json.dumps(report.as_json(), indent=1))
    else:
        report.show()
    if report.needs_attention:
        raise typer.Exit(1)
