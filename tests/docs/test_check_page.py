"""The way to green CI, followed in a real repository."""

import os
import re
import shlex
import subprocess
import sys

from tests.docs.pages import ROOT, blocks, read
from workbench.checking.settings import load_settings

PAGE = "docs/how-to/check.md"
OLD = "# Guide\n\nYou will recieve a sanity check.\n\nSanity\ncheck your setup with `sanity check`.\n"


def test_five_commands_give_green_ci_and_a_house_rule(tmp_path):
    [script] = blocks(PAGE, "sh")
    [ci] = re.findall(r"\[In CI\]\(ci.md\), `(.*?)`", read(PAGE))
    assert len(script.splitlines()) == 5
    person = {f"GIT_{role}_{key}": "a@b" for role in ("AUTHOR", "COMMITTER") for key in ("NAME", "EMAIL")}
    env = os.environ | person | {"PYTHONPATH": str(ROOT)}

    def shell(commands, folder, status=0):
        commands = f'gecmine() {{ {shlex.quote(sys.executable)} -m workbench "$@"; }}\n{commands}'
        done = subprocess.run(["bash", "-ec", commands], cwd=tmp_path / folder, env=env, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return re.findall(r"::warning file=(.*?),line=(\d+)", done.stdout)

    (tmp_path / "ours/docs").mkdir(parents=True)
    (tmp_path / "ours/docs/guide.md").write_text(OLD)
    assert shell(f"git init -q; git add .; git commit -qm Start; {ci}", "ours", 1) == [("docs/guide.md", "3")]
    shell(script, "ours")
    assert shell(f"git clone -q -c core.autocrlf=true ours runner; cd runner; {ci}", ".") == []
    page = tmp_path / "runner/docs/guide.md"
    assert page.read_text() == OLD.replace("Sanity", "Quick").replace("a sanity", "a quick")
    page.write_text("We recieve a reply.\n\nDo a sanity check.\n\n" + page.read_text())
    assert shell(ci, "runner", 1) == [("docs/guide.md", "1"), ("docs/guide.md", "3")]


def test_the_example_of_settings_is_valid(tmp_path):
    [example] = blocks(PAGE, "toml")
    (tmp_path / "gecmine.toml").write_text(example)
    assert load_settings(tmp_path / "gecmine.toml").baseline == tmp_path / "gecmine-baseline.jsonl"
