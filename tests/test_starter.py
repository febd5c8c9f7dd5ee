"""The bundle inside the package: what it may hold, whom it credits, and what it does."""

import json
import re
import tomllib
from pathlib import Path

import pytest

import gecmine
from gecmine import Bundle, Corrector, export
from gecmine.keys import word_keys
from gecmine.rules import best_first, is_class
from gecmine.text.batch import END, START
from scoring.compacting import read_vocabulary

FOLDER = Path(gecmine.__file__).parent / "starter"
RECIPE = tomllib.loads((Path(__file__).parents[1] / "recipes" / "starter.toml").read_text("utf-8"))
PERMISSIVE = re.compile(r"MIT|Apache-2\.0|BSD-[23]-Clause|CC0 1\.0|CC BY [24]\.[05]|public domain|free for any use")


@pytest.fixture(scope="module")
def starter():
    return Bundle.open(FOLDER)


def test_it_is_what_its_recipe_made(starter):
    """Opening it has checked its files against the manifest."""
    assert starter.manifest["recipe"] == RECIPE


def test_every_source_is_permissive_and_credited(starter):
    notice = (FOLDER / "NOTICE").read_text("utf-8")
    assert len(starter.manifest["sources"]) > 40
    for source in starter.manifest["sources"]:
        terms = re.split("; | or ", source["licence"].rpartition(": ")[2])
        assert all(map(PERMISSIVE.fullmatch, terms)), source
        assert source["name"] in notice
        assert source["licence"] in notice
        assert not source["quote"]


def test_it_holds_short_patterns_and_no_sentence(starter):
    words = starter.language.words
    assert len(starter.rules) > 20_000
    for rule in starter.rules:
        assert len(rule.pattern) <= 5
        assert not rule.example.quoted
        # An example is its pattern, with a neutral word or two around it.
        assert len(words(rule.example.wrong)) <= len(rule.pattern) + 3, rule.example


def test_it_spells_no_word_of_fewer_than_three_sources(starter):
    sources, language = read_vocabulary(FOLDER), starter.language
    assert min(sources.values()) == 3
    spelt = {*starter.knowledge.lexicon.words.tolist(), *starter.engine("speller").finder.words.uses}
    spelt |= {word for both in json.loads((FOLDER / "speller/model.json").read_bytes())["dialects"] for word in both}
    for rule in starter.rules:
        tests = rule.replacement + rule.not_after + rule.not_before + rule.not_across
        tests += language.words(rule.example.correct)
        if rule.origin != "generated":
            tests += rule.pattern + language.words(rule.example.wrong)
        spelt |= {language.fold(test) for test in tests if not is_class(test)}
    assert len(spelt) > 10_000
    assert spelt - sources.keys() - {"", START, END} == set()
    # Nor is any other word counted: these words' uses are all that the model has.
    counted = starter.knowledge.ngrams.counts(word_keys([*sources, START, END])).sum()
    assert counted == pytest.approx(starter.knowledge.ngrams.tokens, rel=0.02)


@pytest.mark.parametrize("target", ["vale", "harper", "prh", "languagetool"])
def test_its_three_best_rules_export(starter, target, tmp_path):
    """They are about repeated words and "a" or "an", and one exception is a class of thousands."""
    live = [rule for rule in starter.rules if rule.confidence >= starter.thresholds["rules"]]
    assert set(export(starter, target, tmp_path, best=3).exported) == {rule.id for rule in best_first(live)[:3]}


def test_it_packs_to_under_20_megabytes(starter, tmp_path):
    starter.pack(tmp_path / "starter.zip")
    assert (tmp_path / "starter.zip").stat().st_size < 20_000_000


@pytest.mark.parametrize(
    ("text", "mended"),
    [
        ("Each worker keeps it's own queue.", "Each worker keeps its own queue."),
        ("The plugin can be use with any host.", "The plugin can be used with any host."),
        ("Open a editor and and wait.", "Open an editor and wait."),
        ("It is slower then the old parser.", "It is slower than the old parser."),
        ("The server can sends a reply.", "The server can send a reply."),
        ("The soda can sits on the shelf, and the tin can needs a lid.", None),
        ("The job is schedueled at night.", "The job is scheduled at night."),
        ("It's time to go, and she had had enough of an SQL dump from an 1850 ledger.", None),
        ("The cable severs the link, which is a compliment to nobody.", None),
    ],
)
def test_it_mends_grammar_and_leaves_correct_text(starter, text, mended):
    assert Corrector.load(starter, audience="fluent").correct(text, syntax="text") == (mended or text)
