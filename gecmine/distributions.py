"""Which of the two distributions this code came with: `gecmine`, or `gecmine-check`, which cannot mine."""

import os
from pathlib import Path

FULL, SMALL = "gecmine", "gecmine-check"
REMOVE_BOTH = f"pip uninstall {FULL} {SMALL}"


def installed() -> set[str]:
    """None in a checkout. `importlib.metadata` would slow every start, and would also see other copies."""
    try:
        names = os.listdir(Path(__file__).parents[1])  # noqa: PTH208
    except OSError:
        return set()
    return {name.partition("-")[0].replace("_", "-") for name in names if name.endswith(".dist-info")} & {FULL, SMALL}


def how_to_install(extra: str) -> str:
    if installed() != {SMALL}:
        return f"In gecmine's folder, run: pip install '.[{extra}]'"
    # That command would put the full distribution on top of this one, so the extra's libraries are named.
    from importlib.metadata import requires

    lines = (line.replace('"', "'").partition(";") for line in requires(SMALL) or ())
    wanted = [f'"{library.strip()}"' for library, _, marker in lines if f"extra == '{extra}'" in marker]
    return f"Run: pip install {' '.join(wanted)}"
