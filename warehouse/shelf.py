"""The shelf of bundle versions: `bundles/NAME/1`, `2`, …, and which one is current."""

from dataclasses import dataclass
from pathlib import Path

from gecmine.bundle import CURRENT, MANIFEST, Bundle, write_manifest
from gecmine.errors import InputError
from warehouse.staging import link_tree, staging


@dataclass(frozen=True)
class Shelf:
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

    def add(self, name: str, finished: Path) -> int:
        """Put a finished bundle on the shelf under the next number, without making it current."""
        description = {key: value for key, value in Bundle.open(finished).manifest.items() if key != "files"}
        version = max(self.versions(name), default=0) + 1
        with staging(self.scratch) as folder:
            link_tree(finished, folder)
            (folder / MANIFEST).unlink()
            write_manifest(folder, **description | {"version": version})
            self.path(name).mkdir(parents=True, exist_ok=True)
            folder.rename(self.path(name, version))
        return version

    def promote(self, name: str, version: int) -> None:
        """Make a version current, in one step."""
        if version not in (versions := self.versions(name)):
            raise InputError(f"there is no version {version}. Choose from: {versions}.", self.path(name))
        Bundle.open(self.path(name, version))
        with staging(self.scratch) as folder:
            (folder / CURRENT).write_text(f"{version}\n")
            (folder / CURRENT).replace(self.path(name) / CURRENT)
