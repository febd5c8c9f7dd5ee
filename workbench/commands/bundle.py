"""`gecmine bundle`."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gecmine.distributions import SMALL, installed
from gecmine.errors import BundleError, GecmineError, InputError
from workbench.commands.check import MOST_JOBS
from workbench.options import BUNDLE_NAMES, DEFAULT_WORKSPACE, Audience, WorkspaceOption
from workbench.usage import Commands

if TYPE_CHECKING:
    from warehouse.workspace import Workspace

app = Commands("Look at and manage published bundles.")

BundleArgument = Annotated[str, typer.Argument(metavar="BUNDLE", help=BUNDLE_NAMES)]
RegisteredArgument = Annotated[str, typer.Argument(metavar="BUNDLE", help="NAME, NAME/VERSION, or its path.")]
VersionArgument = Annotated[int | None, typer.Argument(metavar="[VERSION]", help="Unless BUNDLE names it.")]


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
    rule: Annotated[str, typer.Option(metavar="ID", help="Describe this rule alone, and why it is not live.")] = "",
    as_json: Annotated[bool, typer.Option("--json", help="Print the manifest.")] = False,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Describe a bundle: its sources, scores and top rules."""
    from gecmine.bundle import Bundle, find_bundle
    from workbench.describing import describe_bundle, describe_rule

    opened = Bundle.open(find_bundle(bundle, workspace))
    if as_json:
        print(json.dumps(opened.manifest, ensure_ascii=False, indent=1))
    else:
        print(describe_rule(opened, rule) if rule else describe_bundle(opened, top=top))


@app.command()
def verify(bundle: BundleArgument, workspace: WorkspaceOption = DEFAULT_WORKSPACE) -> None:
    """Check a bundle's checksums, and that each rule fixes its own example."""
    from gecmine.bundle import Bundle, find_bundle
    from gecmine.engines.rules import RuleEngine
    from mining.rules.examples import failing_rules, held_back_rules

    path = find_bundle(bundle, workspace)
    opened = Bundle.open(path, verify=False)
    try:
        opened.verify()
    except BundleError as error:
        raise GecmineError(str(error)) from None
    failing = failing_rules(RuleEngine.load(opened.folder, opened.knowledge))
    held = held_back_rules(RuleEngine.of(failing, opened.knowledge)) if failing else set()
    if broken := [rule for rule in failing if rule.id not in held]:
        raise GecmineError(
            f"{path}: {len(broken)} rules do not fix their examples, such as {broken[0].id} ({broken[0]})"
        )
    if held:
        note = f"{len(held)} rules match their examples, but today's guards hold back or amend their edits"
        typer.echo(f"note: {note}, such as {failing[0].id} ({failing[0]}). Nothing needs to be done.", err=True)
    print(
        f"{opened.name}/{opened.version} is sound: {len(opened.manifest['files'])} files, {len(opened.rules):,} rules."
    )


@app.command()
def pack(
    bundle: BundleArgument,
    out: Annotated[Path, typer.Option(metavar="FILE.zip", help="The file to write.")],
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Write a bundle as one file, the same each time, and print its name with its hash."""
    from gecmine.bundle import Bundle, find_bundle

    print(f"{out}#sha256={Bundle.open(find_bundle(bundle, workspace)).pack(out)}")


@app.command()
def diff(
    bundles: Annotated[list[str], typer.Argument(metavar="BUNDLE...", help="Two bundles, NAME OLD NEW, or just NAME.")],
    top: Annotated[int, typer.Option(min=0, metavar="N", help="How many rules of each kind to list.")] = 20,
    as_json: Annotated[bool, typer.Option("--json", help="Print every difference.")] = False,
    on: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH...", help="List the alerts that differ in these documents instead."),
    ] = None,
    audience: Annotated[Audience | None, typer.Option(help="With --on, as for check.")] = None,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Show the rules added, removed and changed between two versions, and their scores.

    With just NAME: the current version against a newer one if there is one, and else against the one before it.
    """
    from gecmine.bundle import Bundle
    from gecmine.cores import usable_cores
    from workbench.checking.comparing import compare

    first, second = _two_versions(bundles, workspace)
    if on:
        chosen, jobs = audience and audience.value, min(usable_cores(), MOST_JOBS)
        raise typer.Exit(compare(first, second, on, audience=chosen, as_json=as_json, jobs=jobs))
    from workbench.describing import describe_difference, difference_as_json

    old, new = Bundle.open(first), Bundle.open(second)
    if as_json:
        print(json.dumps(difference_as_json(old, new), ensure_ascii=False, indent=1))
    else:
        print(describe_difference(old, new, top=top))


def _two_versions(given: list[str], workspace: Path) -> list[Path]:
    from gecmine.bundle import find_bundle

    rest = given[1:]
    if len(rest) == 1 and not rest[0].isdecimal():
        return [find_bundle(name, workspace) for name in given]
    if installed() == {SMALL}:
        raise InputError(f"{SMALL} has no registry of versions. Give two bundles, as in: old.zip new.zip")
    if len(rest) > 2 or not all(number.isdecimal() for number in rest):
        raise InputError("give two bundles, or a name and two versions, as in: gecmine bundle diff en 1 2")
    place, name, version = _locate(given[0], workspace)
    registry, numbers = place.registry, [*filter(None, [version]), *map(int, rest)]
    versions, current = registry.versions(name), registry.current(name)
    if not numbers:
        numbers = [current, versions[-1]] if current and current < versions[-1] else versions[-2:]
    elif len(numbers) == 1 and current:
        numbers = sorted([*numbers, current])
    if len(numbers) != 2:
        raise InputError(f"name two versions to compare. It has: {', '.join(map(str, versions))}.", registry.path(name))
    return [registry.open(name, number, verify=False).folder for number in numbers]


def _locate(bundle: str, workspace: Path) -> tuple["Workspace", str, int | None]:
    """The workspace and the name of a bundle in a registry, and its version if the path has one."""
    from warehouse.workspace import Workspace

    # A folder of the bundle's name may well stand beside the recipe, so the registry comes first.
    for path in (workspace.expanduser() / "bundles" / bundle, Path(bundle)):
        path = Path(os.path.normpath(path.absolute()))
        numbered = path.name.isdecimal() and path.parent.parent.name == "bundles"
        folder = path.parent if numbered else path
        place = Workspace(folder.parent.parent)
        if folder.parent.name == "bundles" and place.registry.versions(folder.name):
            return place, folder.name, int(path.name) if numbered else None
    raise InputError(f"no workspace's registry has this. `gecmine bundle list` shows what {workspace} has.", bundle)


def _one_version(bundle: str, version: int | None, workspace: Path, verb: str) -> tuple["Workspace", str, int]:
    place, name, named = _locate(bundle, workspace)
    chosen = named if version is None else version
    if chosen is None or named not in (None, chosen):
        versions = ", ".join(map(str, place.registry.versions(name)))
        raise InputError(f"give one version to {verb}. Choose from: {versions}.", place.registry.path(name))
    return place, name, chosen


@app.command()
def pin(
    bundle: RegisteredArgument,
    version: VersionArgument = None,
    remove: Annotated[bool, typer.Option("--remove", help="Let prune have it again.")] = False,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Keep a version from being pruned."""
    place, name, chosen = _one_version(bundle, version, workspace, "pin")
    with place.registry_lock():
        place.registry.pin(name, chosen, pinned=not remove)
    print(f"{name} version {chosen} is {'no longer ' * remove}pinned.")


@app.command()
def promote(
    bundle: RegisteredArgument, version: VersionArgument = None, workspace: WorkspaceOption = DEFAULT_WORKSPACE
) -> None:
    """Make a version current: a candidate that the gate refused, or an earlier one to roll back."""
    from flows.publishing.versions import promote as promote_version
    from warehouse.failures import explained_failures

    place, name, chosen = _one_version(bundle, version, workspace, "promote")
    before = place.registry.current(name)
    with explained_failures(place):
        for note in promote_version(place, name, chosen):
            typer.echo(f"note: {note}", err=True)
    how = "" if before in (None, chosen) else f", {'rolled back from' if chosen < (before or 0) else 'after'} {before}"
    print(f"{name} version {chosen} is current{how}.")
