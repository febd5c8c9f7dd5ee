"""Runs a recipe for a command: finds a Prefect server, and calls the flow."""

from flows.publishing.report import RunReport
from flows.recipe import Recipe
from flows.scheduling.server import prefect_server
from flows.starting import started_run
from warehouse.workspace import Workspace


def launch(recipe: Recipe, workspace: Workspace, *, wait: bool = False) -> RunReport:
    """Run a recipe. A refusal by the gate is no error: the report's outcome says so."""
    with started_run(recipe, workspace, wait=wait), prefect_server(workspace):
        from flows.flow import run_flow

        return run_flow(recipe, workspace)
