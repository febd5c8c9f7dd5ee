"""The tutorial's and the README's commands, run by bash as they are written."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from gecmine import Bundle
from tests.docs.pages import ROOT, blocks, read, rows

# These install, or never end. The demo, the server and schedules have tests of their own.
NOT_RUN = ("make ", "pip install .", "gecmine serve", "gecmine schedule")
# Starting Prefect for each run would treble the time.
GECMINE = f"""#!{sys.executable}
import sys
if sys.argv[1] in ("mine", "run"):
    from flows.pipeline import run_pipeline
    from flows.scheduling import launch
    launch.launch = lambda recipe, workspace, wait: run_pipeline(recipe, workspace)
from workbench.cli import main
main()
"""
STEPS = re.findall(r"```sh\n(.*?)```\n(?:(?:(?!```|## ).)*```text\n(.*?)```)?", read("docs/tutorial.md"), re.DOTALL)


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    programs = tmp_path_factory.mktemp("bin")
    (programs / "gecmine").write_text(GECMINE, encoding="utf-8")
    (programs / "gecmine").chmod(0o755)

    def run(script, folder, *more_programs):
        lines = [line for line in script.splitlines() if not line.startswith(NOT_RUN)]
        path = os.pathsep.join(map(str, [programs, *more_programs, os.environ["PATH"]]))
        env = os.environ | {"PATH": path, "SRC": str(ROOT), "PYTHONPATH": str(ROOT), "PYTHONUNBUFFERED": "1"}
        env.pop("GECMINE_WORKSPACE", None)
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
        done = subprocess.run(["bash", "-ec", "\n".join(lines)], cwd=folder, env=env, timeout=900, check=False, **pipes)
        assert done.returncode == bool(re.search(r"gecmine: [1-9]\d* found", done.stdout)), done.stdout
        return done.stdout

    return run


def assert_shows(printed, shown):
    """The page's `…` stands for any text."""
    parts = (re.escape(part.strip("\n")) for part in shown.split("…"))
    assert re.search(".*".join(parts), printed, re.DOTALL), f"The tutorial shows:\n{shown}\nIt now prints:\n{printed}"


@pytest.fixture(scope="module")
def followed(shell, tmp_path_factory):
    """The reader's folder at the tutorial's end, and what each step printed."""
    folder = tmp_path_factory.mktemp("tutorial")
    steps = [step for step in STEPS if "pip install" not in step[0] and not step[0].startswith("vale ")]
    return folder, [(shell(script, folder), shown) for script, shown in steps]


def test_the_tutorial_prints_what_it_shows(followed):
    assert sum(bool(shown) for _, shown in STEPS) == len(blocks("docs/tutorial.md", "text")) > 5
    for printed, shown in followed[1]:
        assert_shows(printed, shown)


def test_vale_prints_just_what_the_tutorial_shows(followed, shell, tool):
    [(script, shown)] = [step for step in STEPS if step[0].startswith("vale ")]
    assert shell(script, followed[0], tool("vale") / "bin") == shown


def test_the_readmes_commands_run(followed, shell, demo_workspace, sample, tmp_path):
    shutil.copytree(demo_workspace, tmp_path / "gecmine-workspace")
    shutil.copytree(sample, tmp_path / "workbench" / "sample")
    shutil.copytree(followed[0] / "handbook", tmp_path / "handbook")
    (tmp_path / "handbook" / "intro.md").write_text("Each worker keeps it's own queue.\n")
    printed = "".join(shell(script, tmp_path) for script in blocks("README.md", "sh"))
    assert blocks("README.md", "text")[0].strip() in printed
    for outcome in ("Published house version 1", "Exported 20 rules", "depends of", "Nothing is new since demo-en"):
        assert outcome in printed


@pytest.mark.parametrize("page", ["README.md", "docs/reference/python.md"])
def test_python_examples_give_what_their_comments_say(page, demo_workspace):
    [example] = blocks(page, "python")
    checked, claims = re.subn(r"(?m)^(corrector\..*)  # (.*)$", r"assert \1 == \2", example)
    assert claims
    exec(checked.replace("gecmine-workspace", demo_workspace.as_posix()), {})


def test_the_readmes_rules_are_the_starters():
    bundle = Bundle.open(ROOT / "gecmine" / "starter")
    mined = [
        [f"`{r.wrong} => {r.correct}`", f"{r.support} of {r.matches}", str(r.clean_count), f"{r.confidence:.2f}"]
        for r in bundle.rules
    ]
    shown = [[cell.strip() for cell in row] for row in rows(read("README.md")) if "=>" in row[0]]
    assert len(shown) == 5
    assert [row for row in shown if row not in mined] == []
