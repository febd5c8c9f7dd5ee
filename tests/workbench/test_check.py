import codecs
import json
import shutil
import subprocess
from pathlib import Path

import pytest

from gecmine.errors import GecmineError
from gecmine.prose import MAX_DOCUMENT
from workbench.checking.files import SourceFile

WRONG, RIGHT = "# Café\n\nThe price *depends\nof* `recieve`.\n", "# Café\n\nThe price *depends\non* `recieve`.\n"
ROOT = Path(__file__).parents[2]


@pytest.fixture
def bundle(demo_workspace):
    return demo_workspace / "bundles" / "demo-en"


@pytest.fixture
def write(write):
    return lambda name, content=WRONG: write(name, content)


@pytest.fixture
def check(cli, bundle, tmp_path):
    def run(*arguments, named=True, **options):
        arguments += ("--bundle", bundle) if named else ()
        return cli("check", *arguments, cwd=tmp_path, env={"PYTHONPATH": str(ROOT)}, **options)

    return run


def listed(done, key):
    return [alert[key] for alert in json.loads(done.stdout)]


def test_a_finding_is_shown_in_its_line_and_exits_1(check, write):
    write("a.md")
    done = check("a.md")
    head, line, marks = done.stdout.splitlines()
    assert (done.returncode, line, marks) == (1, "    of* `recieve`.", "    ^^ on")
    assert head.startswith("a.md:4:1: grammar: Write “on” instead of “of”.")
    done = check(write("a.md", RIGHT), "--format", "json")
    assert (done.returncode, json.loads(done.stdout), done.stderr) == (0, [], "")


def test_the_formats_agree(check, write):
    write("a b,c.md", "🙂 We recieve it.")
    [alert] = json.loads(check(".", "--format", "json").stdout)
    expected = {"path": "a b,c.md", "line": 1, "column": 6, "start": 5, "end": 12, "replacement": "receive"}
    assert alert.items() >= (expected | {"category": "spelling"}).items()
    [run] = json.loads(check(".", "--format", "sarif").stdout)["runs"]
    [result] = run["results"]
    assert result["ruleId"] == run["tool"]["driver"]["rules"][0]["id"] == alert["rule_id"]
    assert result["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "a%20b%2Cc.md"},
        "region": {"startLine": 1, "startColumn": 6, "endLine": 1, "endColumn": 13},
    }
    assert check(".", "--format", "github").stdout.startswith("::warning file=a b%2Cc.md,line=1,col=6,")


def test_fixing_changes_no_other_byte(check, write, tmp_path):
    forms = {
        "crlf.md": lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        "cr.md": lambda text: text.replace("\n", "\r").rstrip().encode(),
        "wide.md": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        "western.md": lambda text: text.encode("cp1252"),
        "stray.md": lambda text: "é é é é ".encode() + b"\xff\n\n" + text.encode(),
        # Shift JIS has two codes for this sign, and Python would write the other one.
        "japanese.md": lambda text: "これは日本語の文です。".encode("cp932") + b"\x87\x90" + text[6:].encode(),
    }
    for name, form in forms.items():
        write(name, form(WRONG)).chmod(0o640)
    (tmp_path / "link.md").symlink_to(write("other/real.text"))
    done = check(*forms, "link.md", "--fix")
    assert (done.returncode, "stray.md, line 1: this line is not valid utf-8" in done.stderr) == (0, True)
    for name, form in forms.items():
        assert ((tmp_path / name).read_bytes(), (tmp_path / name).stat().st_mode & 0o777) == (form(RIGHT), 0o640)
    assert (tmp_path / "link.md").is_symlink()
    assert (tmp_path / "other/real.text").read_bytes() == RIGHT.encode()
    assert len(list(tmp_path.iterdir())) == len(forms) + 2


def test_a_file_that_changed_meanwhile_is_kept(write, tmp_path):
    file = SourceFile.read(path := write("a.md"), encoding=None, lang="en")
    path.write_text("Newer.")
    with pytest.raises(GecmineError, match="changed while it was checked"):
        file.replace(b"Fixed.")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["Newer."]


def test_the_difference_is_a_patch(check, write, tmp_path):
    path = write("a.md", WRONG.rstrip().replace("\n", "\r\n"))
    done = check("a.md", "--diff", stdin=b"")
    assert (done.returncode, b"of*" in path.read_bytes()) == (1, True)
    subprocess.run(["git", "apply", "-"], input=done.stdout, cwd=tmp_path, check=True, capture_output=True)
    assert path.read_bytes() == RIGHT.rstrip().replace("\n", "\r\n").encode()


def test_standard_input_is_fixed_onto_standard_output(check):
    assert check("-", "--syntax", "markdown", "--fix", stdin=WRONG).stdout == RIGHT


def test_folders_are_walked_as_git_would(check, write):
    write(".gitignore", "build/\n*.gen.md\n!kept.gen.md\n")
    write("docs/.gitignore", "/draft.md\n")
    wanted = [".github/a.md", "docs/a.md", "docs/kept.gen.md", "docs/sub/draft.md"]
    for name in [*wanted, "build/a.md", "docs/a.gen.md", "docs/draft.md", "a.py", ".venv/a.md", "requirements.txt"]:
        write(name)
    assert listed(check(".", "docs/a.md", "--format", "json"), "path") == wanted
    assert listed(check("docs", "build/a.md", "--format", "json"), "path") == [*wanted[1:], "build/a.md"]


def test_several_processes_give_the_same_report(check, write):
    for number in range(6):
        write(f"{number}.md", WRONG + "\n    code" * 40_000)
    assert listed(check(".", "--jobs", 2, "--format", "json"), "path") == [f"{number}.md" for number in range(6)]


@pytest.mark.parametrize(("name", "table"), [("gecmine.toml", ""), ("pyproject.toml", "[tool.gecmine]\n")])
def test_the_nearest_settings_hold(check, write, bundle, tmp_path, name, table):
    write("site/docs/a.inc", "It depends of what monday can recieve, ``wich`` is beatiful.")
    write("site/old/a.md")
    rule = listed(check("site/old", "--format", "json"), "rule_id")[0]
    shutil.copytree(bundle, tmp_path / "site/rules")
    write(
        f"site/{name}",
        f'{table}bundle = "rules"\naudience = "learner"\nignore-words = ["recieve"]\nexclude = ["old/"]\n'
        f'disable_rules = ["{rule}", "gone"]\ndisable_categories = ["casing"]\nsyntax = {{ "*.inc" = "rst" }}\n',
    )
    done = check("site", "--format", "json", named=False)
    assert (listed(done, "replacement"), "no rule 'gone'" in done.stderr) == (["beautiful"], True)
    done = check("site", "--format", "json", "--disable-category", "spelling", named=False)
    assert listed(done, "replacement") == []


def test_a_bad_file_stops_no_other(check, write):
    write("a.md", b"\x89PNG\r\n")
    write("b.md", "a" * (MAX_DOCUMENT + 1))
    write("c.md").chmod(0o444)
    write("d.md", "")
    fixed = write("e.md", WRONG + "\n```\n")
    done = check(".", "--fix")
    assert (done.returncode, fixed.read_bytes()) == (2, (RIGHT + "\n```\n").encode())
    for words in (
        "a.md: this is a binary",
        "b.md: the document is longer",
        "c.md: the file is read-only",
        "e.md, line 6",
    ):
        assert words in done.stderr


@pytest.mark.parametrize(
    ("arguments", "settings", "words"),
    [
        (["b.md"], "", "b.md: there is no such file"),
        (["gecmine.toml"], "", "Give one with --syntax"),
        (["a.md"], "\nignore_word = []", "line 2: there is no setting 'ignore_word'. Is it 'ignore_words'?"),
        (["a.md"], "exclude = 'a'", "line 1: exclude must be a list"),
        (["a.md"], "bundle = ", "not valid TOML"),
        (["a.md", "--diff", "--format", "json"], "", "Choose one"),
    ],
)
def test_mistakes_get_one_message(check, write, arguments, settings, words):
    write("a.md")
    write("gecmine.toml", settings)
    done = check(*arguments, named=False)
    assert (done.returncode, done.stderr.count("\n"), words in done.stderr) == (2, 1, True), done.stderr
