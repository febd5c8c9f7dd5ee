"""`gecmine bundle`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from workbench.options import DEFAULT_WORKSPACE, WorkspaceOption, find_bundle

app = typer.Typer(help="Look at and manage published bundles.", no_args_is_help=True, rich_markup_mode=None)

BundleArgument = Annotated[Path, typer.Argument(metavar="BUNDLE", help="NAME, NAME/VERSION, or a bundle's path.")]


@app.command("list")
def list_bundles(workspace: WorkspaceOption = DEFAULT_WORKSPACE) -> None:
    """List every version on the shelf."""
    from gecmine.bundle import Bundle
    from warehouse.workspace import Workspace

    shelf = Workspace(workspace).shelf
    if not shelf.names():
        typer.echo(f"No bundles in {workspace}. Make one with `gecmine run`, `mine` or `demo`.", err=True)
    for name in shelf.names():
        for version in shelf.versions(name):
            manifest = Bundle.open(shelf.path(name, version), verify=False).manifest
            score = manifest["scores"]["dev"]
            columns = [f"{name}/{version}", manifest["lang"], f"{manifest['rules']:,} rules"]
            print(
                *columns,
                *[f"dev {score}"] * (score is not None),
                *["current"] * (version == shelf.current(name)),
                sep="  ",
            )


@app.command()
def show(
    bundle: BundleArgument,
    top: Annotated[int, typer.Option(min=0, metavar="N", help="How many rules to list.")] = 15,
    as_json: Annotated[bool, typer.Option("--json", help="Print the manifest.")] = False,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Describe a bundle: its sources, scores and top rules."""
    from gecmine.bundle import Bundle
    from workbench.describing import describe_bundle

    opened = Bundle.open(find_bundle(bundle, workspace))
    print(json.dumps(opened.manifest, ensure_ascii=False, indent=1) if as_json else describe_bundle(opened, top=top))


@app.command()
def verify(bundle: BundleArgument, workspace: WorkspaceOption = DEFAULT_WORKSPACE) -> None:
    """Check a bundle's checksums, and that each rule fixes its own example."""
    from gecmine.bundle import Bundle
    from gecmine.engines.rules import RuleEngine
    from gecmine.errors import BundleError, GecmineError
    from mining.examples import failing_rules

    path = find_bundle(bundle, workspace)
    opened = Bundle.open(path, verify=False)
    try:
        opened.verify()
    except BundleError as error:
        raise GecmineError(str(error)) from None
    if failing := failing_rules(RuleEngine.load(opened.folder, opened.knowledge)):
        raise GecmineError(
            f"{path}: {len(failing)} rules do not fix their examples, such as {failing[0].id} ({failing[0]})"
        )
    print(
        f"{opened.name}/{opened.version} is sound: {len(opened.manifest['files'])} files, {len(opened.rules):,} rules."
    )
