"""Takes a finished bundle through the gate to the shelf, and keeps the warehouse in step with the shelf."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from flows.corpus import Corpus
from flows.exports import ExportSettings, make_exports
from flows.gate import Gate, behaviour
from flows.recipe import Recipe
from flows.report import RunReport
from flows.reviews import load_reviews
from flows.runner import Runner
from gecmine.bundle import Bundle
from gecmine.errors import BundleError
from warehouse.database import Limits
from warehouse.ledger import Entry
from warehouse.snapshot import next_snapshot
from warehouse.workspace import Workspace


def publish(
    recipe: Recipe, corpus: Corpus, workspace: Workspace, built: Path, runner: Runner, report: RunReport
) -> None:
    """Each step can be cut short and done again: the next run finds the version on the shelf, and carries on."""
    shelf, name = workspace.shelf, recipe.name
    candidate = Bundle.open(built / "bundle", verify=False)
    report.manifest = candidate.manifest
    with workspace.lock("shelf"):
        _shelve(recipe, corpus, workspace, candidate, runner, report)
        report.current = shelf.current(name)
        report.path = shelf.path(name, None if report.version == report.current else report.version)
        if report.version == report.current:
            report.notes += make_exports(recipe.exports, Bundle.open(report.path, verify=False), workspace)
    report.shards_made, report.shards_reused = runner.made, len(runner.used) - runner.made
    update_snapshot(workspace, Limits(recipe.memory_limit), report)


def _shelve(
    recipe: Recipe, corpus: Corpus, workspace: Workspace, candidate: Bundle, runner: Runner, report: RunReport
) -> None:
    shelf, ledger, name = workspace.shelf, workspace.ledger, recipe.name
    current, manifests = shelf.current(name), shelf.manifests(name)
    alike = [version for version, other in manifests.items() if behaviour(other) == behaviour(candidate.manifest)]
    sound = (v for v in alike if _same_account(manifests[v], candidate.manifest) and not _damage(workspace, name, v))
    twin = max(sound, key=lambda version: (version == current, version), default=None)
    rolled_back = [version for version in manifests if ledger.read(name, version).rolled_back]

    if twin and twin == current:
        report.outcome, report.version = "unchanged", twin
        ledger.write(name, twin, replace(ledger.read(name, twin), shards=list(runner.used)))
        return
    if current not in alike and (barred := set(alike) & set(rolled_back)):
        report.outcome, report.version = "withheld", max(barred)
        report.reasons = [f"the inputs give version {report.version} again, which was rolled back."]
        return

    gate = Gate(recipe.gate, runner, candidate)
    if recipe.gate.check_language:
        gate.check_languages(corpus.first_parts())
    gate.check_usable(expects_rules=bool(recipe.pairs or recipe.questions))
    gate.check_examples()
    if current and current not in alike:
        if damage := _damage(workspace, name, current):
            gate.reasons.append(f"the current version cannot be compared with. {damage}")
        else:
            gate.compare(shelf.open(name, current, verify=False), ledger.read(name, current).shards, recipe.dev)
    report.reasons = gate.reasons
    report.notes += gate.notes
    report.outcome = "refused" if gate.reasons else "published"
    report.version = twin or shelf.add(name, candidate.folder)
    ledger.write(name, report.version, Entry(list(runner.used), refused=gate.reasons))
    if not gate.reasons:
        shelf.promote(name, report.version)
        if undone := [version for version in rolled_back if version > (current or 0)]:
            report.notes.append(
                f"version {max(undone)} was rolled back. The inputs have changed since, and version {report.version} "
                "has passed the gate: check that the old fault is gone."
            )


def _same_account(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """Whether two manifests name the same sources and scores. A recipe's wording alone is nothing new."""
    return all(one.get(key) == other.get(key) for key in ("sources", "scores"))


def _damage(workspace: Workspace, name: str, version: int) -> str | None:
    try:
        Bundle.open(workspace.shelf.path(name, version))
    except BundleError as error:
        return str(error)
    return None


def promote(workspace: Workspace, name: str, version: int) -> list[str]:
    """Make a version current whatever the gate said, or roll back to it. Returns notes."""
    shelf, ledger = workspace.shelf, workspace.ledger
    bundle = shelf.open(name, version)
    with workspace.lock("shelf"):
        current = shelf.current(name) or 0
        # Marked first, so that no crash leaves a rollback which the next run would undo.
        for other in shelf.versions(name):
            if version < other <= current:
                ledger.write(name, other, replace(ledger.read(name, other), rolled_back=True))
        ledger.write(name, version, Entry(ledger.read(name, version).shards))
        shelf.promote(name, version)
        exports = tuple(map(ExportSettings.model_validate, bundle.manifest.get("recipe", {}).get("exports", ())))
        notes: list[str] = make_exports(exports, bundle, workspace)
    update_snapshot(workspace, Limits())
    return notes


def update_snapshot(workspace: Workspace, limits: Limits, run: RunReport | None = None) -> None:
    with next_snapshot(workspace, limits) as draft:
        draft.mirror(workspace)
        load_reviews(draft, workspace)
        if run:
            draft.insert("runs", run.row())
