"""What pruning must keep, and what is said of the rest."""

import shutil

import pytest

from gecmine import Bundle, InputError
from gecmine.bundle import write_manifest
from warehouse.pruning import plan_pruning, prune
from warehouse.workspace import Workspace


@pytest.fixture
def workspace(demo_workspace, tmp_path):
    """With five versions of `demo-en`."""
    workspace = Workspace(shutil.copytree(demo_workspace, tmp_path / "workspace"))
    for _ in range(4):
        workspace.registry.promote("demo-en", workspace.registry.add("demo-en", workspace.registry.path("demo-en", 1)))
    return workspace


def doomed(workspace):
    return [version for _, version in plan_pruning(workspace, keep=1).versions]


def test_a_pinned_version_stays_and_the_others_are_named_as_pruned(workspace, cli):
    where = ("--workspace", workspace.root)
    assert cli("bundle", "pin", "demo-en/3", *where).stdout == "demo-en version 3 is pinned.\n"
    assert "demo-en/3 stays, pinned by" in prune(workspace, keep=1).summary()
    *gone, pinned, _ = cli("bundle", "list", *where).stdout.splitlines()
    assert gone == ["demo-en/1 to 2  pruned", "demo-en/4  pruned"] and "pinned by" in pinned
    assert "version 2 was pruned" in cli("correct", "--bundle", "demo-en/2", *where).stderr
    with pytest.raises(InputError, match=r"version 4 was pruned\. Choose from: 3, 5"):
        workspace.registry.pin("demo-en", 4)
    with pytest.raises(InputError, match="no current bundle"):
        Bundle.open(workspace.registry.path("demo-en", 6))
    cli("bundle", "pin", "demo-en", 3, "--remove", *where)
    assert doomed(workspace) == [3]


@pytest.mark.parametrize(
    ("file", "text", "expected"),
    [
        ("gecmine.toml", 'bundle = "demo-en/2"', [1, 3, 4]),
        ("pyproject.toml", '[tool.gecmine]\nbundle = "workspace/bundles/demo-en/3"', [1, 2, 4]),
        ("gecmine.toml", 'bundle = "demo-en"', [1, 2, 3, 4]),
        ("gecmine.toml", "bundle = ", [1, 2, 3, 4]),
    ],
)
def test_settings_pin_the_version_that_they_name(workspace, tmp_path, file, text, expected):
    (tmp_path / file).write_text(text)
    assert doomed(workspace) == expected


def test_a_current_bundle_pins_its_base(workspace, tmp_path):
    house = shutil.copytree(workspace.registry.path("demo-en", 1), tmp_path / "house")
    manifest = Bundle.open(house).manifest | {"name": "house", "base": {"name": "demo-en", "version": 2}}
    write_manifest(house, **manifest)
    workspace.registry.promote("house", workspace.registry.add("house", house))
    assert doomed(workspace) == [1, 3, 4]
