"""Takes a candidate bundle through the gate into the registry, and keeps the warehouse in step with the registry.

Each step can be cut short and done again: the next run finds the version in the registry, and carries on.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flows.publishing.exports import ExportSettings, make_exports
from flows.publishing.report import Outcome, RunReport
from flows.publishing.uploads import follow_current
from flows.running.runner import Runner, step
from flows.steps.building import Candidate
from gecmine.bundle import Bundle
from gecmine.errors import BundleError
from scoring.gate.checks import behaviour
from scoring.gate.settings import GateSettings
from scoring.gate.verdict import Gate
from scoring.tuning import DevSet
from warehouse.database import Limits
from warehouse.ledger import Entry
from warehouse.seals import is_readable
from warehouse.snapshot import update_snapshot
from warehouse.workspace import Workspace


@dataclass(frozen=True)
class Verdict:
    candidate: Candidate
    outcome: Outcome
    version: int | None
    """The registry's version that equals the candidate, if there is one."""
    reasons: Sequence[str] = ()
    notes: Sequence[str] = ()


@step("gate", foreground=True)
def gate(
    runner: Runner, candidate: Candidate, settings: GateSettings, dev: Sequence[DevSet], workspace: Workspace
) -> Verdict:
    """Decide whether the candidate may become current."""
    registry, ledger, manifest = workspace.registry, workspace.ledger, candidate.bundle.manifest
    name = candidate.bundle.name
    current, manifests = registry.current(name), registry.manifests(name)
    alike = [version for version, other in manifests.items() if behaviour(other) == behaviour(manifest)]
    sound = (v for v in alike if _same_account(manifests[v], manifest) and not _damage(workspace, name, v))
    twin = max(sound, key=lambda version: (version == current, version), default=None)
    if twin and twin == current:
        return Verdict(candidate, "unchanged", twin)
    if current not in alike and (barred := [version for version in alike if ledger.read(name, version).rolled_back]):
        reason = f"the inputs give version {max(barred)} again, which was rolled back."
        return Verdict(candidate, "withheld", max(barred), [reason])
    if current not in alike and (unknown := [version for version in alike if ledger.read(name, version).damaged]):
        reason = f"the inputs give version {max(unknown)} again, which may have been rolled back."
        return Verdict(candidate, "withheld", max(unknown), [reason])

    checks = Gate(settings, runner, candidate.bundle)
    if settings.check_language:
        checks.check_languages(candidate.corpus.first_parts())
    checks.check_usable(expects_rules=candidate.expects_rules)
    checks.check_examples()
    if lost := registry.lost_current(name):
        checks.reasons.append(f"the current version cannot be compared with. {lost}")
    elif current and current not in alike:
        if damage := _damage(workspace, name, current):
            checks.reasons.append(f"the current version cannot be compared with. {damage}")
        else:
            held = registry.open(name, current, verify=False)
            its_shards = list(filter(is_readable, ledger.read(name, current).shards))
            checks.compare(held, its_shards, candidate.corpus, dev)
    for reason in checks.reasons:
        runner.fail(reason)
    return Verdict(candidate, "refused" if checks.reasons else "published", twin, checks.reasons, checks.notes)


@step("publish", foreground=True)
def publish(runner: Runner, verdict: Verdict, report: RunReport, workspace: Workspace) -> RunReport:
    """Give a new bundle its version, and make it current if it passed the gate."""
    registry, ledger, name = workspace.registry, workspace.ledger, report.bundle
    bundle, corpus, shards = verdict.candidate.bundle, verdict.candidate.corpus, runner.used
    report.absorb(corpus, shards, made=len({job.shard for job in runner.made}.intersection(shards)))
    report.manifest, report.outcome, report.reasons = bundle.manifest, verdict.outcome, list(verdict.reasons)
    report.notes += verdict.notes
    report.version = version = verdict.version or registry.add(name, bundle.folder)
    if verdict.outcome == "unchanged":
        ledger.write(name, version, replace(ledger.read(name, version), shards=shards))
    elif verdict.outcome != "withheld":
        later = [other for other in registry.versions(name) if other > (registry.current(name) or 0)]
        undone = [other for other in later if ledger.read(name, other).rolled_back]
        ledger.write(name, version, Entry(shards, refused=report.reasons))
        if verdict.outcome == "published":
            registry.promote(name, version)
            if undone:
                report.notes.append(
                    f"version {max(undone)} was rolled back. The inputs have changed since, and version {version} "
                    "has passed the gate: check that the old fault is gone."
                )
    report.notes += [ledger.describe_damage(name, v) for v in registry.versions(name) if ledger.read(name, v).damaged]
    report.current = registry.current(name)
    report.path = registry.path(name, None if version == report.current else version)
    return report


@step("update warehouse", foreground=True)
def update_warehouse(runner: Runner, report: RunReport, workspace: Workspace) -> RunReport:
    """Swap in a snapshot that has the run's evidence and its row in `runs`."""
    update_snapshot(workspace, runner.limits, report.row)
    return report


def _same_account(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """Whether two manifests name the same sources and scores. A recipe's wording alone is nothing new."""
    return all(one.get(key) == other.get(key) for key in ("sources", "scores"))


def _damage(workspace: Workspace, name: str, version: int) -> str | None:
    try:
        Bundle.open(workspace.registry.path(name, version))
    except BundleError as error:
        return str(error)
    return None


def promote(workspace: Workspace, name: str, version: int) -> list[str]:
    """Make a version current whatever the gate said, or roll back to it. Returns notes.

    If the bundle's address cannot follow, `UploadError` says so, and the version is current in the workspace alone.
    """
    registry, ledger = workspace.registry, workspace.ledger
    bundle = registry.open(name, version)
    with workspace.registry_lock():
        current = registry.current(name) or 0
        # Marked first, so that no crash leaves a rollback which the next run would undo.
        for other in registry.versions(name):
            if version < other <= current:
                ledger.write(name, other, replace(ledger.read(name, other), rolled_back=True))
        ledger.write(name, version, Entry(ledger.read(name, version).shards))
        registry.promote(name, version)
        exports = tuple(map(ExportSettings.model_validate, bundle.manifest.get("recipe", {}).get("exports", ())))
        notes = [note for note, _ in make_exports(exports, bundle, workspace)]
    update_snapshot(workspace, Limits())
    with workspace.registry_lock():
        return notes + follow_current(workspace, name)
