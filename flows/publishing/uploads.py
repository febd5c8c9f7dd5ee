"""The recipe's `[publish]` table: an address that follows a bundle's current version. `gecmine.fetching` reads it.

An upload looks at what the address has, and adds what it lacks. So one that failed or was killed needs no record: the
next run, or `promote`, finishes it.
"""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from flows.publishing.exports import ExportSettings, write_export
from flows.publishing.report import RunReport
from flows.running.runner import Runner, step
from gecmine.bundle import Bundle
from gecmine.errors import BundleError, GecmineError, InputError
from gecmine.fetching import PACKED, POINTER, RECEIPT, read_pointer, read_receipt
from gecmine.storage import WEB, Storage, StorageError
from warehouse.staging import replace_text, staging
from warehouse.workspace import Workspace

_ONE_WORKSPACE = "Publish from the workspace that made it, or to a new address."


class PublishSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    to: str = Field(min_length=1)
    """A folder, or an address in object storage. It is this bundle's alone."""


class Destination(BaseModel):
    """Where a bundle goes, and with which exports. The workspace keeps that of the last run, for `promote`."""

    to: str
    exports: tuple[ExportSettings, ...]

    @staticmethod
    def _file(workspace: Workspace, name: str) -> Path:
        return workspace.ledger.root / name / "publish.json"

    @classmethod
    def last(cls, workspace: Workspace, name: str) -> "Destination | None":
        file = cls._file(workspace, name)
        try:
            return cls.model_validate_json(file.read_bytes()) if file.exists() else None
        except ValidationError:
            raise UploadError(
                f"{file} is damaged, so nothing was uploaded. Run the recipe, which writes it again and uploads."
            ) from None

    @classmethod
    def note(
        cls, workspace: Workspace, name: str, settings: PublishSettings | None, exports: Sequence[ExportSettings]
    ) -> None:
        if settings:
            text = cls(to=settings.to, exports=tuple(exports)).model_dump_json()
            replace_text(cls._file(workspace, name), text, workspace.scratch)
        else:
            cls._file(workspace, name).unlink(missing_ok=True)


def check_destination(settings: PublishSettings, workspace: Workspace | None) -> None:
    """Refuse before the run what would fail after it. A server that is down now may be up by then."""
    storage = Storage(settings.to)
    if storage.scheme in WEB:
        raise InputError("a web server cannot be published to. Name the folder or the bucket behind it.", storage.shown)
    if storage.scheme == "file" and workspace:
        if Path(storage.address).resolve().is_relative_to(workspace.registry.root.resolve()):
            raise InputError("this is among the workspace's own bundles. Publish to another folder.", storage.shown)
    else:
        _ = storage.files


@step("upload", foreground=True)
def upload(runner: Runner, report: RunReport, workspace: Workspace) -> RunReport:
    """Bring the recipe's address up to the current version. The run goes on after a failure, to keep its record."""
    try:
        report.notes += follow_current(workspace, report.bundle)
    except UploadError as error:
        report.upload_failure = str(error)
        runner.fail(str(error))
    return report


class UploadError(GecmineError):
    """The address is behind the workspace."""


def follow_current(workspace: Workspace, name: str) -> list[str]:
    """Upload what the bundle's address lacks, and only then move its `current`. Returns notes."""
    registry, destination = workspace.registry, Destination.last(workspace, name)
    if not destination or registry.lost_current(name) or not (current := registry.current(name)):
        return []
    storage, notes = Storage(destination.to), []
    try:
        live = read_pointer(storage)
        if live and (other := (read_receipt(storage, f"{live}/{RECEIPT}") or {}).get("name", name)) != name:
            raise InputError(f"it holds the bundle {other!r}. Give each bundle an address of its own.")
        # A workspace restored from a backup must not take its readers back in time unasked.
        if live and live > max(registry.versions(name)):
            raise InputError(f"its version {live} is newer than any in the workspace. {_ONE_WORKSPACE}")
        # A version whose upload failed may have been overtaken since. If it is damaged too, it holds up no other.
        for version in registry.versions(name):
            entry = workspace.ledger.read(name, version)
            if live and live < version < current and not (entry.refused or entry.rolled_back or entry.damaged):
                try:
                    overtaken = registry.open(name, version)
                except BundleError:
                    continue
                notes += _send(overtaken, storage, destination.exports, workspace.scratch)
        notes += _send(registry.open(name, current), storage, destination.exports, workspace.scratch)
        if live != current:
            with staging(workspace.scratch) as folder:
                (folder / POINTER).write_bytes(b"%d\n" % current)
                storage.upload(folder / POINTER, POINTER)
            notes.append(f"Version {current} is now current at {storage.shown}")
    except (GecmineError, OSError) as error:
        reason = f"{error.reason}." if isinstance(error, StorageError) else str(error)
        raise UploadError(
            f"{name} version {current} is current in the workspace, but its upload to {storage.shown} failed: {reason} "
            "What was current there stays so. The next run tries again, as does `gecmine bundle promote`."
        ) from None
    return notes


def _send(bundle: Bundle, storage: Storage, exports: Sequence[ExportSettings], scratch: Path) -> list[str]:
    """A version that is there is never replaced, since its readers may hold it to its hash. Only its exports are."""
    version = bundle.version
    wanted: dict[str, Any] = {
        "name": bundle.name,
        "manifest": hashlib.sha256(json.dumps(bundle.manifest, sort_keys=True).encode()).hexdigest(),
        "exports": [settings.model_dump(exclude_defaults=True) for settings in exports],
    }
    there = read_receipt(storage, f"{version}/{RECEIPT}")
    if there and there.get("manifest") != wanted["manifest"]:
        raise InputError(f"it has another version {version}. {_ONE_WORKSPACE}")
    if there and there.get("exports") == wanted["exports"]:
        return []
    with staging(scratch) as folder:
        sha256 = there["sha256"] if there else bundle.pack(folder / PACKED)
        # The workspace's own exports may be those of another version, or have been edited.
        for settings in exports:
            write_export(settings, bundle, folder / "exports")
        files = sorted(path for path in folder.rglob("*") if path.is_file())
        (folder / RECEIPT).write_text(json.dumps(wanted | {"sha256": sha256}, indent=1) + "\n")
        for file in (*files, folder / RECEIPT):
            storage.upload(file, f"{version}/{file.relative_to(folder).as_posix()}")
    if there:
        return [f"Uploaded the exports of version {version}: {storage.shown}/{version}/exports"]
    return [f"Uploaded version {version}: {storage.shown}/{version}/{PACKED}#sha256={sha256}"]
