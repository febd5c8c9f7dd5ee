"""A repository or a wiki's export goes in, and a scored bundle comes out."""

import pytest

from gecmine import Corrector
from tests.corpora.formats.test_word import MOSTLY_NEW
from tests.corpora.histories.test_mediawiki import RIGHT, WRONG, export
from tests.corpora.repositories import ADDRESS, AUTHOR, Repo
from tests.flows.projects import Project

THINGS = ["host", "port", "user", "path", "name", "key", "file", "page", "list", "table", "queue", "token", "cache"]
THINGS += ["index", "schema", "module", "package", "thread"]
SLIPS = [
    ("Clients recieve the {} once.", "Clients receive the {} once."),
    ("The result depends of the {}.", "The result depends on the {}."),
    ("Keep each {} in a seperate folder.", "Keep each {} in a separate folder."),
    ("You can can rename the {} later.", "You can rename the {} later."),
    ("An error occured in the {}.", "An error occurred in the {}."),
    ("This allows you change the {}.", "This allows you to change the {}."),
    ("Every {} has it's own settings.", "Every {} has its own settings."),
    ("Give the {} an unique label.", "Give the {} a unique label."),
    ("The {} is larger then the limit.", "The {} is larger than the limit."),
    ("It is neccessary to lock the {}.", "It is necessary to lock the {}."),
    ("The {} is hidden by defualt.", "The {} is hidden by default."),
    ("Read the the {} before you start.", "Read the {} before you start."),
]
UNTOUCHED = "This guide explains how the {} is stored, and nobody has had to correct it."


def page(thing, side):
    return {f"docs/{thing}.md": "\n\n".join([UNTOUCHED, *(slip[side] for slip in SLIPS)]).replace("{}", thing)}


def recipe_for(project, source, top=""):
    project.recipe.write_text(
        f'lang = "en"\nengines = ["rules"]\n{top}\n[[pairs]]\n{source}\n[arbiter]\nenabled = false'
    )


@pytest.fixture(scope="module")
def mined(tmp_path_factory):
    """A project that has cloned and mined a history in which each commit corrects one page."""
    project = Project(tmp_path_factory.mktemp("history"))
    repo = Repo(project.folder / "manual")
    repo.commit({name: text for thing in THINGS for name, text in page(thing, 0).items()})
    project.commits = {thing: repo.commit(page(thing, 1)) for thing in THINGS}
    repo.commit({"docs/limits.md": "A queue holds 10 jobs at most."})
    project.head = repo.commit({"docs/limits.md": "A queue holds 20 jobs at most."})
    recipe_for(project, 'git = "manual"\nlicence = "MIT"')
    project.report = project.run()
    return project


def test_bundle_corrects_and_names_its_commit(mined):
    assert Corrector.load(mined.current()).correct("We recieve the the mail.") == "We receive the mail."
    source = mined.current().manifest["sources"][0]
    assert (source["name"], source["licence"], source["commit"][:12]) == ("manual", "MIT", mined.head)


def test_evidence_and_rejections_have_commit_and_file(mined):
    places = {f"{commit}:docs/{thing}.md" for thing, commit in mined.commits.items()}
    shown = mined.query(
        "SELECT file, line FROM rule_examples AS example JOIN rules USING (rule_id) "
        "WHERE rules.wrong = 'recieve' AND example.kind = 'support'"
    )
    assert shown
    assert all(file in places and line == 3 for file, line in shown)
    assert mined.query("SELECT file FROM rejections WHERE reason = 'number'") == [(f"{mined.head}:docs/limits.md",)]


def test_no_author_is_stored_outside_the_clone(mined):
    tables = [mined.query(f"FROM {table}") for table in ("pairs", "rejections", "rule_examples", "runs")]
    stored = repr([tables, mined.current().manifest, mined.rules()])
    assert AUTHOR not in stored
    assert ADDRESS not in stored


def test_current_prose_is_clean_text_less_its_corrected_sentences(mined):
    counts = dict(mined.query("SELECT ngram, clean_count FROM ngrams WHERE ngram IN ('guide explains', 'receive')"))
    assert counts == {"guide explains": len(THINGS), "receive": 0}


def test_newest_commit_is_held_back_and_scored(mined):
    held = {file for (file,) in mined.query("SELECT file FROM rejections WHERE reason = 'held back'")}
    assert held == {f"{mined.commits[THINGS[-1]]}:docs/{THINGS[-1]}.md"}
    assert not held & {file for (file,) in mined.query("SELECT file FROM pairs")}
    assert mined.report.manifest["scores"]["by_engine"]["all"]["held-back pairs"]["f"] > 80


def test_next_run_fetches_the_new_commit(mined, tmp_path):
    project = mined.copy(tmp_path / "again")
    assert project.run().outcome == "unchanged"
    assert "read_pair_file" not in project.done
    later = Repo(project.folder / "manual")
    later.commit(page("socket", 0))
    commit = later.commit(page("socket", 1))
    recipe_for(project, 'git = "manual"', top="hold_back = 0")
    assert project.run().outcome == "published"
    assert project.query(f"SELECT count(*) FROM pairs WHERE file = '{commit}:docs/socket.md'") == [(len(SLIPS),)]


def test_wiki_export_gives_rules_with_their_revisions(tmp_path):
    project = Project(tmp_path)
    texts = [(WRONG, WRONG), (RIGHT, WRONG), (RIGHT, RIGHT)]
    (tmp_path / "wiki.xml").write_text(export(*(f"{a}\n\n{b.replace('rivers', 'lakes')}" for a, b in texts)))
    recipe_for(project, 'path = "wiki.xml"')
    project.run()
    assert project.query("SELECT file FROM pairs ORDER BY file") == [("2:Otter",), ("3:Otter",)]


def test_chapter_that_is_mostly_new_does_not_stop_the_run(tmp_path):
    project = Project(tmp_path)
    (tmp_path / "chapter.docx").write_bytes(MOSTLY_NEW)
    recipe_for(project, 'path = "chapter.docx"')
    project.run()
    assert project.query("SELECT count(*) FROM pairs") == [(1,)]
