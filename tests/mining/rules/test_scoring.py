"""What makes a rule live: independent texts, little use in clean text, and no conflict with another rule."""

import itertools
import random

import numpy as np
import pytest

from gecmine import Bundle, Corrector, Rule
from mining.rules.conflicts import resolve_conflicts
from mining.rules.examples import with_examples
from mining.rules.marginal_gains import retire_needless, with_marginal_gains


@pytest.fixture
def mined(mined):
    def run(pairs, clean=(), tables=""):
        return Bundle.open(mined(pairs, clean, extra=f"[arbiter]\nenabled = false\n{tables}").path)

    return run


def by_text(bundle):
    return {str(rule): rule for rule in bundle.rules}


def long_file(errors):
    """6,000 pairs in runs of 40, with (wrong, correct) in the given rows."""
    return [errors.get(row, (f"Line {row} is here.",) * 2) for row in range(6000)]


def test_one_writer_s_habit_is_no_support(mined):
    habit = {row: (f"We saw {row} of many gulls.", f"We saw {row} of much gulls.") for row in range(80, 90)}
    spread = {row: (f"It depends of {row}.", f"It depends on {row}.") for row in range(200, 6000, 600)}
    bundle = mined(long_file(habit | spread))
    assert Corrector.load(bundle).correct("It depends of many gulls.") == "It depends on many gulls."
    assert {(rule.support, rule.texts) for rule in bundle.rules if rule.replacement == ("much",)} == {(10, 1)}


def test_rewordings_of_one_sentence_are_one_text(mined):
    exam = "{} the old bridge over the river was closed for three hours by the police, as it depends {} the wind."
    pairs = [(exam.format(day, "of"), exam.format(day, "on")) for day in ("Today", "Then", "Later", "Once")]
    pairs += [(f"{name} is good in chess.", f"{name} is good at chess.") for name in ("Al", "Bo", "Cy", "Di")]
    texts = {(rule.replacement, rule.texts) for rule in mined(pairs).rules if rule.support == 4}
    assert texts == {(("on",), 1), (("at",), 4)}


def test_a_recipe_can_ask_more_of_live_rules(mined):
    errors = [("It depends of {}.", "It depends on {}.", 12), ("{} is married with Al.", "{} is married to Al.", 12)]
    errors += [("{} is good in chess.", "{} is good at chess.", 6)]
    pairs = [(wrong.format(n), right.format(n)) for wrong, right, count in errors for n in range(count)]
    clean, lines = ["So 7 is married with Al."], [wrong.format(99) for wrong, _, _ in errors]

    def changed(tables):
        bundle = mined(pairs, clean, f"{tables}\n[gate]\nmax_rule_loss = 1\n")
        return [bool(found) for found in Corrector.load(bundle).check_many(lines)]

    assert changed("") == [True, True, True]
    assert changed("[live]\nmin_texts = 7") == [True, True, False]
    assert changed("[live]\nmax_clean_matches = 0") == [True, False, True]


def test_texts_on_one_topic_count_for_less(mined):
    rows = {}
    for text in range(9):
        rows |= {400 * text + n: (f"The kayak {text}{n} was wet.",) * 2 for n in range(1, 9)}
        rows[400 * text] = (f"We rode to boats {text}.", f"We rode in boats {text}.")
        rows[400 * text + 200] = (f"It depends of {text}.", f"It depends on {text}.")
    clean = [f"Line {n} is here, and the road was wet when we rode home." for n in range(16_000)]
    rules = {rule.replacement: rule for rule in mined(long_file(rows), clean).rules if rule.support >= 8}
    prompted, general = rules["in",], rules["on",]
    assert (prompted.texts, prompted.topics) == (prompted.support, 1)
    assert general.texts == general.topics == general.support
    assert prompted.confidence < general.confidence


def test_a_broad_rule_earns_an_exception_even_where_it_was_once_right(mined):
    pairs = [(f"About {n} millions came.", f"About {n} million came.") for n in range(30)]
    pairs += [(f"They cost {word} millions each.", f"They cost {word} million each.") for word in ("two", "six", "ten")]
    pairs += [("We are 3 millions of people.", "We are 3 million of people.")]
    clean = [f"{a} saw millions of {b}." for a, b in itertools.product(("Al", "Bo", "Cy", "Di"), ("ants", "bees") * 8)]
    corrector = Corrector.load(mined(pairs, [f"{line} Day {n}." for n, line in enumerate(clean)]))
    assert corrector.correct("Some millions left, and millions of ants.") == "Some million left, and millions of ants."


def test_a_rule_that_changes_the_meaning_is_not_kept(mined):
    pairs = [(f"Flight {n} is not late.", f"Flight {n} is late.") for n in range(20)]
    pairs += [(f"Flight {n} depends of fog.", f"Flight {n} depends on fog.") for n in range(20)]
    bundle = mined(pairs)
    assert not [rule for rule in bundle.rules if "not" in rule.changed]
    assert Corrector.load(bundle).correct("It is not late. It depends of us.") == "It is not late. It depends on us."


@pytest.fixture
def resolve(demo_workspace):
    knowledge = Bundle.open(demo_workspace / "bundles" / "demo-en").knowledge

    def run(**confidences):
        sides = {text: [side.split() for side in text.split("=>")] for text in confidences}
        rules = [Rule.between("en", *sides[text], confidence=value) for text, value in confidences.items()]
        resolved = resolve_conflicts(with_examples(rules, {}, knowledge), {}, {}, knowledge)
        return Corrector.from_rules(resolved, knowledge, min_confidence=0.1), {str(rule): rule for rule in resolved}

    return run


def test_of_two_rules_that_undo_each_other_the_surer_stays(resolve):
    corrector, _ = resolve(**{"in holiday => on holiday": 0.8, "on holiday => in holiday": 0.6})
    assert corrector.correct_many(["We are in holiday.", "We are on holiday."]) == ["We are on holiday."] * 2


def test_of_two_corrections_of_one_wording_only_the_surer_is_live(resolve):
    _, rules = resolve(**{"regulary => regular": 0.3, "regulary => regularly": 0.8})
    assert [text for text, rule in rules.items() if rule.confidence >= 0.1] == ["regulary => regularly"]


def test_a_wide_rule_makes_way_for_a_narrow_one_that_it_would_undo(resolve):
    corrector, rules = resolve(**{"went to home => went home": 0.6, "went => went to": 0.7})
    assert corrector.correct_many(["We went to home.", "We went home.", "We went school."]) == [
        "We went home.",
        "We went home.",
        "We went to school.",
    ]
    assert rules["went => went to"].not_before == ("home", "to")


FRAMES = [
    "The {noun} lost its {part} and its way.",
    "They say it's too {state} for the {noun}.",
    "We bought the {noun} because it's not {state}.",
    "You could have seen their {part} there.",
    "There is a {noun} in their garden.",
    "They want to buy the {noun}.",
    "She had had a {noun}, and we didn't know.",
    "It was an old {noun} and a useful one.",
]


@pytest.fixture(scope="module")
def from_clean_text(mine, tmp_path_factory):
    folder, draw = tmp_path_factory.mktemp("confusables"), random.Random(0).choice
    words = {"noun": ["dog", "cart", "bird"], "part": ["tail", "wheel"], "state": ["cold", "late"]}
    lines = [draw(FRAMES).format(**{name: draw(own) for name, own in words.items()}) for _ in range(30_000)]
    (folder / "clean.txt").write_text("\n".join(lines))
    (folder / "en.toml").write_text("lang = 'en'\nengines = ['rules']\n[[clean]]\npath = 'clean.txt'\n")
    return Bundle.open(mine(folder / "en.toml", folder).path)


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("The cat lost it's tail.", "The cat lost its tail."),
        ("I fear its too dark.", "I fear it's too dark."),
        ("Their is a hole in there garden.", "There is a hole in their garden."),
        ("We could of stayed.", "We could have stayed."),
        ("He buyed a hat.", "He bought a hat."),
        ("He didnt come, and I did'nt ask.", "He didn't come, and I didn't ask."),
        ("He fed the the cat.", "He fed the cat."),
        ("It is an useful tool.", "It is a useful tool."),
        ("He had had enough of its noise.", "He had had enough of its noise."),
    ],
)
def test_clean_text_alone_teaches_the_confusions_of_fluent_writers(from_clean_text, wrong, right):
    assert Corrector.load(from_clean_text).correct(wrong) == right


def test_such_a_rule_shows_its_evidence(from_clean_text):
    [found] = Corrector.load(from_clean_text).check("He buyed a hat.")
    rule = by_text(from_clean_text)["buyed => bought"]
    assert (rule.support, rule.clean_count, rule.clean_support > 3000) == (0, 0, True)
    assert f"“bought” {rule.clean_support:,} times" in found.message


def test_without_clean_text_three_pairs_prove_a_rule_for_a_word_but_not_for_its_class(mined):
    pairs = [(f"{name} swims on summer.", f"{name} swims in summer.") for name in ("Al", "Bo", "Cy")]
    pairs += [(f"{name} sits on benches.",) * 2 for name in ("Al", "Bo", "Cy")]
    corrector = Corrector.load(mined(pairs))
    assert corrector.correct_many(["We ran on summer.", "We ran on grass."]) == [
        "We ran in summer.",
        "We ran on grass.",
    ]


def test_a_wide_rule_that_cannot_be_live_hides_no_narrower_one(mined):
    pairs = [(f"{start} i think so.", f"{start} I think so.") for start in ("Now", "Yes", "Well", "But", "And", "Oh")]
    corrector = Corrector.load(mined(pairs))
    assert corrector.correct_many(["Today i think so.", "Press i now."]) == ["Today I think so.", "Press i now."]


def test_the_capitalised_twin_of_a_respelling_ranks_after_rules_that_made_edits(mined):
    pairs = [(f"Seat {n} is confortable.", f"Seat {n} is comfortable.") for n in range(20)]
    pairs += [(f"Plan {n} depends of luck.", f"Plan {n} depends on luck.") for n in range(8)]
    rules = by_text(mined(pairs))
    other = max(rule.gain for rule in rules.values() if rule.replacement == ("on",))
    assert rules["confortable => comfortable"].gain > other > rules["Confortable => Comfortable"].gain
    assert (rules["Confortable => Comfortable"].support, rules["Confortable => Comfortable"].origin) == (0, "derived")


def test_an_unsure_rule_is_live_only_if_it_makes_edits_that_better_rules_do_not():
    evidence = {
        "depends of => depends on": (0.9, range(10)),
        "it depends of => it depends on": (0.6, range(4)),
        "of luck => on luck": (0.2, range(3)),
        "of holiday => on holiday": (0.2, range(10, 13)),
        "at winter => in winter": (0.2, range(13, 15)),
    }
    rules, fixed = [], {}
    for text, (confidence, edits) in evidence.items():
        counts = dict.fromkeys(("support", "texts", "topics"), len(edits))
        rules.append(Rule.between("en", *(side.split() for side in text.split("=>")), confidence=confidence, **counts))
        fixed[rules[-1].id] = np.array(edits)
    live = {str(rule) for rule in retire_needless(with_marginal_gains(rules, fixed, 1.0)) if rule.confidence >= 0.1}
    assert evidence.keys() - live == {"of luck => on luck", "at winter => in winter"}


def test_a_rule_that_is_held_back_says_why(mined):
    pairs = [(f"Plan {n} depends of luck.", f"Plan {n} depends on luck.") for n in range(8)]
    pairs += [(f"{name} is good in chess.", f"{name} is good at chess.") for name in ("Al", "Bo", "Cy", "Di")]
    reasons = {(rule.replacement, rule.reason) for rule in mined(pairs, tables="[live]\nmin_texts = 5").rules}
    assert (("on",), "") in reasons
    assert {why for words, why in reasons if words == ("at",)} == {
        "it has less evidence than the recipe's [live] asks for"
    }
