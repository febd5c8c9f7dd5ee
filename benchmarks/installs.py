"""Installs each distribution from a git address and from a wheel, and checks a document with it. Linux only.

python -m benchmarks.installs [--installer pip|uv]

What is committed is installed, into new environments. Each check has no network and a read-only home.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml

ROOT = Path(__file__).parents[1]
FOLDERS = {"gecmine-check": "packaging/check", "gecmine": ""}
PAGE = "# Notes\n\nWe recieve the the file, and it is an useful one. Its size is configurabel.\n"
_CUT_OFF = (
    "unshare",
    "--map-root-user",
    "--net",
    "--mount",
    "sh",
    "-c",
    'mount -o bind,ro "$HOME" "$HOME" && "$@"',
    "sh",
)


def _run(*command: object, expect: int = 0, **options: Any) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    if done.returncode != expect or (expect and not done.stdout):
        raise RuntimeError(f"{command} gave {done.returncode}:\n{done.stderr[-2000:]}")
    return done.stdout


def _install(requirement: object, venv: Path, installer: str, env: dict[str, str]) -> None:
    _run(sys.executable, "-m", "venv", "--without-pip", venv)
    wanted = ("--constraint", ROOT / "constraints.txt", requirement)
    if installer == "uv":
        _run("uv", "pip", "install", "--python", venv, *wanted, env=env)
    else:
        _run(sys.executable, "-m", "pip", "--python", venv, "install", *wanted, env=env)


def _check(venv: Path, project: Path) -> str:
    size = int(_run("du", "-s", "--block-size=1", venv).split()[0]) / 1e6
    env = {"HOME": str(project.with_name("home")), "PATH": os.environ["PATH"]}
    found = _run(*_CUT_OFF, venv / "bin/gecmine", "check", ".", "--format", "json", expect=1, cwd=project, env=env)
    return f"{size:,.0f} MB on disk; suggests {[alert['replacement'] for alert in json.loads(found)]}"


def _action(clone: Path, project: Path, env: dict[str, str]) -> str:
    """The Action's two scripts, with its default inputs."""
    _, install, check = yaml.safe_load((clone / "action.yml").read_bytes())["runs"]["steps"]
    env = env | {"GITHUB_ACTION_PATH": str(clone), "RUNNER_TEMP": str(clone.parent), "PYTHON": sys.executable}
    _run("bash", "-eo", "pipefail", "-c", install["run"], cwd=project, env=env)
    marks = _run("bash", "-eo", "pipefail", "-c", check["run"], expect=1, cwd=project, env=env)
    return f"{len(marks.splitlines())} lines marked"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--installer", choices=("pip", "uv"), default="pip", help="for the full distribution")
    installer = parser.parse_args().installer
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    with TemporaryDirectory() as scratch:
        clone, project, home, venv = (Path(scratch, name) for name in ("clone", "project", "home", "venv"))
        _run("git", "clone", ROOT, clone)
        project.mkdir()
        home.mkdir()
        (project / "notes.md").write_text(PAGE, encoding="utf-8")
        for name, folder in FOLDERS.items():
            _run(
                sys.executable, "-m", "build", "--no-isolation", "--outdir", name, clone / folder, cwd=scratch, env=env
            )
            address = f"{name} @ git+file://localhost{clone}" + (folder and f"#subdirectory={folder}")
            for way, requirement in (("git", address), ("a wheel", next(Path(scratch, name).glob("*.whl")))):
                # pip compiles every module, which counts towards the small one's size.
                _install(requirement, venv, "pip" if folder else installer, env)
                print(f"{name} from {way}: {_check(venv, project)}", flush=True)
                shutil.rmtree(venv)
            shutil.rmtree(Path(scratch, name))
        print(f"the Action: {_action(clone, project, env)}")


if __name__ == "__main__":
    main()
