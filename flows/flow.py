"""The Prefect flow around `flows.pipeline`. Stored deployments name `run_recipe` here, so it must not move."""

import re
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from multiprocessing import parent_process
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.states import Completed, Failed, State
from prefect.task_runners import ThreadPoolTaskRunner

from flows.checks import fetch_sources
from flows.notifying.sending import notify
from flows.notifying.targets import targets_in
from flows.pipeline import run_pipeline
from flows.publishing.history import recorded_run
from flows.publishing.report import RunReport, reason_for
from flows.recipe import Recipe, load_recipe
from flows.running.children import exit_after
from flows.running.cluster import Cluster
from flows.running.progress import Progress
from flows.running.tasks import PrefectRunner
from flows.running.workers import Workers
from flows.starting import started_run
from gecmine.terminal import print_any_text
from warehouse.database import Limits
from warehouse.failures import explained_failures
from warehouse.pruning import prune
from warehouse.workspace import Workspace

FLOW_NAME = "gecmine"
_TASKS_AT_ONCE = 512
"""A task's thread only waits for a worker, so this bounds the cores of a cluster that one run can use."""


@contextmanager
def _reported_failure(name: str, workspace: Workspace) -> Iterator[None]:
    try:
        with explained_failures(workspace):
            yield
    except Exception as error:
        _attach(RunReport(name).failed(error))
        raise


def _attach(report: RunReport) -> None:
    """Show the report in Prefect's UI. The run is no worse if the server cannot take it."""
    key = "-".join(re.findall("[a-z0-9]+", f"{FLOW_NAME} {report.bundle.lower()} report"))
    try:
        create_markdown_artifact(report.markdown(), key=key, description=f"The run's outcome: {report.outcome}")
    except Exception as error:
        get_run_logger().warning("The report could not be saved: %s", error)


def _mine(recipe: Recipe, workspace: Workspace) -> RunReport:
    # Sources are fetched before the pipeline starts, so that a download's bar has the terminal to itself.
    recipe = fetch_sources(recipe, workspace)
    with Progress() as progress:
        workers = Workers(recipe.workers, workspace.scratch, progress.update)
        cluster = Cluster(recipe.cluster, workspace.scratch, progress.update) if recipe.cluster else None
        runner = PrefectRunner(workspace.shards, Limits(recipe.memory_limit), progress, workers, cluster)
        with closing(runner):
            report = run_pipeline(recipe, workspace, runner)
    _attach(report)
    return report


def _final_state(report: RunReport) -> State[Any]:
    ending = Failed if report.needs_attention else Completed
    name = "NotUploaded" if report.upload_failure else report.outcome.capitalize()
    return ending(name=name, message=report.verdict())


_flow = flow(name=FLOW_NAME, persist_result=False, task_runner=ThreadPoolTaskRunner(max_workers=_TASKS_AT_ONCE))


def run_flow(recipe: Recipe, workspace: Workspace) -> RunReport:
    """One run, for a caller that is within `started_run`."""
    reports = []

    @_flow
    def run_once() -> State[Any]:
        with _reported_failure(recipe.name, workspace):
            reports.append(_mine(recipe, workspace))
        return _final_state(reports[0])

    state = run_once.with_options(flow_run_name=recipe.name)(return_state=True)
    if not reports:
        state.result()
    return reports[0]


def _load(recipe: Path, workspace: Workspace) -> Recipe:
    """Nobody watches a scheduled run, so a recipe that cannot be read gets its row in `runs` too."""
    try:
        return load_recipe(recipe)
    except Exception:
        with recorded_run(recipe.stem, workspace, wait=True):
            raise


@_flow
def run_recipe(recipe: str, workspace: str, keep: int | None = None) -> State[Any]:
    """Mine the bundle of a recipe's file, and publish it if it passes the gate. With `keep`, prune afterwards."""
    print_any_text()
    if parent := parent_process():
        # The parent is `gecmine schedule`, whose death must not leave a run holding the workspace.
        exit_after(parent.join)
    place, report, targets = Workspace(Path(workspace)), RunReport(Path(recipe).stem), targets_in(Path(recipe))
    try:
        with _reported_failure(report.bundle, place):
            loaded = _load(Path(recipe), place)
            report.bundle = loaded.name
            with started_run(loaded, place, wait=True):
                report = _mine(loaded, place)
    except Exception as error:
        print(f"The run of {report.bundle} failed: {reason_for(error)}", file=sys.stderr, flush=True)
        notify(targets, report.failed(error))
        raise
    notify(targets, report)
    report.show()
    if keep:
        print(prune(place, keep=keep, names=[report.bundle], wait=True).summary(), flush=True)
    return _final_state(report)
