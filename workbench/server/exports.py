"""A bundle's exports, as downloads."""

import io
import json
import threading
import zipfile
from collections.abc import Iterable
from functools import lru_cache
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel

from gecmine.errors import GecmineError
from gecmine.exports import ExportReport, export, targets_for
from gecmine.reviews import WithVetoes, fresh_vetoes
from gecmine.rules import Rule
from warehouse.staging import staging
from workbench.server.attachments import attachment
from workbench.server.library import Library, Served


class Order(BaseModel, frozen=True):
    bundle: str
    all_rules: bool = False
    best: int | None = None


def _named(served: Served, ids: Iterable[str]) -> list[dict[str, str]]:
    rules = filter(None, map(served.bundle.rule, ids))
    return [{"rule_id": rule.id, "wrong": rule.wrong, "correct": rule.correct} for rule in rules]


def routes(library: Library) -> APIRouter:
    # A large export holds a core and much memory.
    router, one_at_a_time = APIRouter(), threading.Lock()

    # The page asks for the report and then for the files, and one export serves both.
    @lru_cache(maxsize=4)
    def packed(served: Served, vetoes: tuple[Rule, ...], target: str, order: Order) -> tuple[ExportReport, bytes]:
        bundle, content = WithVetoes(served.bundle, vetoes), io.BytesIO()
        with staging(library.workspace.scratch) as folder:
            report = export(bundle, target, folder, all_rules=order.all_rules, best=order.best)
            with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
                for path in sorted(folder.rglob("*")):
                    archive.write(path, path.relative_to(folder))
        return report, content.getvalue()

    def made(served: Served, target: str, order: Order) -> tuple[str, ExportReport, bytes]:
        try:
            with one_at_a_time:
                report, content = packed(served, fresh_vetoes(served.bundle), target, order)
        except OSError as error:
            problem = f"the export cannot be made in the workspace ({error.strerror})."
            raise GecmineError(f"{problem} Use `gecmine export --out DIR`.") from error
        return f"{served.name}-{served.bundle.version}-{target}.zip", report, content

    @router.get("/exports")
    def targets(bundle: str) -> list[dict[str, str]]:
        found = targets_for(library.named(bundle).bundle.language)
        return [{"target": name, "about": target.about} for name, target in found.items()]

    @router.get("/exports/{target}")
    def download(target: str, order: Annotated[Order, Query()]) -> Response:
        """The files of `gecmine export`, zipped. The header `Gecmine-Rules` counts their rules."""
        file, report, content = made(library.named(order.bundle), target, order)
        counts = {name: len(getattr(report, name)) for name in ("exported", "left_out", "withheld")}
        return attachment(file, content, {"Gecmine-Rules": json.dumps(counts)})

    @router.get("/exports/{target}/report")
    def omissions(target: str, order: Annotated[Order, Query()]) -> dict[str, Any]:
        file, report, _ = made(served := library.named(order.bundle), target, order)
        reasons = {
            reason: [each for each, why in report.left_out.items() if why == reason] for reason, _ in report.reasons
        }
        return {
            "file": file,
            "exported": len(report.exported),
            "withheld": len(report.withheld),
            "vetoed": _named(served, report.vetoed),
            "left_out": [{"reason": reason, "rules": _named(served, ids)} for reason, ids in reasons.items()],
        }

    return router
