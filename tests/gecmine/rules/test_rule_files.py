"""The cheap ways to copy and to read rules give what the plain ways give."""

from dataclasses import replace

import pytest

from gecmine import Corrector
from gecmine.engines import Knowledge
from gecmine.languages import get_language
from gecmine.rules import Example, Gap, Rule, RuleFile, read_rules, write_rules

RULES = [
    *(Rule.between("en", [f"wörd{n}", "of"], [f"wörd{n}", "on"], support=n, sources=("a",)) for n in range(300)),
    Rule(
        "zh", tuple("大约左右"), (2, 4), (), Gap(2, 5), not_across=("的",), example=Example("甲\u2028", "乙"), judged=2
    ),
]


@pytest.mark.parametrize("rules", [RULES, []])
def test_both_readers_give_back_what_was_written(rules, tmp_path):
    write_rules(tmp_path / "rules.jsonl", rules)
    ordered = sorted(rules, key=lambda rule: rule.id)
    for read in (read_rules(tmp_path / "rules.jsonl"), RuleFile(tmp_path / "rules.jsonl")):
        assert list(read) == ordered
        assert [rule.to_json() for rule in read[-2:]] == [rule.to_json() for rule in ordered[-2:]]


def test_a_bundles_file_cannot_choose_a_rules_id(tmp_path):
    write_rules(path := tmp_path / "rules.jsonl", RULES[:1])
    path.write_text(path.read_text("utf-8").replace(RULES[0].id, "another"), "utf-8")
    assert RuleFile(path)[0].id == RULES[0].id


def test_other_evidence_makes_a_copy_of_the_same_rule():
    rule, evidence = RULES[5], {"support": 9, "not_after": ("a",)}
    assert rule.with_evidence(**evidence) == replace(rule, **evidence) != rule
    assert rule.with_evidence(**evidence).to_json() == replace(rule, **evidence).to_json()
    with pytest.raises(AssertionError):
        rule.with_evidence(replacement=("at",))


def test_a_rule_says_why_it_is_not_live():
    rule = Rule.between("en", ["teh"], ["the"], confidence=0.25)
    assert rule.why_not_live(0.25) == ""
    assert rule.why_not_live(0.5) == "its confidence, 0.25, is below the threshold, 0.5"
    assert rule.with_evidence(reason="it may change the meaning").why_not_live(0.5) == "it may change the meaning"


def test_a_derived_rule_claims_no_support():
    rule = Rule.between("en", ["becouse"], ["because"], support=7, matches=7)
    for origin, claims in (("pairs", True), ("derived", False), ("generated", False)):
        corrector = Corrector.from_rules([rule.with_evidence(origin=origin)], Knowledge(get_language("en")))
        assert ("7 of 7" in corrector.check("So becouse it is.")[0].message) == claims
