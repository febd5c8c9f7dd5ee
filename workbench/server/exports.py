"""A bundle's exports, as downloads."""

import io
import json
import threading
import zipfile

from fastapi import APIRouter, Response

from gecmine.errors import GecmineError
from gecmine.exports import export, targets_for
from warehouse.staging import staging
from workbench.server.attachments import attachment
from workbench.server.library import Library


def routes(library: Library) -> APIRouter:
    # A large export holds a core and much memory.
    router, one_at_a_time = APIRouter(), threading.Lock()

    @router.get("/exports")
    def targets(bundle: str) -> list[dict[str, str]]:
        found = targets_for(library.named(bundle).bundle.language)
        return [{"target": name, "about": target.about} for name, target in found.items()]

    @router.get("/exports/{target}")
    def download(target: str, bundle: str, all_rules: bool = False) -> Response:
        """The files of `gecmine export`, zipped. The header `Gecmine-Rules` counts their rules."""
        served, packed = library.named(bundle), io.BytesIO()
        try:
            with one_at_a_time, staging(library.workspace.scratch) as folder:
                report = export(served.bundle, target, folder, all_rules=all_rules)
                with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
                    for path in sorted(folder.rglob("*")):
                        archive.write(path, path.relative_to(folder))
        except OSError as error:
            problem = f"the export cannot be made in the workspace ({error.strerror})."
            raise GecmineError(f"{problem} Use `gecmine export --out DIR`.") from error
        counts = {name: len(getattr(report, name)) for name in ("exported", "left_out", "withheld")}
        name = f"{served.name}-{served.bundle.version}-{target}.zip"
        return attachment(name, packed.getvalue(), {"Gecmine-Rules": json.dumps(counts)})

    return router
