"""Runs recipes, or the demo, from nothing with a release's code and with today's, and compares cost and scores.

python -m benchmarks.releases [--release COMMIT] RECIPE|demo...

Each side runs its own copy of a recipe of the repository, since a release refuses keys that came after it.
"""

import argparse
import ctypes
import os
import resource
import subprocess
import sys
import tarfile
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "4fa48dd0db8afe4446464b71b83612b8051e71e9"
_ADOPT_ORPHANS = 36
"""Linux's PR_SET_CHILD_SUBREAPER. The time of a worker that outlives its parent would otherwise go uncounted."""


def _recipe_of(code: Path, name: str) -> Path:
    path = Path(name).resolve()
    own = code / path.relative_to(ROOT) if path.is_relative_to(ROOT) else path
    return own if own.is_file() else path


def _run(code: Path, what: str, folder: Path) -> tuple[float, float, list[str]]:
    """Processor seconds, seconds on the clock, and the report's lines of scores. Numba starts with an empty cache."""
    arguments = ["demo"] if what == "demo" else ["run", str(_recipe_of(code, what))]
    command = [sys.executable, "-m", "workbench", *arguments, "--workspace", str(folder / "workspace")]
    environment = os.environ | {"PYTHONPATH": str(code), "NUMBA_CACHE_DIR": str(folder / "numba")}
    subprocess.run([sys.executable, "-m", "compileall", "-q", "-x", r"/\.", str(code)], check=True)
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    done = subprocess.run(command, cwd=code, env=environment, stdout=subprocess.PIPE, text=True, check=True)
    seconds = time.perf_counter() - started
    with suppress(ChildProcessError):
        while os.wait():
            pass
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    scores = [line for line in done.stdout.splitlines() if line.startswith("  ") and "→" not in line]
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, seconds, scores * (what != "demo")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recipes", nargs="+", metavar="RECIPE")
    parser.add_argument("--release", default=RELEASE)
    arguments = parser.parse_args()
    ctypes.CDLL(None).prctl(_ADOPT_ORPHANS, 1)
    with TemporaryDirectory() as release:
        archive = Path(release) / "archive.tar"
        subprocess.run(["git", "archive", "--output", archive, arguments.release], cwd=ROOT, check=True)
        with tarfile.open(archive) as files:
            files.extractall(release, filter="data")
        for what in arguments.recipes:
            costs = []
            for name, code in ((arguments.release[:7], Path(release)), ("today", ROOT)):
                with TemporaryDirectory() as folder:
                    processor, seconds, scores = _run(code, what, Path(folder))
                costs.append((processor, seconds))
                print(f"{what}, {name}: {processor:.0f} processor seconds in {seconds:.0f} s", *scores, sep="\n")
            (old, old_clock), (new, new_clock) = costs
            print(f"  {new / old:.0%} of the processor time, {new_clock / old_clock:.0%} by the clock", flush=True)


if __name__ == "__main__":
    main()
