"""Starts a run: checks the recipe's files, locks the workspace, finds a Prefect server, and calls the flow."""

from flows.checks import check_first_run, check_recipe
from flows.publishing.history import recorded_run
from flows.publishing.report import RunReport
from flows.recipe import Recipe
from flows.scheduling.server import prefect_server
from warehouse.workspace import Workspace


def launch(recipe: Recipe, workspace: Workspace, *, wait: bool = False) -> RunReport:
    """Run a recipe. A refusal by the gate is no error: the report's outcome says so.

    If another run has the workspace, this one fails, or with `wait` takes its turn.
    """
    # A mistake should leave no new workspace behind, but belongs in an old one's history.
    if new := not workspace.snapshot.exists():
        check_recipe(recipe)
        check_first_run(recipe, workspace)
    with recorded_run(recipe.name, workspace, wait=wait):
        if not new:
            check_recipe(recipe)
            check_first_run(recipe, workspace)
        with prefect_server(workspace):
            from flows.flow import run_flow

            return run_flow(recipe, workspace)
