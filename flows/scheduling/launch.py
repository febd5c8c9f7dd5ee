"""Runs a recipe for a command: finds a Prefect server, calls the flow, and tells how it ended."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from flows.notifying.sending import notify
from flows.notifying.targets import Target, targets_in
from flows.publishing.report import RunReport
from flows.recipe import Recipe, load_recipe
from flows.scheduling.server import prefect_server
from flows.starting import started_run
from warehouse.workspace import Workspace


def launch(recipe: Recipe, workspace: Workspace, *, wait: bool = False) -> RunReport:
    """Run a recipe. A refusal by the gate is no error: the report's outcome says so."""
    with (
        _told_of_failure(recipe.name, recipe.notify, workspace),
        started_run(recipe, workspace, wait=wait),
        prefect_server(workspace),
    ):
        from flows.flow import run_flow

        report = run_flow(recipe, workspace)
    # The workspace is free again, so a slow server holds up no other run.
    notify(recipe.notify, report, partial(prefect_server, workspace))
    return report


def load_for_run(path: Path, workspace: Workspace) -> Recipe:
    with _told_of_failure(path.stem, targets_in(path), workspace):
        return load_recipe(path)


@contextmanager
def _told_of_failure(name: str, targets: Sequence[Target], workspace: Workspace) -> Iterator[None]:
    report = RunReport(name)
    try:
        yield
    except Exception as error:
        notify(targets, report.failed(error), partial(prefect_server, workspace))
        raise
