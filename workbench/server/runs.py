"""How a bundle has fared from run to run."""

from contextlib import suppress
from typing import Any

from fastapi import APIRouter

from gecmine.errors import GecmineError
from warehouse.differences import compare_rules
from warehouse.reviews import ReviewStore
from warehouse.workspace import Workspace
from workbench.results import plain
from workbench.server.evidence import asking
from workbench.server.library import Library

_LISTED = 100


def _vetoes(workspace: Workspace, name: str, version: int) -> dict[str, list[dict[str, Any]]]:
    """For each rule that a version was made without, the reviews that still judge it wrong."""
    vetoes: dict[str, list[dict[str, Any]]] = {}
    # The snapshot can still compare a version whose folder is damaged.
    with suppress(GecmineError, OSError):
        vetoes = {rule.id: [] for rule in workspace.registry.open(name, version, verify=False).vetoes}
    for review in ReviewStore.of(workspace).standing():
        if review.vetoes and review.rule.id in vetoes:
            vetoes[review.rule.id].append(plain(review.row()))
    return vetoes


def routes(library: Library) -> APIRouter:
    router = APIRouter()

    @router.get("/runs")
    def overview(bundle: str) -> dict[str, Any]:
        threshold = library.named(bundle).threshold
        with asking(library.workspace) as ask:
            found = {part: ask(part, bundle=bundle) for part in ("versions", "runs", "curves", "rejections")}
            found["support"] = ask("support", bundle=bundle, threshold=threshold)
        for row in found["versions"]:
            entry = library.workspace.ledger.read(bundle, row["version"])
            row |= {"refused": entry.refused, "rolled_back": entry.rolled_back}
        return found

    @router.get("/difference")
    def difference(bundle: str, old: int, new: int) -> dict[str, Any]:
        with asking(library.workspace) as ask:
            before, after = (ask("rules_apart", bundle=bundle, version=a, other=b) for a, b in ((old, new), (new, old)))
        found = compare_rules(before, after)
        changed = [{**change.new, "old": change.old, "fields": change.fields} for change in found.changed]
        vetoes = _vetoes(library.workspace, library.named(bundle).name, new)
        removed = [{**row, "vetoes": vetoes.get(row["rule_id"])} for row in found.removed]
        # Only the first are listed, and those that people removed must be among them.
        removed.sort(key=lambda row: row["vetoes"] is None)
        return {
            name: {"count": len(rules), "rules": rules[:_LISTED]}
            for name, rules in (("added", found.added), ("removed", removed), ("changed", changed))
        }

    return router
