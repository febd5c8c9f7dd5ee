"""How a bundle has fared from run to run."""

from typing import Any

from fastapi import APIRouter

from warehouse.differences import compare_rules
from workbench.server.evidence import asking
from workbench.server.library import Library

_LISTED = 100


def routes(library: Library) -> APIRouter:
    router = APIRouter()

    @router.get("/runs")
    def overview(bundle: str) -> dict[str, Any]:
        threshold = library.named(bundle).threshold
        with asking(library.workspace) as ask:
            found = {part: ask(part, bundle=bundle) for part in ("versions", "runs", "curves", "rejections")}
            return found | {"support": ask("support", bundle=bundle, threshold=threshold)}

    @router.get("/difference")
    def difference(bundle: str, old: int, new: int) -> dict[str, Any]:
        with asking(library.workspace) as ask:
            before, after = (ask("rules_apart", bundle=bundle, version=a, other=b) for a, b in ((old, new), (new, old)))
        found = compare_rules(before, after)
        changed = [{**change.new, "old": change.old, "fields": change.fields} for change in found.changed]
        return {
            name: {"count": len(rules), "rules": rules[:_LISTED]}
            for name, rules in (("added", found.added), ("removed", found.removed), ("changed", changed))
        }

    return router
