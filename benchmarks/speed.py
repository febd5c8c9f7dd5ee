"""Measures gecmine beside each baseline, in one run. `make bench` calls it.

python -m benchmarks.speed [--workspace DIR] [--words N] [--bundle PATH] [SECTION]...
"""

import argparse
import os
from importlib import import_module
from pathlib import Path

SECTIONS = {
    "recipe": "mining",
    "english": "correcting",
    "start-up": "correcting",
    "streaming": "correcting",
    "documents": "checking",
    "templates": "correcting",
    "counting": "mining",
    "ranking": "mining",
    "increment": "mining",
    "growth": "growth",
    "cluster": "growth",
}
"""Each is a function of that module. Every worker imports this file, so it must not import them all."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument(
        "--workspace", type=Path, default=Path(os.environ.get("GECMINE_WORKSPACE", "gecmine-workspace"))
    )
    parser.add_argument("--words", type=int, help="the size of the section `documents`")
    parser.add_argument("--bundle", help="the bundle of the section `documents`; by default the starter")
    arguments = parser.parse_args()
    if not os.environ.get("GECMINE_DATA"):
        parser.error("set GECMINE_DATA to the folder of corpora")
    if unknown := set(arguments.sections) - SECTIONS.keys():
        parser.error(f"there is no section {min(unknown)!r}")
    arguments.workspace.mkdir(parents=True, exist_ok=True)
    for name in arguments.sections or SECTIONS:
        print(f"\n== {name}", flush=True)
        section = getattr(import_module(f"benchmarks.{SECTIONS[name]}"), name.replace("-", "_"))
        options = {key: value for key in ("words", "bundle") if name == "documents" and (value := vars(arguments)[key])}
        for line in section(Path(os.environ["GECMINE_DATA"]).absolute(), arguments.workspace.absolute(), **options):
            print(line, flush=True)


if __name__ == "__main__":
    main()
