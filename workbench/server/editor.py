"""What the editor asks for."""

from dataclasses import asdict
from typing import Any, Literal

from fastapi import APIRouter
from pydantic import BaseModel

from workbench.examples import mended, written_examples
from workbench.server.library import Library, Served
from workbench.server.texts import Units, checkable

_FEWEST_EXAMPLES, _MOST_EXAMPLES = 3, 6
_TRIED_PAIRS = 300
_LENGTHS = range(8, 100)


class Draft(BaseModel):
    bundle: str
    text: str
    all_rules: bool = False
    syntax: Literal["markdown"] | None = None


def _examples(served: Served) -> list[str]:
    """A bundle that mends too few of the written ones, as in another language, shows its own pairs."""
    found = mended(served.corrector, written_examples(served.lang))
    if len(found) < _FEWEST_EXAMPLES and served.has_evidence:
        wrong = [pair for pair in served.pairs if len(pair[0]) in _LENGTHS and pair[0] not in pair[1]]
        found |= mended(served.corrector, wrong[:_TRIED_PAIRS])
    return list(found)[:_MOST_EXAMPLES]


def routes(library: Library) -> APIRouter:
    router = APIRouter()

    @router.get("/bundles")
    def bundles() -> list[dict[str, Any]]:
        return [
            {
                "name": served.name,
                "lang": served.lang,
                "version": served.bundle.version,
                "threshold": served.threshold,
                "arbiter": bool(served.bundle.manifest.get("arbiter")),
            }
            for served in library.all()
        ]

    @router.get("/examples")
    def examples(bundle: str) -> list[str]:
        return _examples(library.named(bundle))

    @router.post("/check")
    def check(draft: Draft) -> dict[str, Any]:
        text, served = checkable(draft.text), library.named(draft.bundle)
        units, live = Units(text), served.check(text, draft.syntax)
        candidates = served.candidate_suggestions(text, draft.syntax, live) if draft.all_rules else []
        suggestions = [
            asdict(found) | {"start": units(found.start), "end": units(found.end), "weak": group is candidates}
            for group in (live, candidates)
            for found in group
        ]
        return {"version": served.bundle.version, "suggestions": sorted(suggestions, key=lambda found: found["start"])}

    return router
