"""The help, and what a wrong argument is told."""

import errno
import re
import sys
from importlib.metadata import version

import pytest

from workbench import cli
from workbench.commands import bundle, review

COMMANDS = [
    [*group, command.name or command.callback.__name__]
    for group, app in (([], cli.app), (["bundle"], bundle.app), (["review"], review.app))
    for command in app.registered_commands
]


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """The command, in this process and an empty folder. Gives its exit code and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["gecmine", *arguments])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return ended.value.code, "".join(capsys.readouterr())

    return call


def test_the_version_is_the_distributions(run):
    assert run("--version") == (0, f"gecmine {version('gecmine')}\n")


@pytest.mark.parametrize("command", [[], ["bundle"], *COMMANDS], ids=" ".join)
def test_help_has_no_python_types_and_is_not_cut_short(run, command):
    code, text = run(*command, "-h")
    assert (code, text[:6]) == (0, "Usage:")
    assert not re.search(r"<(list|str|int|float|path)\b|[{}]|\[\[|None|[a-z,]\.\.\.$", text, re.MULTILINE)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('memory_limit = "lots"', "memory_limit cannot be 'lots'. Give an amount with its unit, such as \"8GB\""),
        ('name = "a b"', "name cannot be 'a b'. Give up to 80 letters"),
        ("workers = 0", "workers cannot be 0. It should be greater than or equal to 1."),
        ('engines = "rules"', "engines takes a list, in square brackets."),
        ('cluster = "big"', "cluster takes a table of keys, not 'big'."),
        ('questions = [{ kind = "quora" }]', "questions has no kind 'quora'. Choose from: 'zhidao', "),
    ],
)
def test_a_wrong_value_in_a_recipe_is_explained_in_words(run, tmp_path, line, message):
    (tmp_path / "r.toml").write_text(f'lang = "en"\n{line}\npairs = [{{ path = "p.tsv" }}]\n')
    code, text = run("run", "r.toml")
    assert code == 2
    assert text.startswith(f"gecmine: r.toml, line 2: {message}")


def test_a_folder_that_cannot_be_written_is_named(run, tmp_path, sample, monkeypatch):
    # Permissions do not bind root, who may be running this.
    def refuse(path, *_, **__):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    (tmp_path / "locked").mkdir()
    monkeypatch.setattr("pathlib.Path.mkdir", refuse)
    code, text = run("mine", str(sample / "en-pairs.tsv"), "--lang", "en", "--workspace", "locked/new")
    assert (code, text.count("\n"), "Errno" in text) == (2, 1, False)
    assert "locked: you lack the permission" in text
