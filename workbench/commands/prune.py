"""`gecmine prune`."""

from typing import Annotated

import typer

from gecmine.errors import InputError
from workbench.commands.run import WaitOption
from workbench.options import DEFAULT_WORKSPACE, WorkspaceOption


def prune(
    keep: Annotated[int, typer.Option(min=1, metavar="N", help="Versions of each bundle, the current included.")] = 3,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would be removed.")] = False,
    wait: WaitOption = False,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Remove old versions that are not pinned, and shards that no remaining version needs."""
    from warehouse import pruning
    from warehouse.workspace import Workspace

    place = Workspace(workspace)
    if not (place.root / "locks").is_dir():
        raise InputError("there is no workspace here. Name another with --workspace.", workspace)
    if dry_run:
        print(pruning.plan_pruning(place, keep=keep).summary("Would remove"))
    else:
        print(pruning.prune(place, keep=keep, wait=wait).summary())
