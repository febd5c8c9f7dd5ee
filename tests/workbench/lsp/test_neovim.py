"""Real Neovim, set up by the manual's own lines."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.docs.pages import ROOT, blocks

TEXT = "# A\n\n🙂🙂 We saw 𠮷野家 and we recieve it.\n\nIn 東京\u2028the 🎉 price depends of you, becouse it is new.\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("project")


@pytest.fixture(scope="module")
def seen(tool, demo_workspace, folder, tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    (home / "gecmine").write_text(f"#!{sys.executable}\nfrom workbench.cli import main\nmain()\n")
    (home / "gecmine").chmod(0o755)
    [lines] = blocks("docs/how-to/editor.md", "lua")
    (home / "init.lua").write_text(lines)
    (folder / "a.md").write_text(TEXT, encoding="utf-8")
    (folder / "gecmine.toml").write_text(f"# Ours\nbundle = '{demo_workspace / 'bundles/demo-en'}'  # pinned\n")
    script = Path(__file__).with_name("session.lua")
    command = [tool("nvim") / "bin/nvim", "--headless", "-n", "-u", home / "init.lua", "-S", script]
    environment = os.environ | {f"XDG_{kind}_HOME": str(home) for kind in ("CONFIG", "DATA", "STATE", "CACHE")}
    environment |= {"PATH": f"{home}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": str(ROOT)}
    subprocess.run(command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, timeout=600, check=True)
    found = json.loads((folder / "seen.json").read_text(encoding="utf-8"))
    assert "failure" not in found, found
    return found


def places(marks):
    return [(line, text) for line, text, _ in marks]


def test_marks_lie_on_their_words_after_emoji_and_cjk(seen):
    assert places(seen["opened"]) == [(3, "recieve"), (5, "of"), (5, "becouse")]


def test_a_fix_changes_just_its_word(seen):
    assert "\n".join([*seen["fixed"], ""]) == TEXT.replace("recieve", "receive")


def test_an_edit_during_a_check_gets_marks_of_its_own(seen):
    assert places(seen["edited"]) == [(1, "recieve"), (7, "of"), (7, "becouse")]
    assert seen["published"] == sorted(seen["published"])


def test_actions_add_a_word_and_a_rule_to_the_settings(seen):
    comment, bundle, *added = seen["settings"]
    assert comment == "# Ours" and bundle.endswith("'  # pinned")
    assert added == ['ignore_words = ["becouse"]', f'disable_rules = ["{seen["opened"][1][2]}"]']
    assert places(seen["silenced"]) == [(1, "recieve")]


def test_broken_settings_give_a_message_and_mended_ones_the_alerts_of_check(seen, cli, folder):
    assert not seen["broken"]
    assert "gecmine.toml: this is not valid TOML" in seen["messages"][0]
    alerts = json.loads(cli("check", "a.md", "--format", "json", cwd=folder).stdout)
    assert seen["mended"] == [[alert["line"], alert["text"], alert["rule_id"]] for alert in alerts]
