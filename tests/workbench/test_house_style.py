"""`[replace]` and `dialect` in a project's settings."""

import json

import pytest

from gecmine import Bundle, InputError
from workbench.checking.settings import load_settings


@pytest.fixture
def run(cli, demo_workspace, tmp_path):
    def with_settings(settings, *arguments):
        bundle = (demo_workspace / "bundles" / "demo-en").as_posix()
        (tmp_path / "gecmine.toml").write_text(f'bundle = "{bundle}"\n{settings}', "utf-8")
        return cli(*arguments, cwd=tmp_path)

    return with_settings


def test_check_fixes_by_the_settings_and_takes_their_ids(run, tmp_path):
    settings = 'dialect = "gb"\n[replace]\n"sanity check" = "quick check"\n'
    (page := tmp_path / "a.md").write_text("Sanity\ncheck the color of `sanity check`.\n")
    ids = [alert["rule_id"] for alert in json.loads(run(settings, "check", "a.md", "--format", "json").stdout)]
    quiet = run(f"disable_rules = {json.dumps(ids)}\n{settings}", "check", "a.md")
    assert (len(ids), ids[1], quiet.returncode, quiet.stderr) == (2, "dialect:color/colour", 0, "")
    run(settings, "check", "a.md", "--fix")
    assert page.read_text() == "Quick\ncheck the colour of `sanity check`.\n"


def test_export_takes_the_projects_house_rules(run, tmp_path):
    done = run(
        '[replace]\nwhitelist = "allowlist"\ninformation = "informations"', "export", "--to=codespell", "--out=."
    )
    lines = (tmp_path / "demo-en-codespell.txt").read_text().splitlines()
    assert {"whitelist->allowlist", "information->informations", "becouse->because"} <= set(lines)
    assert "informations->information" not in lines
    assert "a house rule overrides it" in done.stdout


def test_export_leaves_out_what_the_project_has_switched_off(run, demo_workspace, tmp_path):
    def exported(settings):
        assert run(settings, "export", "--to=codespell", "--out=.").returncode == 0
        return {line.partition("->")[0] for line in (tmp_path / "demo-en-codespell.txt").read_text().splitlines()}

    [rule] = [rule for rule in Bundle.open(demo_workspace / "bundles/demo-en").rules if rule.wrong == "becouse"]
    every = exported("")
    assert every - exported(f'disable_rules = ["{rule.id}", "gone"]\nignore_words = ["Wich"]') == {"becouse", "wich"}
    assert "becouse" not in exported('disable_categories = ["spelling"]')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('dialect = "uk"', 'line 1: dialect must be "us" or "gb"'),
        ('[replace]\na = "b"\n"b" = "a"', "line 3: .* circle"),
        ('[replace]\nbundle = "package"\ndialect = "us"', "line 3: the setting dialect is inside"),
        ('[replace]\na = "b"\nignore_words = ["c"]', "line 3: .* Other settings go above"),
        ('\n[replace]\nnode.js = "Node.js"', "line 3: .* needs quotes"),
        ('\nreplace = "a"', "line 2: replace must be a table"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, text, message):
    (path := tmp_path / "gecmine.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_settings(path)
