"""Rules about confusion sets come from the clean text's counts, and reach words that no pair has corrected."""

import itertools
import random

import pytest

from flows.pipeline import prepare_corpus
from flows.recipe import make_recipe
from flows.running.runner import Runner
from flows.steps.rules import mine_rules
from gecmine import Bundle, Corrector, Rule
from gecmine.rules.matcher import Matcher
from gecmine.text.batch import Batch
from mining.outputs import Proposals
from mining.rules.frequencies import ALL
from warehouse.workspace import Workspace

# Model-written.
FRAMES = ["the {} lost its tail .", "they say it 's too cold for the {} .", "the {} and its owner know it 's late ."]
VERBS = ["paint", "load", "lift", "push", "test", "repair", "pack", "wash"]


@pytest.mark.usefixtures("either_way")
def test_a_rule_counts_the_right_member_in_its_context(tmp_path):
    draw = random.Random(0).choice
    lines = [draw(FRAMES).format(draw(["dog", "cart", "bird"])) for _ in range(900)] + ["a dog lost it 's tail ."] * 2
    (tmp_path / "clean.txt").write_text("\n".join(lines))
    recipe = make_recipe({"lang": "en", "clean": [{"path": "clean.txt"}], "ngrams": {"hold_back": 0}}, tmp_path)
    runner = Runner(Workspace(tmp_path).shards)
    corpus = prepare_corpus(recipe, runner)
    proposals = Proposals.of(mine_rules(runner, corpus, recipe.mining, False))
    rules = itertools.compress(proposals.rules, proposals.expected[:, ALL] >= 0)
    rules, knowledge = [rule for rule in rules if rule.replacement == ("its",)], corpus.known.load()
    assert rules
    for rule in rules:
        corrected = Rule("en", (*rule.pattern[: rule.span[0]], "its", *rule.pattern[rule.span[1] :]), (1, 1), ())
        found = Matcher.of([corrected]).find(Batch(lines, knowledge.language), knowledge.lexicon)
        assert rule.clean_support == len(found.pattern) > 0


@pytest.fixture(scope="module")
def corrector(mine, tmp_path_factory):
    """The pairs correct only two verbs, and only after `must be` and `have`."""
    folder, draw = tmp_path_factory.mktemp("forms"), random.Random(0).choice
    frames = [
        "The {n} can be {v}ed today.",
        "It must be {v}ed again.",
        "We can {v} the {n}.",
        "They need to {v} a {n}.",
    ]
    frames += ["We have to {v} it.", "They need a {n}.", "We set up the {n}.", "The setup is late."]
    clean = [draw(frames).format(n=draw(["cart", "crate", "wagon"]), v=draw(VERBS)) for _ in range(12_000)]
    pairs = [(f"Box {n} must be {v} soon.", f"Box {n} must be {v}ed soon.") for n in range(150) for v in VERBS[:2]]
    pairs += [(f"On day {n} we have {v} it.", f"On day {n} we have to {v} it.") for n in range(99) for v in VERBS[:2]]
    pairs += [(f"Please setup room {n}.", f"Please set up room {n}.") for n in range(60)]
    (folder / "clean.txt").write_text("\n".join(clean))
    (folder / "pairs.tsv").write_text("source\ttarget\n" + "".join(f"{a}\t{b}\n" for a, b in pairs))
    tables = "[[pairs]]\npath = 'pairs.tsv'\n[[clean]]\npath = 'clean.txt'\n[arbiter]\nenabled = false\n"
    (folder / "en.toml").write_text(f"lang = 'en'\nengines = ['rules']\nhold_back = 0\n{tables}")
    return Corrector.load(Bundle.open(mine(folder / "en.toml", folder).path))


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("The cart can be wash today.", "The cart can be washed today."),
        ("They need lift a crate.", "They need to lift a crate."),
        ("We setup the cart.", "We set up the cart."),
    ],
)
def test_the_clean_text_carries_a_confusion_to_other_words_and_contexts(corrector, wrong, right):
    assert corrector.correct(wrong) == right


@pytest.mark.parametrize("text", ["We can wash the cart.", "They need a wagon.", "The setup is late."])
def test_a_context_in_which_the_other_member_is_right_stays(corrector, text):
    assert corrector.check(text) == []
