import pytest

from gecmine import Corrector, Rule
from gecmine.engines import Knowledge
from gecmine.languages import get_language
from gecmine.models.lexicon import Lexicon

EDITS = [
    *[("recieve", "receive"), ("Recieve", "Receive"), ("thier", "their"), ("Wensday", "Wednesday"), ("cafè", "café")],
    *[("like also", "also like"), ("went to shopping", "went shopping"), ("listen music", "listen to music")],
    *[("depends of", "depends on"), ("dont", "don't"), ("adress", "address"), ("Adress", "Address")],
]


@pytest.fixture(scope="session")
def few_rules():
    """A corrector that needs no mining."""
    words = [*{*get_language("en").dictionary(), "wednesday", "maria"}]
    lexicon = Lexicon.of(
        words,
        class_names=["NOUN"],
        classes=dict.fromkeys(words, "NOUN"),
        forms={word: {"NOUN": word} for word in words},
        capital_share={"wednesday": 100, "maria": 100},
    )
    rules = [Rule.between("en", *(get_language("en").tokenize(side) for side in edit)) for edit in EDITS]
    return Corrector.from_rules(rules, Knowledge(get_language("en"), lexicon=lexicon))
