"""Starts a run: checks the recipe's files, sets Prefect up to keep to the workspace, and calls the flow."""

import os

from flows.corpus import check_files
from flows.recipe import Recipe
from flows.report import RunReport
from warehouse.workspace import Workspace


def configure_prefect(workspace: Workspace) -> None:
    """Prefect reads its settings when it is imported, so this comes first. The user's own settings win."""
    defaults = {
        "PREFECT_HOME": str(workspace.prefect_home),
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
        "PREFECT_SERVER_EPHEMERAL_ENABLED": "true",
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
        "PREFECT_LOGGING_LEVEL": "CRITICAL",
        "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
        "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
    }
    workspace.prefect_home.mkdir(parents=True, exist_ok=True)
    for name, value in defaults.items():
        os.environ.setdefault(name, value)


def launch(recipe: Recipe, workspace: Workspace) -> RunReport:
    check_files(recipe)
    configure_prefect(workspace)
    from flows.flow import run_flow

    return run_flow(recipe, workspace)
