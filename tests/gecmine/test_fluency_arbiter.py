"""A rule of middling confidence acts where its edit reads better, and nowhere else."""

import pytest

from gecmine import Corrector, Rule
from gecmine.arbiter.fluency import FluencyArbiter, Weights
from gecmine.engines import Knowledge
from gecmine.engines.rules import RuleEngine
from gecmine.languages import get_language
from gecmine.text.batch import Batch
from mining.text.counting import count_ngrams
from mining.text.smoothing import estimate

WRONG, RIGHT = "Each part keeps it's state here.", "So it's time to go."


@pytest.fixture(scope="module")
def corrector():
    language = get_language("en")
    clean = Batch([WRONG.replace("it's", "its"), RIGHT, "Nothing else is here."] * 200, language)
    knowledge = Knowledge(language, estimate(count_ngrams(clean.keys, 3)))

    def make(confidence, support=100):
        rule = Rule.between("en", ["it", "'s"], ["its"], confidence=confidence, support=support)
        engine = RuleEngine.of([rule], knowledge)
        return Corrector(knowledge, [engine], {"arbiter": 0.7}, arbiter=FluencyArbiter(knowledge, Weights()))

    return make


def test_one_rule_acts_in_one_sentence_and_not_in_another(corrector):
    text = f"Nothing else is here. {RIGHT} Nothing else is here. {WRONG}"
    [found] = corrector(0.5).check(text)
    assert (found.start, found.replacement, found.engine) == (text.rindex("it's"), "its", "rules")
    assert found.rule_id
    assert 0.7 < found.confidence < 0.9


def test_no_gain_makes_up_for_a_weak_rule(corrector):
    assert corrector(0.2).correct(WRONG) == WRONG


def test_a_rule_with_few_errors_behind_it_is_trusted_less(corrector):
    assert corrector(0.5, support=100).check(WRONG)
    assert not corrector(0.5, support=0).check(WRONG)
