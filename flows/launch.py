"""Starts a run: checks the recipe's files, takes the workspace, finds a Prefect server, and calls the flow."""

from flows.corpus import check_files
from flows.exports import check_exports
from flows.occupancy import recorded_run
from flows.recipe import Recipe
from flows.report import RunReport
from flows.server import prefect_server
from flows.substrings import check_given_files
from flows.templates import check_questions
from warehouse.workspace import Workspace


def check_recipe(recipe: Recipe) -> None:
    """Raise what can be known to be wrong before any work."""
    check_files(recipe)
    check_questions(recipe)
    check_given_files(recipe)
    check_exports(recipe.exports, recipe.lang)


def launch(recipe: Recipe, workspace: Workspace, *, wait: bool = False) -> RunReport:
    """Run a recipe. A refusal by the gate is no error: the report's outcome says so.

    If another run has the workspace, this one fails, or with `wait` takes its turn.
    """
    # A mistake should leave no new workspace behind, but belongs in an old one's history.
    if new := not workspace.snapshot.exists():
        check_recipe(recipe)
    with recorded_run(recipe.name, workspace, wait=wait):
        if not new:
            check_recipe(recipe)
        with prefect_server(workspace):
            from flows.flow import run_flow

            return run_flow(recipe, workspace)
