"""What the editor asks for."""

from dataclasses import asdict
from typing import Any, Literal

from fastapi import APIRouter
from pydantic import BaseModel

from workbench.server.examples import examples_for
from workbench.server.library import Library
from workbench.server.texts import Units, checkable


class Draft(BaseModel):
    bundle: str
    text: str
    all_rules: bool = False
    syntax: Literal["markdown"] | None = None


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
        return examples_for(library.named(bundle))

    @router.post("/check")
    def check(draft: Draft) -> dict[str, Any]:
        text, served = checkable(draft.text), library.named(draft.bundle)
        units, strong = Units(text), served.check(text, draft.syntax)
        weak = served.weak_suggestions(text, draft.syntax, strong) if draft.all_rules else []
        suggestions = [
            asdict(found) | {"start": units(found.start), "end": units(found.end), "weak": group is weak}
            for group in (strong, weak)
            for found in group
        ]
        return {"version": served.bundle.version, "suggestions": sorted(suggestions, key=lambda found: found["start"])}

    return router
