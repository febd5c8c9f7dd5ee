import pytest

from gecmine import Bundle, Category, Corrector, InputError, Rule
from gecmine.engines import Knowledge
from gecmine.engines.rules import RuleEngine
from gecmine.languages import get_language

PAIRS = (
    "colour/color behavioural/behavioral favourite/favorite colourless/colorless centre/center centred/centered "
    "kilometres/kilometers analyse/analyze travelled/traveled modelling/modeling enrol/enroll skilful/skillful "
    "defence/defense practising/practicing catalogue/catalog anaemia/anemia manoeuvre/maneuver mould/mold grey/gray"
)
NOT_AMERICAN = "organise/organize recognisable/recognizable metre/meter licence/license programme/program"
BOTH = (
    "size four advise promise program check meter parameter organize license practice dialogue dialog error emperor "
    "humorous honorary tour contour glamour exercise advertise expertise exorcise analyses timbre timber acre tired "
    "install installed controlled compelled paralleled cancellation filled enrolled appalled daemon demon aesthetic "
    "medieval poet could boulder greyhound metered laboratory"
)


@pytest.fixture(scope="module", params=["whole", "compact"])
def knowledge(request, demo_workspace):
    """A compact bundle spells out few words."""
    whole = Bundle.open(demo_workspace / "bundles" / "demo-en").knowledge
    lexicon = whole.lexicon if request.param == "whole" else whole.lexicon.spelling_only(["the"])
    return Knowledge(whole.language, whole.ngrams, lexicon)


def corrector(knowledge, dialect, *rules, **options):
    engine = RuleEngine.of([Rule.between("en", *([word] for word in rule.split("/"))) for rule in rules], knowledge)
    return Corrector(knowledge, [engine], {"rules": 0}, dialect=dialect, **options)


def test_each_dialect_flags_the_others_spellings(knowledge):
    british, american = zip(*(pair.split("/") for pair in PAIRS.split()), strict=True)
    assert tuple(corrector(knowledge, "us").correct_many(british + american)) == american * 2
    assert tuple(corrector(knowledge, "gb").correct_many(british + american)) == british * 2


def test_british_has_both_spellings_of_some_words(knowledge):
    british, american = zip(*(pair.split("/") for pair in NOT_AMERICAN.split()), strict=True)
    assert tuple(corrector(knowledge, "us").correct_many(british)) == american
    assert tuple(corrector(knowledge, "gb").correct_many(british + american)) == british + american


@pytest.mark.parametrize(("dialect", "other"), [("us", "colour"), ("gb", "color")])
def test_words_that_both_use_pass(knowledge, dialect, other):
    words = [*BOTH.split(), other]
    found = corrector(knowledge, dialect).check_many(words)
    assert [word for word, own in zip(words, found, strict=True) if own] == [other]


@pytest.mark.parametrize(
    "text",
    [
        "She joined the Labour Party.",
        "Labour Day came.",
        "Grey said so to Mr. Grey.",
        "Set COLOUR or setColour, colour=red, `colour` or theme.colour.",
        "Set background-colour and text-align: centre.",
        "Il est au centre de la ville avec nous.",
    ],
)
def test_names_code_and_other_languages_pass(knowledge, text):
    both = f"{text}\n\nColours of an oestrogen."
    assert corrector(knowledge, "us").correct(both, syntax="markdown") == f"{text}\n\nColors of an estrogen."


def test_fixes_follow_the_dialect_and_without_one_both_pass(knowledge):
    rules, text = ("colr/color", "nieghbour/neighbour", "licence/license"), "The colr of my nieghbour has a licence."
    assert corrector(knowledge, "gb", *rules).correct(text) == "The colour of my neighbour has a licence."
    assert corrector(knowledge, "us", *rules).correct(text) == "The color of my neighbor has a license."
    assert corrector(knowledge, None, *rules).correct(text) == "The color of my neighbour has a licence."


def test_it_is_a_matter_of_spelling_that_ignored_words_escape(knowledge):
    [found] = corrector(knowledge, "gb", ignore_words=["fiber"]).check("The fiber has a color.")
    assert (found.replacement, found.category, found.engine) == ("colour", Category.SPELLING, "dialect")
    assert corrector(knowledge, "gb", disable_categories=["spelling"]).check("A color.") == []


def test_an_unknown_dialect_is_refused():
    with pytest.raises(InputError, match="Choose from: us, gb"):
        Corrector(Knowledge(get_language("en")), [], {}, dialect="au")
    with pytest.raises(InputError, match="'de' has no dialect 'us'"):
        Corrector(Knowledge(get_language("de")), [], {}, dialect="us")
