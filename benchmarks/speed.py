"""Measures gecmine beside each baseline, in one run. `make bench` calls it.

python -m benchmarks.speed [--workspace DIR] [--words N] [SECTION]...
"""

import argparse
import os
from functools import partial
from pathlib import Path

from benchmarks import checking, correcting, mining

SECTIONS = {
    "recipe": mining.recipe,
    "english": correcting.english,
    "start-up": correcting.start_up,
    "streaming": correcting.streaming,
    "documents": checking.documents,
    "templates": correcting.templates,
    "counting": mining.counting,
    "growth": mining.growth,
    "ranking": mining.ranking,
    "increment": mining.increment,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument(
        "--workspace", type=Path, default=Path(os.environ.get("GECMINE_WORKSPACE", "gecmine-workspace"))
    )
    parser.add_argument("--words", type=int, default=checking.WORDS, help="the size of the section `documents`")
    arguments = parser.parse_args()
    if not os.environ.get("GECMINE_DATA"):
        parser.error("set GECMINE_DATA to the folder of corpora")
    if unknown := set(arguments.sections) - SECTIONS.keys():
        parser.error(f"there is no section {min(unknown)!r}")
    arguments.workspace.mkdir(parents=True, exist_ok=True)
    sections = SECTIONS | {"documents": partial(checking.documents, words=arguments.words)}
    for name in arguments.sections or SECTIONS:
        print(f"\n== {name}", flush=True)
        for line in sections[name](Path(os.environ["GECMINE_DATA"]).absolute(), arguments.workspace.absolute()):
            print(line, flush=True)


if __name__ == "__main__":
    main()
