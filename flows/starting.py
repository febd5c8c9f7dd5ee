"""How every run starts, whether a command or a schedule asks for it."""

from collections.abc import Iterator
from contextlib import contextmanager

from flows.checks import check_first_run, check_recipe
from flows.publishing.history import recorded_run
from flows.recipe import Recipe
from warehouse.workspace import Workspace


@contextmanager
def started_run(recipe: Recipe, workspace: Workspace, *, wait: bool) -> Iterator[None]:
    """Check the recipe's files, and hold the workspace. If another run has it, fail, or with `wait` take a turn."""
    # A mistake should leave no new workspace behind, but belongs in the history of one that is in use.
    if new := not (workspace.snapshot.exists() or workspace.prefect_home.exists()):
        _check(recipe, workspace)
    with recorded_run(recipe.name, workspace, wait=wait):
        if not new:
            _check(recipe, workspace)
        yield


def _check(recipe: Recipe, workspace: Workspace) -> None:
    check_recipe(recipe, workspace)
    check_first_run(recipe, workspace)
