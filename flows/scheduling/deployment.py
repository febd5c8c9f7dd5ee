"""Serves a recipe as a Prefect deployment."""

import asyncio
import os
import sys
import tempfile
from datetime import datetime
from pathlib import Path

from flows.checks import check_recipe
from flows.recipe import load_recipe
from flows.scheduling.server import API_URL, configure_prefect, prefect_server
from gecmine.errors import GecmineError, InputError
from warehouse.snapshot import check_snapshot
from warehouse.staging import staging
from warehouse.workspace import Workspace


def _next_run(cron: str, timezone: str) -> datetime:
    """As Prefect's server will work it out."""
    from prefect.server.schemas.schedules import CronSchedule

    try:
        CronSchedule(cron="0 0 * * *", timezone=timezone)
    except ValueError:
        raise InputError(f"there is no time zone {timezone!r}. Give one such as UTC or Europe/Paris.") from None
    try:
        return asyncio.run(CronSchedule(cron=cron, timezone=timezone).get_dates(1))[0]
    except (ValueError, IndexError):
        raise InputError(f"--cron {cron!r} names no time. Give five fields, such as '0 3 * * *'.") from None


def serve_schedule(
    path: Path, workspace: Workspace, *, cron: str, timezone: str, port: int | None, keep: int | None
) -> None:
    """Register the deployment and do its runs, one at a time, until stopped. Each run reads the recipe anew."""
    recipe = load_recipe(path)
    check_recipe(recipe, workspace)
    check_snapshot(workspace)
    configure_prefect(workspace)
    _next_run(cron, timezone)
    own = not os.environ.get(API_URL)
    if own:
        print("Starting a Prefect server.", file=sys.stderr)
    with prefect_server(workspace, lasting=True, port=port) as url, staging(workspace.scratch) as temporary:
        # Prefect's runner makes a temporary folder.
        tempfile.tempdir = str(temporary)
        from prefect.client.schemas.schedules import CronSchedule
        from prefect.runner import Runner
        from prefect.types.entrypoint import EntrypointType

        from flows.flow import FLOW_NAME, run_recipe

        runner = Runner(name=f"{FLOW_NAME}-{recipe.name}", limit=1)
        runner.add_flow(
            run_recipe,
            name=recipe.name,
            schedules=[CronSchedule(cron=cron, timezone=timezone)],
            parameters={"recipe": str(path.absolute()), "workspace": str(workspace.root), "keep": keep},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        print(f"Prefect server: {url.removesuffix('/api') if own else url}")
        print(f"Deployment {FLOW_NAME}/{recipe.name} runs at '{cron}' ({timezone}),", end=" ")
        print(f"next on {_next_run(cron, timezone):%Y-%m-%d at %H:%M}. Ctrl-C stops it.", flush=True)
        try:
            asyncio.run(runner.start())
        except RuntimeError as error:
            # Prefect gives up after several minutes of failed polls.
            raise GecmineError(f"the schedule stopped, since the server at {url} does not answer ({error})") from error
