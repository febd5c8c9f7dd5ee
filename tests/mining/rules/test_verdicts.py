"""What the judge's verdicts do to a rule."""

from gecmine.rules import Rule
from mining.rules.judge import Verdict, with_verdicts

RULE = Rule.between("en", ["depends", "of"], ["depends", "on"])
BETTER = [Verdict(True, "it", word, True) for word in ("the", "a", "you", "my", "what", "how")]
OF_COURSE = [Verdict(True, "it", "course", False)] * 3


def test_a_word_beside_which_the_change_never_helps_becomes_an_exception():
    rule, harmless = with_verdicts(RULE, BETTER + OF_COURSE, exceptions=True)
    assert (rule.not_after, rule.not_before, rule.judged, rule.improved) == ((), ("course",), 6, 6)
    plain, less = with_verdicts(RULE, BETTER + OF_COURSE, exceptions=False)
    assert (plain.not_before, plain.judged, plain.improved) == ((), 9, 6)
    assert 0 < less < 6 / 9 < harmless < 1
    assert Rule.from_json(rule.to_json()) == rule


def test_a_rule_that_seldom_helps_earns_no_exception_and_keeps_its_misfires():
    rule, harmless = with_verdicts(RULE, [one._replace(improves=False) for one in BETTER] + OF_COURSE, exceptions=True)
    assert (rule.not_before, rule.judged, rule.improved, harmless) == ((), 9, 0, 0)


def test_unlabelled_text_says_nothing_of_the_matches_in_clean_text():
    rule, harmless = with_verdicts(RULE, [one._replace(clean=False) for one in BETTER], exceptions=True)
    assert (rule.improved, harmless) == (6, 0)
    assert "judged" not in RULE.to_json()
