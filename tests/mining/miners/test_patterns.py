"""One rule for all doubled words and two for `a` and `an`, with what clean text teaches about them."""

import random

import pytest

from flows.pipeline import prepare_corpus
from flows.recipe import make_recipe
from flows.running.runner import Runner
from flows.steps.rules import mine_patterns
from gecmine import Corrector
from gecmine.languages import get_language
from mining.miners.patterns import pattern_rules
from mining.outputs import Proposals
from warehouse.workspace import Workspace

NOUNS = ["page", "file", "user", "hour", "option", "error", "group"]
EDITED = {
    "We keep the {} in the list, and then we use it.": 3000,
    "It takes an hour to send an LDAP query to a URL or an nginx server for a {}.": 6,
    "Send a SQL query, an SQL query or a {}.": 6,
    "Choose option a or b for the {}.": 6,
    "It is a very very small {}.": 6,
    "She has had a {} there.": 6,
    "We keep the the {} in the list.": 4,
}


@pytest.fixture(scope="module")
def corrector(tmp_path_factory):
    folder, draw = tmp_path_factory.mktemp("patterns"), random.Random(1)
    lines = [
        text.format(draw.choice(["page", "file", "group"])) for text, times in EDITED.items() for _ in range(times)
    ]
    (folder / "clean.txt").write_text("".join(f"{line} Day {n}.\n" for n, line in enumerate(lines)))
    pairs = [(f"Open the the {noun} now.", f"Open the {noun} now.") for noun in NOUNS]
    (folder / "pairs.tsv").write_text("".join(f"{wrong}\t{correct}\n" for wrong, correct in pairs))
    sources = {"pairs": [{"path": "pairs.tsv"}], "clean": [{"path": "clean.txt"}]}
    recipe = make_recipe({"lang": "en", **sources, "ngrams": {"hold_back": 0}}, folder)
    runner = Runner(Workspace(folder / "workspace").shards)
    corpus = prepare_corpus(recipe, runner)
    rules = Proposals.of([mine_patterns(runner, corpus)]).rules
    assert {rule.origin for rule in rules} == {"pattern"}
    assert max(rule.support for rule in rules) == 7
    return Corrector.from_rules(rules, corpus.known.load())


@pytest.mark.parametrize(
    ("wrong", "correct"),
    [
        ("The the list is in in the file.", "The list is in the file."),
        ("You can can use use it.", "You can use it."),
        ("An group has a error.", "A group has an error."),
        ("Use a LDAP query, an URL and a nginx server.", "Use an LDAP query, a URL and an nginx server."),
        ("Use a `Option`, a **8** or a in-memory list.", "Use an `Option`, an **8** or an in-memory list."),
    ],
)
def test_a_slip_is_mended_in_words_that_no_pair_has(corrector, wrong, correct):
    assert corrector.correct(wrong) == correct


@pytest.mark.parametrize(
    "text",
    [
        "It is very very small, and she had had it.",
        "Use a SQL file or an SQL file.",
        "Take option a or b, as plan A is old.",
        "Open the file an then the list.",
        "Pass the ``-a`` option to the built-in in the file file.txt.",
    ],
)
def test_what_writers_do_on_purpose_or_in_doubt_is_left_alone(corrector, text):
    assert corrector.correct(text) == text


def test_code_in_a_document_is_heard_where_its_sound_is_plain(corrector):
    text = "Pass a `index`, an `table_id`, an `Option`, a `SQL`, an `&str` and a [link](x), or a `index` `index`."
    mended = text.replace("a `index`", "an `index`").replace("an `table", "a `table")
    assert corrector.correct(text, syntax="markdown") == mended


def test_a_language_without_sound_variants_gets_only_the_doubled_word(corrector):
    assert len(pattern_rules(corrector.language)) == 3
    assert [rule.pattern for rule in pattern_rules(get_language("es"))] == [("<AGAIN>",)]
