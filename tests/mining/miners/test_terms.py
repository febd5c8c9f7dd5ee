"""A project's terms, from a history in which each is corrected three times."""

import pytest

from gecmine import Corrector
from gecmine.bundle import Bundle
from tests.corpora.repositories import Repo

TERMS = {
    "Github": "GitHub",
    "Javascript": "JavaScript",
    "frontmatter": "front matter",
    "web site": "website",
    "e-mail": "email",
    "whitelist": "allowlist",
}
FRAMES = [
    "Each team keeps its {} notes in one place.",
    "Ask about {} before you start.",
    "{} comes up in most reviews.",
]
SENTENCES = [*FRAMES[:2], "Nobody reads the {} page twice."]
PROSE = [f"The {team} team {verb} its {{}} page." for team in ("web", "data", "sales") for verb in ("has", "edits")]


def written(frame, form):
    text = frame.format(form)
    return text[0].upper() + text[1:]


@pytest.fixture(scope="module")
def handbook(tmp_path_factory):
    """One term is mended by a single commit. `setup` and `big` are corrected as often, but stay in use."""
    repo = Repo(tmp_path_factory.mktemp("terms") / "handbook")
    changes = TERMS | {"setup": "set up", "big": "large"}
    kept = [frame.format(form) for form in (*TERMS.values(), "setup", "big") for frame in PROSE]
    repo.commit({"prose.md": "\n\n".join([*kept, "Nobody has mended Github here."])})
    for number, (old, new) in enumerate(changes.items()):
        pages = [[{f"{number}-{at}.md": written(own, form)} for at, own in enumerate(FRAMES)] for form in (old, new)]
        repo.commit({name: text for page in pages[0] for name, text in page.items()})
        at_once = [{name: text for page in pages[1] for name, text in page.items()}]
        for page in at_once if old == "Javascript" else pages[1]:
            repo.commit(page)
    return repo.folder


@pytest.mark.parametrize("with_base", [False, True])
def test_three_corrections_that_agree_make_a_live_rule(handbook, demo_workspace, cli, tmp_path, with_base):
    base = ["--base", demo_workspace / "bundles/demo-en"] * with_base
    done = cli("mine", handbook, "--lang", "en", "--name", "house", "--workspace", tmp_path, *base)
    assert done.returncode == 0, done.stderr
    bundle = Bundle.open(tmp_path / "bundles/house")
    live = {rule.wrong: rule for rule in bundle.rules if rule.confidence >= bundle.thresholds["rules"]}
    assert {old: live[old].correct for old in TERMS if old in live} == TERMS
    assert live["Github"].clean_count == 1
    assert not {"setup", "big"} & live.keys()
    check = Corrector.load(bundle, audience="fluent")
    for frame in ("We moved the {} list last week.", "{} is on the list."):
        wrong, right = ([written(frame, form) for form in forms] for forms in (TERMS, TERMS.values()))
        assert check.correct_many(wrong + right, syntax="markdown") == right * 2


def test_among_many_projects_a_choice_of_words_needs_two_and_stress_is_no_term(mine, tmp_path):
    made = [{"Github": "GitHub", "packager": "bundler", "MUST": "must"}, *[{"web site": "website"}] * 4]
    for number, changes in enumerate(made):
        repo = Repo(tmp_path / f"project{number}")
        for side in (changes, changes.values()):
            page = "\n\n".join(f"{frame.format(form)[:-1]} for {number}." for form in side for frame in SENTENCES)
            repo.commit({"a.md": page}, "Fix the wording")
    tables = "".join(f"[[pairs]]\npath = 'project{number}'\n" for number in range(len(made)))
    (tmp_path / "en.toml").write_text(f"lang = 'en'\nengines = ['rules']\n{tables}[arbiter]\nenabled = false")
    rules = Bundle.open(mine(tmp_path / "en.toml", tmp_path).path).rules
    assert {str(rule) for rule in rules if rule.origin == "term"} == {"Github => GitHub", "web site => website"}
