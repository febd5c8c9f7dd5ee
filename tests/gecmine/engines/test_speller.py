"""The speller, trained by the flow on made-up projects that have jargon of their own, and slips that were mended."""

import random

import pytest

from gecmine import Bundle, Corrector, Rule
from gecmine.engines.rules import RuleEngine
from gecmine.engines.speller import SpellerEngine
from gecmine.languages import get_language
from gecmine.text.batch import Batch

NOUNS = [w for w, entry in sorted(get_language("en").dictionary().items()) if entry.classes == ("NOUN",) and len(w) > 6]
WORDS = [*NOUNS[::15], "kitchen", "university", "behavior", "behaviour", "neighbor", "neighbour", "colour", "color"]
FRAMES = ["We saw the {} in the {}.", "They like a lot of the {} and the {}.", "I definitely receive the {} of a {}."]


def slip(word, draw):
    at = draw.randrange(1, len(word) - 2)
    return (
        word[:at] + draw.choice([word[at + 1] + word[at], word[at + 1], word[at] * 2 + word[at + 1]]) + word[at + 2 :]
    )


def sentence(draw, word):
    return draw.choice(FRAMES).format(word, draw.choice(WORDS))


def build(mine, folder, slips, tables=""):
    draw = random.Random(0)
    for project in range(3):
        # Jargon is a word with a letter after it.
        jargon = [word + draw.choice("xzq") for word in draw.sample(WORDS, 150)]
        lines = [sentence(draw, draw.choice(WORDS if n % 12 else jargon)) for n in range(7000)]
        (folder / f"{project}.txt").write_text("\n".join(lines))
    rows = [(sentence(draw, "{}"), word) for word in draw.choices(WORDS, k=slips)]
    rows = [f"{frame.format(slip(word, draw))}\t{frame.format(word)}\n" for frame, word in rows]
    (folder / "pairs.tsv").write_text("source\ttarget\n" + "".join(rows))
    (folder / "en.toml").write_text(
        "lang = 'en'\nengines = ['speller']\nthresholds = {speller = 0.4, rules = 0.5}\n[[pairs]]\npath = 'pairs.tsv'\n"
        f"[[clean]]\npath = '*.txt'\n[ngrams]\nhold_back = 0.02\n{tables}"
    )
    return mine(folder / "en.toml", folder / "workspace")


@pytest.fixture(scope="module")
def bundle(mine, tmp_path_factory):
    tables = "[mining]\nmisspellings = 3000\n[speller]\nslip_rate = 0.004\n[arbiter]\ntrees = 20\nclean_tokens = 5000"
    return Bundle.open(build(mine, tmp_path_factory.mktemp("speller"), 900, tables).path)


@pytest.fixture(scope="module")
def speller(bundle):
    return Corrector.load(bundle, engines=["speller"])


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("We saw the kitcehn in the univrsity.", "We saw the kitchen in the university."),
        ("I definitly recieve the kitchen of a university.", "I definitely receive the kitchen of a university."),
        ("WE SAW THE KITCEHN IN THE UNIVERSITY.", "WE SAW THE KITCHEN IN THE UNIVERSITY."),
    ],
)
def test_slips_are_mended(speller, wrong, right):
    assert speller.correct(wrong) == right
    assert speller.check(right) == []


@pytest.mark.parametrize("word", ["universityz", "kubectl", "kitCehn", "KITCEHN", "`kitcehn`", "neighbour"])
def test_jargon_identifiers_and_regional_spellings_are_left_alone(speller, word):
    assert speller.check(f"We saw the {word} in the kitchen.") == []


@pytest.mark.parametrize(
    ("wrong", "word"),
    [("pitchenn", "kitchen"), ("kitchén", "kitchen"), ("unyverzitty", "university"), ("alot", "a lot")],
)
def test_wilder_slips_have_their_word_among_the_candidates(bundle, wrong, word):
    engine = SpellerEngine.load(bundle.folder, bundle.knowledge)
    assert word in engine.candidates(Batch([f"They like {wrong} of the kitchen."], bundle.language)).replacement


@pytest.mark.parametrize("syntax", [None, "markdown"])
@pytest.mark.parametrize(("own", "word"), [("colour", "neighbour"), ("color", "neighbor")])
@pytest.mark.parametrize("wrong", ["nieghbor", "nieghbour"])
def test_a_slip_is_mended_in_the_dialect_of_its_text(speller, wrong, own, word, syntax):
    text = f"We saw the {own} in the kitchen.\n\nWe saw the {{}} in the kitchen.\n"
    assert speller.correct(text.format(wrong), syntax=syntax) == text.format(word)


@pytest.mark.parametrize(("dialect", "word"), [("gb", "neighbour"), ("us", "neighbor")])
def test_a_chosen_dialect_goes_before_that_of_the_text(bundle, dialect, word):
    speller = Corrector.load(bundle, engines=["speller"], dialect=dialect)
    for wrong, own in (("nieghbor", "color"), ("nieghbour", "colour")):
        assert speller.correct(f"We saw the {wrong} in the {own}.").startswith(f"We saw the {word} in")


def test_a_word_that_a_text_repeats_is_its_term(bundle):
    eager, line = Corrector.load(bundle, engines=["speller"], min_confidence=0), "We saw the kitchenz in the kitchen.\n"
    assert len(eager.check(line)) == len(eager.check(line, syntax="markdown")) == 1
    assert eager.check(line * 2) == eager.check(f"{line}Run `kitchenz`.", syntax="markdown") == []
    assert eager.check(line.replace("kitchenz", "kitchen**z**"), syntax="markdown") == []


def test_a_sure_slip_is_mended_for_fluent_writers_too(bundle):
    assert bundle.manifest["arbiter"]["beside"] == ["rules", "speller"]
    assert bundle.threshold("speller", "fluent") >= 0.5
    assert Corrector.load(bundle, audience="fluent").correct("We saw the kitcehn.") == "We saw the kitchen."


def test_slips_side_by_side_are_all_mended_whichever_engine_speaks(bundle):
    rules = [Rule.between("en", [wrong], word.split()) for wrong, word in (("recieve", "receive"), ("alot", "a lot"))]
    engines = [RuleEngine.of(rules, bundle.knowledge), bundle.engine("speller")]
    corrector = Corrector(bundle.knowledge, engines, {"rules": 0.5, "speller": 0.5})
    assert corrector.correct("I definitly recieve alot.") == "I definitely receive a lot."


def test_generated_misspellings_serve_only_where_there_is_no_speller(bundle):
    generated = [rule for rule in bundle.rules if rule.origin == "generated"]
    texts, ids = [f"We saw the {rule.wrong} in the kitchen." for rule in generated], {rule.id for rule in generated}

    def used(*engines):
        checked = Corrector.load(bundle, engines=engines, min_confidence=0).check_many(texts)
        return ids & {suggestion.rule_id for found in checked for suggestion in found}

    assert len(used("rules")) > 100
    assert not used("rules", "speller")


def test_with_few_misspellings_a_formula_serves(mine, tmp_path):
    report = build(mine, tmp_path, 20)
    assert any("speller's confidence is a formula" in note for note in report.notes)
    [found] = Corrector.load(report.path, engines=["speller"]).check("We saw the univresity in the kitchen.")
    assert (found.replacement, found.confidence) == ("university", pytest.approx(1 - 2**-3.5, abs=0.01))
