"""The versions that something still names, and that pruning therefore keeps."""

import tomllib
from collections.abc import Iterator
from pathlib import Path

from warehouse.workspace import Workspace


def pinned_versions(workspace: Workspace) -> dict[tuple[str, int], str]:
    """Each one's name and number, with what pins it."""
    registry, pins = workspace.registry, {}
    named = dict(_named_in_settings(workspace))
    for name in registry.names():
        for version in registry.versions(name):
            if registry.is_pinned(name, version):
                pins[name, version] = "`gecmine bundle pin`"
            elif file := named.get(registry.path(name, version).resolve()):
                pins[name, version] = str(file)
        # The next run of this bundle may start from the same version of its base.
        if base := registry.manifests(name).get(registry.current(name) or 0, {}).get("base"):
            pins.setdefault((base["name"], base["version"]), f"{name}, as its base")
    return pins


def _named_in_settings(workspace: Workspace) -> Iterator[tuple[Path, Path]]:
    """The folders that the settings of `check` may mean, in and above the workspace and the current folder."""
    folders = {folder for start in (workspace.root, Path.cwd()) for folder in (start, *start.parents)}
    for file in sorted(folder / name for folder in folders for name in ("gecmine.toml", "pyproject.toml")):
        try:
            table = tomllib.loads(file.read_text(encoding="utf-8-sig"))
            named = Path(table.get("tool", {}).get("gecmine", table)["bundle"]).expanduser()
            meant = [(start / named).resolve() for start in (file.parent, workspace.registry.root)]
        except (OSError, ValueError, KeyError, TypeError, AttributeError, RuntimeError):
            # It is `check` that says what is wrong with such a file.
            continue
        yield from ((folder, file) for folder in meant)
