"""What makes no right edit on held-back data is not published as live."""

import random

import pytest

from gecmine import Corrector, Rule
from gecmine.engines import Knowledge
from gecmine.engines.rules import RuleEngine
from gecmine.languages import get_language
from scoring.budget import Budget, CleanSample
from scoring.refuting import refuted_rules
from scoring.thresholds import Parts, Tuner
from scoring.tuning import HELD_BACK_SET, OFF, DevSet


def write_pairs(path, pairs):
    path.write_text("source\ttarget\n" + "".join(f"{a}\t{b}\n" for a, b in pairs))


@pytest.mark.parametrize(
    ("wrong", "name", "demoted"), [(3, HELD_BACK_SET, ["met in"]), (2, HELD_BACK_SET, []), (3, "a dev set", [])]
)
def test_rule_that_is_only_ever_wrong_on_held_back_pairs_is_demoted(tmp_path, wrong, name, demoted):
    changes = (("depends of", "depends on"), ("met in", "met at"))
    rules = [Rule.between("en", old.split(), new.split()) for old, new in changes]
    pairs = [(f"We met in {n} places, as it depends of us.",) * 2 for n in range(wrong)]
    write_pairs(tmp_path / "held.tsv", [*pairs, ("It depends of you.", "It depends on you.")])
    engine, held = RuleEngine.of(rules, Knowledge(get_language("en"))), tmp_path / "held.tsv"
    refuted = refuted_rules(tmp_path, engine, [DevSet(metric="exact", gold=held, name=name)]).values()
    assert [rule.wrong for rule in refuted if "held-back" in rule.reason and rule.confidence < 0.1] == demoted


@pytest.mark.parametrize(("wrong", "fixed", "off"), [(3, {}, True), (2, {}, False), (3, {"second": 0.5}, False)])
def test_engine_without_a_right_edit_is_off_where_that_can_be_shown(tmp_path, wrong, fixed, off):
    knowledge, engines = Knowledge(get_language("en")), {}
    for name, old, new in (("rules", "depends of", "depends on"), ("second", "met in", "met at")):
        engines[name] = RuleEngine.of([Rule.between("en", old.split(), new.split())], knowledge)
        engines[name].name = name
    pairs = [("It depends of us.", "It depends on us.")] + [(f"We met in {n} places.",) * 2 for n in range(wrong)]
    write_pairs(tmp_path / "dev.tsv", pairs)
    dev = [DevSet(metric="exact", gold=tmp_path / "dev.tsv")]
    tuner = Tuner(Parts(knowledge, engines, None, ()), dev, CleanSample({}, {}), Budget(), fixed)
    tuned = tuner.tune(1)
    assert (tuned["second"].thresholds["threshold"] == OFF) == off == any("--base" in note for note in tuner.notes)
    assert tuned["all"].point.scores[0].correct == 1


@pytest.fixture
def recipe(tmp_path):
    """Pairs enough to train an arbiter, and no clean text."""
    draw = random.Random(4)
    words = ["".join(draw.choices("bdgklmnprs", k=5)) for _ in range(3000)]
    frames = [f"so {one} {{}} {other} now" for one, other in zip(words[::2], words[1::2], strict=True)]
    pairs = [(own.format("teh"), own.format("the" if draw.random() < 0.85 else "teh")) for own in frames]
    write_pairs(tmp_path / "pairs.tsv", pairs)
    (tmp_path / "xx.toml").write_text("lang = 'xx'\n[[pairs]]\npath = 'pairs.tsv'\n")
    return tmp_path / "xx.toml"


def test_check_does_without_an_arbiter_that_knows_one_small_corpus(recipe, mine, tmp_path):
    report = mine(recipe, tmp_path)
    assert report.manifest["arbiter"]["threshold"] < report.manifest["arbiter"]["careful"] == OFF
    assert Corrector.load(report.path, audience="fluent").correct("so we teh go now") == "so we the go now"
    assert any("`check` does without the arbiter" in note for note in report.notes)


def test_arbiter_without_a_right_edit_is_left_out(recipe, mine, tmp_path):
    write_pairs(tmp_path / "dev.tsv", [(f"we goes {n} times", f"we go {n} times") for n in range(100)])
    recipe.write_text(recipe.read_text() + "[[dev]]\nmetric = 'exact'\ngold = 'dev.tsv'\n")
    report = mine(recipe, tmp_path)
    assert report.manifest["arbiter"] is None
    assert not [name for name in report.manifest["files"] if name.startswith("arbiter")]
    assert Corrector.load(report.path).correct("so we teh go now") == "so we the go now"
    assert any("the arbiter made no right edit" in note and "--base" in note for note in report.notes)
