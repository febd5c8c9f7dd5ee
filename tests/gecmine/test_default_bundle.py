import shutil

import pytest

from gecmine import BundleError, Corrector
from gecmine.bundle import find_bundle, name_from


@pytest.fixture
def packaged(demo_workspace, tmp_path, monkeypatch):
    """The demo's bundle stands where the package has its own."""
    folder = shutil.copytree(find_bundle("demo-en", demo_workspace), tmp_path / "package" / "starter")
    monkeypatch.setattr("gecmine.bundle.STARTER", folder)
    monkeypatch.delenv("GECMINE_WORKSPACE", raising=False)
    monkeypatch.chdir(tmp_path)
    return folder


def test_no_name_means_the_starter(packaged):
    assert find_bundle(None) == find_bundle("starter") == packaged
    assert Corrector.load().correct("We recieve it.") == "We receive it."


def test_a_workspaces_own_starter_wins(packaged, demo_workspace, tmp_path):
    own = shutil.copytree(demo_workspace / "bundles" / "demo-en", tmp_path / "space" / "bundles" / "starter")
    assert find_bundle(None, tmp_path / "space") == find_bundle("starter", tmp_path / "space") == own / "1"


@pytest.mark.parametrize("name", ["starter", "starter/manifest.json"])
def test_a_projects_file_of_that_name_does_not_hide_it(packaged, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("{}")
    assert find_bundle(None) == find_bundle(name_from(tmp_path, "starter")) == packaged


def test_a_bundle_in_a_folder_of_that_name_serves_only_when_named(packaged, tmp_path):
    own = shutil.copytree(packaged, tmp_path / "starter")
    assert (find_bundle("starter").resolve(), find_bundle(None)) == (own, packaged)


def test_an_install_without_it_says_so(packaged):
    shutil.rmtree(packaged)
    with pytest.raises(BundleError, match="lacks the starter bundle"):
        Corrector.load()


def test_check_is_the_same_with_paths_alone_as_with_an_option(cli, demo_workspace, tmp_path):
    shutil.copytree(demo_workspace / "bundles" / "demo-en", tmp_path / "space" / "bundles" / "starter")
    (tmp_path / "a.md").write_text("It depends of the weather.\n")
    env = {"GECMINE_WORKSPACE": "space"}
    plain, parsed = (cli("check", "a.md", *options, cwd=tmp_path, env=env) for options in ((), ("--jobs", 1)))
    assert (plain.returncode, plain.stdout, plain.stderr) == (1, parsed.stdout, parsed.stderr)
    assert "7 of 7 times" in plain.stdout
