"""`gecmine bundle`."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gecmine.errors import BundleError, GecmineError, InputError
from workbench.options import DEFAULT_WORKSPACE, WorkspaceOption, find_bundle
from workbench.usage import Commands

if TYPE_CHECKING:
    from warehouse.workspace import Workspace

app = Commands("Look at and manage published bundles.")

BundleArgument = Annotated[Path, typer.Argument(metavar="BUNDLE", help="NAME, NAME/VERSION, or a bundle's path.")]


@app.command("list")
def list_bundles(workspace: WorkspaceOption = DEFAULT_WORKSPACE) -> None:
    """List every version in the registry."""
    from warehouse.workspace import Workspace
    from workbench.describing import describe_registry

    if lines := describe_registry(Workspace(workspace)):
        print(*lines, sep="\n")
    else:
        typer.echo(f"No bundles in {workspace}. Make one with `gecmine run`, `mine` or `demo`.", err=True)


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


@app.command()
def diff(
    bundles: Annotated[
        list[Path], typer.Argument(metavar="BUNDLE...", help="Two bundles, NAME OLD NEW, or just NAME.")
    ],
    top: Annotated[int, typer.Option(min=0, metavar="N", help="How many rules of each kind to list.")] = 20,
    as_json: Annotated[bool, typer.Option("--json", help="Print every difference.")] = False,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Show the rules added, removed and changed between two versions, and their scores.

    With just NAME: the current version against a newer one if there is one, and else against the one before it.
    """
    from gecmine.bundle import Bundle
    from workbench.describing import describe_difference, difference_as_json

    old, new = (Bundle.open(path) for path in _two_versions(bundles, workspace))
    if as_json:
        print(json.dumps(difference_as_json(old, new), ensure_ascii=False, indent=1))
    else:
        print(describe_difference(old, new, top=top))


def _two_versions(given: list[Path], workspace: Path) -> list[Path]:
    first, rest = find_bundle(given[0], workspace), given[1:]
    if len(rest) == 1 and not str(rest[0]).isdecimal():
        return [first, find_bundle(rest[0], workspace)]
    if len(rest) > 2 or not all(str(number).isdecimal() for number in rest):
        raise InputError("give two bundles, or a name and two versions, as in: gecmine bundle diff en 1 2")
    place, name, version = _locate(given[0], workspace)
    registry, numbers = place.registry, [*filter(None, [version]), *(int(str(number)) for number in rest)]
    versions, current = registry.versions(name), registry.current(name)
    if not numbers:
        numbers = [current, versions[-1]] if current and current < versions[-1] else versions[-2:]
    elif len(numbers) == 1 and current:
        numbers = sorted([*numbers, current])
    if len(numbers) != 2:
        raise InputError(f"name two versions to compare. It has: {', '.join(map(str, versions))}.", registry.path(name))
    return [registry.open(name, number, verify=False).folder for number in numbers]


def _locate(bundle: Path, workspace: Path) -> tuple["Workspace", str, int | None]:
    """The workspace and the name of a bundle in a registry, and its version if the path has one."""
    from warehouse.workspace import Workspace

    # A folder of the bundle's name may well stand beside the recipe, so the registry comes first.
    for path in (workspace.expanduser() / "bundles" / bundle, bundle):
        path = Path(os.path.normpath(path.absolute()))
        numbered = path.name.isdecimal() and path.parent.parent.name == "bundles"
        folder = path.parent if numbered else path
        place = Workspace(folder.parent.parent)
        if folder.parent.name == "bundles" and place.registry.versions(folder.name):
            return place, folder.name, int(path.name) if numbered else None
    raise InputError(f"no workspace's registry has this. `gecmine bundle list` shows what {workspace} has.", bundle)


@app.command()
def promote(
    bundle: BundleArgument,
    version: Annotated[int | None, typer.Argument(metavar="[VERSION]", help="Unless BUNDLE names it.")] = None,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Make a version current: a candidate that the gate refused, or an earlier one to roll back."""
    from flows.publishing.versions import promote as promote_version
    from warehouse.failures import explained_failures

    place, name, named = _locate(bundle, workspace)
    chosen = named if version is None else version
    if chosen is None or named not in (None, chosen):
        versions = ", ".join(map(str, place.registry.versions(name)))
        raise InputError(f"give one version to promote. Choose from: {versions}.", place.registry.path(name))
    before = place.registry.current(name)
    with explained_failures(place):
        for note in promote_version(place, name, chosen):
            typer.echo(f"note: {note}", err=True)
    how = "" if before in (None, chosen) else f", {'rolled back from' if chosen < (before or 0) else 'after'} {before}"
    print(f"{name} version {chosen} is current{how}.")
