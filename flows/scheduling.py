"""Serves a recipe as a Prefect deployment."""

import asyncio
import os
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError

from flows.launch import check_recipe
from flows.recipe import load_recipe
from flows.server import API_URL, prefect_server
from gecmine.errors import InputError
from warehouse.snapshot import check_snapshot
from warehouse.staging import staging
from warehouse.workspace import Workspace


def next_run(cron: str, timezone: str) -> datetime:
    try:
        zone = UTC if timezone == "UTC" else ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise InputError(f"there is no time zone {timezone!r}. Give one such as UTC or Europe/Paris.") from None
    try:
        return next(CronSim(cron, datetime.now(zone)))
    except (CronSimError, StopIteration) as error:
        raise _bad_cron(cron, str(error) or "it never comes round") from None


def _bad_cron(cron: str, why: str) -> InputError:
    return InputError(f"--cron {cron!r} is not a schedule ({why}). Give five fields, such as '0 3 * * *'.")


def serve_schedule(
    path: Path, workspace: Workspace, *, cron: str, timezone: str, port: int | None, keep: int | None
) -> None:
    """Register the deployment and do its runs, one at a time, until stopped. Each run reads the recipe anew."""
    next_run(cron, timezone)
    recipe = load_recipe(path)
    check_recipe(recipe)
    check_snapshot(workspace)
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

        try:
            schedule = CronSchedule(cron=cron, timezone=timezone)
        except ValueError:
            raise _bad_cron(cron, "Prefect does not take it") from None
        runner = Runner(name=f"{FLOW_NAME}-{recipe.name}", limit=1)
        runner.add_flow(
            run_recipe,
            name=recipe.name,
            schedules=[schedule],
            parameters={"recipe": str(path.absolute()), "workspace": str(workspace.root), "keep": keep},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        print(f"Prefect server: {url.removesuffix('/api') if own else url}")
        print(f"Deployment {FLOW_NAME}/{recipe.name} runs at '{cron}' ({timezone}),", end=" ")
        print(f"next on {next_run(cron, timezone):%Y-%m-%d at %H:%M}. Ctrl-C stops it.", flush=True)
        asyncio.run(runner.start())
