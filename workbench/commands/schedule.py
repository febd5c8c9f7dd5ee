"""`gecmine schedule`."""

from pathlib import Path
from typing import Annotated

import typer

from workbench.options import DEFAULT_WORKSPACE, WorkspaceOption


def schedule(
    recipe: Annotated[Path, typer.Argument(metavar="RECIPE.toml", help="What to mine, and from what.")],
    cron: Annotated[str, typer.Option(metavar="EXPR", help="When to run, such as '0 3 * * *'.")],
    timezone: Annotated[str, typer.Option(metavar="ZONE", help="The schedule's, such as Europe/Paris.")] = "UTC",
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, metavar="N", help="Our own server's. By default 4200, or else any free one."),
    ] = None,
    keep: Annotated[int | None, typer.Option(min=1, metavar="N", help="Prune to N versions after each run.")] = None,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Run a recipe on a schedule, as a Prefect deployment, until stopped.

    The server is the one at PREFECT_API_URL. Without that, one is started on this machine's loopback address.
    """
    from flows.scheduling.deployment import serve_schedule
    from warehouse.workspace import Workspace

    serve_schedule(recipe, Workspace(workspace), cron=cron, timezone=timezone, port=port, keep=keep)
