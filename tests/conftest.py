import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("gpu") and not pytest.importorskip("torch").cuda.is_available():
        pytest.skip("there is no CUDA device")


@pytest.fixture(scope="session")
def data():
    """The folder of real corpora. Tests that need it skip without it."""
    folder = os.environ.get("GECMINE_DATA")
    if not folder:
        pytest.skip("GECMINE_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def tool():
    """The folder of a tool that `.ci/install-tools` installs. The test is skipped without it."""
    from benchmarks.harper import installed
    from gecmine.errors import GecmineError

    def find(name):
        try:
            return installed(name)
        except GecmineError as error:
            pytest.skip(str(error))

    return find


@pytest.fixture(scope="session")
def cli():
    """Run the real command in a process of its own. Bytes given as `stdin` make the output bytes too."""

    def run(*arguments, stdin="", env=None, cwd=None):
        return subprocess.run(
            [sys.executable, "-m", "workbench", *map(str, arguments)],
            input=stdin,
            capture_output=True,
            encoding=None if isinstance(stdin, bytes) else "utf-8",
            # The environment of the oldest libraries does not have gecmine installed.
            env={"PYTHONPATH": str(Path(__file__).parents[1]), **os.environ, **(env or {})},
            cwd=cwd,
            timeout=900,
            check=False,
        )

    return run


@pytest.fixture(scope="session")
def mine():
    """Run a recipe's file in this process, without Prefect, and return the report."""
    from flows.pipeline import run_pipeline
    from flows.recipe import load_recipe
    from warehouse.workspace import Workspace

    def run(recipe, folder):
        return run_pipeline(load_recipe(recipe), Workspace(folder))

    return run


@pytest.fixture(scope="session")
def sample():
    return Path(__file__).parent.parent / "workbench" / "sample"


@pytest.fixture(scope="session")
def demo_workspace(mine, sample, tmp_path_factory):
    """A workspace with the bundle `demo-en`. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("demo")
    mine(sample / "en.toml", folder)
    return folder


@pytest.fixture
def workspace(demo_workspace, tmp_path):
    """A workspace of the test's own, with the demo's bundle and nothing else."""
    from warehouse.workspace import Workspace

    shutil.copytree(demo_workspace / "bundles", tmp_path / "workspace" / "bundles")
    return Workspace(tmp_path / "workspace")


@pytest.fixture
def write(tmp_path):
    def file(name, content):
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return file


@pytest.fixture
def bundle_cache(tmp_path, monkeypatch):
    """An empty cache in place of the user's. No proxy comes between the test and its servers."""
    monkeypatch.setenv("GECMINE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "cache"


@pytest.fixture
def through_git(tmp_path_factory):
    """Commit a folder, and give it as Git for Windows checks it out."""

    def carry(folder):
        top = tmp_path_factory.mktemp("git")
        shutil.copytree(folder, top / "theirs" / "bundle")
        git = ["git", "-C", top / "theirs", "-c", "core.autocrlf=true", "-c", "user.name=a", "-c", "user.email=a@b"]
        for command in ("init", "add .", "commit -m bundle", "clone -c core.autocrlf=true . ../ours"):
            subprocess.run([*git, *command.split()], check=True, capture_output=True)
        return top / "ours" / "bundle"

    return carry


@pytest.fixture(scope="session")
def documents():
    """A folder of whole model-written documents with a few errors each, one a syntax."""
    return Path(__file__).parent / "documents"


@pytest.fixture(params=["interpreted", "compiled"], scope="module")
def either_way(request):
    """Run a test's inner loops as Python, as a small run does, and then as machine code."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("warehouse.compiled.INTERPRETED_ITEMS", 0 if request.param == "compiled" else float("inf"))
        yield
