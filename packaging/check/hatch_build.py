"""Takes gecmine-check's files from the top of the repository. Symbolic links would not survive Git for Windows."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PACKAGES = ("gecmine", "corpora", "workbench")
LEFT_OUT = ("workbench/sample/", "workbench/server/static/")


class SharedSource(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise ValueError("gecmine-check cannot be edited in place. Run `pip install -e .` at the repository's top.")
        here = Path(self.root).resolve()
        # An sdist has the packages beside this file.
        top = here if (here / PACKAGES[0]).is_dir() else here.parents[1]
        for path in sorted(path for package in PACKAGES for path in (top / package).rglob("*")):
            name = path.relative_to(top).as_posix()
            if path.is_file() and "/__pycache__/" not in name and not name.startswith(LEFT_OUT):
                build_data["force_include"][str(path)] = name
