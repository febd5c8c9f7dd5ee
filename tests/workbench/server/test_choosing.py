"""Which bundles `serve` serves, and by which settings."""

import json
import shutil
import subprocess
import sys
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

import pytest

from gecmine.bundle import Bundle
from tests.docs.pages import ROOT
from warehouse.workspace import Workspace
from workbench.checking.settings import Settings
from workbench.server.library import Library


@pytest.fixture
def elsewhere(demo_workspace, tmp_path):
    """A bundle outside every workspace, whose careful threshold lets nothing through."""
    folder = shutil.copytree(demo_workspace / "bundles/demo-en/1", tmp_path / "house")
    manifest = json.loads((folder / "manifest.json").read_text())
    for part in filter(None, [*manifest["engines"].values(), manifest.get("arbiter")]):
        part["careful"] = 1.0
    (folder / "manifest.json").write_text(json.dumps(manifest | {"name": "house"}))
    return folder


def names(library):
    return [served.name for served in library.all()]


def test_the_option_wins_then_the_workspace_with_the_settings_then_the_starter(demo_workspace, elsewhere, tmp_path):
    full, empty, settings = Workspace(demo_workspace), Workspace(tmp_path / "none"), Settings(bundle=str(elsewhere))
    assert names(Library(full, bundle="demo-en", settings=settings)) == ["demo-en"]
    assert names(Library(full, bundle=str(elsewhere))) == ["house"]
    assert names(Library(full, settings=settings)) == ["house", "demo-en"]
    assert names(Library(empty, settings=settings)) == ["house"]
    [served] = Library(empty).all()
    assert served.bundle.folder == Bundle.open("starter").folder
    assert [found.replacement for found in served.check("We recieve it.", "text")] == ["receive"]


@pytest.mark.parametrize(
    ("audience", "settings", "count"),
    [(None, None, 1), ("fluent", None, 0), (None, Settings(), 0), ("learner", Settings(), 1)],
)
def test_the_audience_sets_the_threshold(elsewhere, tmp_path, audience, settings, count):
    [served] = Library(Workspace(tmp_path), bundle=str(elsewhere), audience=audience, settings=settings).all()
    assert len(served.check("It depends of you.", "text")) == count


def test_the_command_takes_the_projects_settings_and_makes_no_workspace(elsewhere, tmp_path, monkeypatch):
    (project := tmp_path / "project").mkdir()
    lines = [
        'bundle = "../house"',
        'ignore_words = ["recieve"]',
        'dialect = "us"',
        'disable_rules = ["dialect:grey/gray"]',
    ]
    (project / "gecmine.toml").write_text("\n".join([*lines, "[replace]", 'whitelist = "allowlist"']))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.delenv("GECMINE_WORKSPACE", raising=False)
    command = [sys.executable, "-m", "workbench", "serve", "--port", "0", "--audience", "learner"]
    with subprocess.Popen(command, cwd=project, stdout=subprocess.PIPE, text=True) as server:
        try:
            line = server.stdout.readline()
            assert line.startswith("Serving house version 1 at ")
            connection = HTTPConnection(urlsplit(line.split()[-1]).netloc, timeout=120)
            asked = {"language": "en-US", "text": "We recieve the grey whitelist. Its colour depends of you."}
            connection.request("GET", f"/v2/check?{urlencode(asked)}")
            matches = json.load(connection.getresponse())["matches"]
            connection.request("GET", "/api/examples?bundle=house")
            assert json.load(connection.getresponse())
            connection.close()
        finally:
            server.terminate()
    assert [match["replacements"][0]["value"] for match in matches] == ["allowlist", "color", "on"]
    assert [path.name for path in project.iterdir()] == ["gecmine.toml"]
