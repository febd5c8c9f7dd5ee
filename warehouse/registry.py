"""The registry of bundle versions: `bundles/NAME/1`, `2`, …, and which one is current."""

import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gecmine.bundle import CURRENT, GIT_ATTRIBUTES, MANIFEST, Bundle, file_hash, pruned_versions, write_manifest
from gecmine.errors import BundleError, InputError
from warehouse.staging import discard, link_file, move_into_place, replace_text, staging

_LARGE = 8_000_000


@dataclass(frozen=True)
class Registry:
    root: Path
    scratch: Path

    def names(self) -> list[str]:
        folders = self.root.iterdir() if self.root.is_dir() else ()
        return sorted(folder.name for folder in folders if self.versions(folder.name))

    def versions(self, name: str) -> list[int]:
        manifests = (self.root / name).glob(f"*/{MANIFEST}")
        return sorted(int(path.parent.name) for path in manifests if path.parent.name.isdecimal())

    def path(self, name: str, version: int | None = None) -> Path:
        """A version's folder; without a version, the folder that means the current one."""
        return self.root / name if version is None else self.root / name / str(version)

    def current(self, name: str) -> int | None:
        pointer = self.root / name / CURRENT
        number = pointer.read_text(errors="replace").strip() if pointer.is_file() else ""
        return int(number) if number.isdecimal() else None

    def lost_current(self, name: str) -> str | None:
        """What to tell the user if the pointer is there, but names no version. Any of them may have been current."""
        if (pointer := self.root / name / CURRENT).exists() and self.current(name) not in self.versions(name):
            return f"{pointer} names no version. Choose one with `gecmine bundle promote`."
        return None

    def manifests(self, name: str) -> dict[int, dict[str, Any]]:
        """By version, less those that this program cannot read."""
        found = {}
        for version in self.versions(name):
            with suppress(BundleError):
                manifest = Bundle.open(self.path(name, version), verify=False).manifest
                if "rules" in manifest and {"dev", "false_alarms"} <= set(manifest.get("scores") or ()):
                    found[version] = manifest
        return found

    def add(self, name: str, finished: Path) -> int:
        """Put a finished bundle in the registry under the next number, without making it current.

        Files that an earlier version has too are shared with it, and large arrays with the shards, whose seals
        show any change. The others, which somebody might edit, are copied.
        """
        description = dict(Bundle.open(finished).manifest)
        version = max(self.versions(name), default=0) + 1
        registered = {
            checksum: self.path(name, earlier) / file
            for earlier, manifest in self.manifests(name).items()
            for file, checksum in manifest["files"].items()
        }
        with staging(self.scratch) as folder:
            for file, checksum in description.pop("files").items():
                (folder / file).parent.mkdir(parents=True, exist_ok=True)
                same = registered.get(checksum)
                if same and same.is_file() and file_hash(same) == checksum:
                    link_file(same, folder / file)
                elif file.endswith(".npy") and (finished / file).stat().st_size >= _LARGE:
                    link_file(finished / file, folder / file)
                else:
                    shutil.copyfile(finished / file, folder / file)
            write_manifest(folder, **description | {"version": version})
            (folder / GIT_ATTRIBUTES[0]).write_bytes(GIT_ATTRIBUTES[1])
            if self.path(name, version).exists():
                # It has no manifest, or it would have been counted.
                self.remove(name, version)
            move_into_place(folder, self.path(name, version))
        return version

    def open(self, name: str, version: int, *, verify: bool = True) -> Bundle:
        if version not in (versions := self.versions(name)):
            remedy = f"Choose from: {', '.join(map(str, versions))}." if versions else "See `gecmine bundle list`."
            pruned = any(version in gap for gap in self.pruned(name))
            problem = f"version {version} was pruned" if pruned else f"there is no version {version}"
            raise InputError(f"{problem}. {remedy}", self.path(name))
        return Bundle.open(self.path(name, version), verify=verify)

    def promote(self, name: str, version: int) -> None:
        """Make a version current, in one step."""
        self.open(name, version)
        replace_text(self.path(name) / CURRENT, f"{version}\n", self.scratch)

    def _pin(self, name: str, version: int) -> Path:
        return self.root / name / f"{version}.pinned"

    def is_pinned(self, name: str, version: int) -> bool:
        return self._pin(name, version).exists()

    def pin(self, name: str, version: int, *, pinned: bool = True) -> None:
        if pinned:
            self.open(name, version, verify=False)
            self._pin(name, version).touch()
        else:
            self._pin(name, version).unlink(missing_ok=True)

    def pruned(self, name: str) -> list[range]:
        return pruned_versions(self.path(name))

    def remove(self, name: str, version: int) -> None:
        discard(self.path(name, version), self.scratch)
