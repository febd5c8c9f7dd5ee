"""The recipe's `[[exports]]` tables: exports that follow a bundle's current version."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, field_validator

from flows.publishing.report import RunReport
from flows.running.runner import Runner, step
from gecmine.bundle import Bundle
from gecmine.errors import GecmineError, InputError
from gecmine.exports import TARGETS, ExportReport, find_target
from gecmine.exports import export as export_bundle
from gecmine.languages import get_language
from warehouse.workspace import Workspace


class ExportSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    to: str
    min_confidence: float | None = Field(default=None, ge=0, le=1)
    top: int | None = Field(default=None, ge=1)
    best: int | None = Field(default=None, ge=1)
    all_rules: bool = False
    folder: str | None = Field(default=None, pattern=r"^\w[\w.-]*$", max_length=100)
    """A name under `WORKSPACE/exports/NAME`; by default the target's."""

    @field_validator("to")
    @classmethod
    def _known_target(cls, name: str) -> str:
        if name not in TARGETS:
            raise ValueError(f"there is no export target {name!r}. Choose from: {', '.join(TARGETS)}")
        return name


def check_exports(exports: Sequence[ExportSettings], lang: str) -> None:
    """Refuse before the run what would fail after it."""
    if any(bool(settings.top) + bool(settings.best) + settings.all_rules > 1 for settings in exports):
        raise InputError("an [[exports]] table has more than one of top, best and all_rules. Keep one of them.")
    places = [(settings.to, settings.folder or settings.to) for settings in exports]
    for target, folder in places:
        find_target(target, get_language(lang))
        if places.count((target, folder)) > 1:
            raise InputError(f'two [[exports]] to {target} would overwrite each other. Give one a folder = "NAME".')


@step("export", foreground=True)
def export(runner: Runner, report: RunReport, exports: Sequence[ExportSettings], workspace: Workspace) -> RunReport:
    """Export the run's version if it is current. A failure does not fail the run, since the bundle is live."""
    if report.path and report.version == report.current:
        for note, done in make_exports(exports, Bundle.open(report.path, verify=False), workspace):
            report.notes.append(note)
            if not done:
                runner.fail(note)
    return report


def write_export(settings: ExportSettings, bundle: Bundle, folder: Path) -> tuple[Path, ExportReport]:
    """Export into a folder of its own under `folder`."""
    out = folder / (settings.folder or settings.to)
    options = settings.model_dump(include={"min_confidence", "top", "best", "all_rules"})
    return out, export_bundle(bundle, settings.to, out, **options)


def make_exports(exports: Sequence[ExportSettings], bundle: Bundle, workspace: Workspace) -> Iterator[tuple[str, bool]]:
    """A note for each export, and whether it was made."""
    for settings in exports:
        try:
            out, report = write_export(settings, bundle, workspace.root / "exports" / bundle.name)
        except (GecmineError, OSError) as error:
            yield f"The export to {settings.to} failed: {error}", False
        else:
            counts = f"{len(report.exported):,} rules to {settings.to}, and left out {len(report.left_out):,}"
            advice = f". {report.withheld_advice('all_rules = true')}" if report.withheld else ""
            yield f"Exported {counts}: {out.relative_to(workspace.root)}{advice}", True
