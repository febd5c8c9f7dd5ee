"""The compiled matcher finds what the library's and the naive one do, and counts what it does not list."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from gecmine.engines.rules import RuleEngine
from gecmine.languages import get_language
from gecmine.models.lexicon import Lexicon
from gecmine.rules import Gap, Rule
from gecmine.rules.matcher import Matcher
from gecmine.text.batch import Batch
from mining.rules.matching import CompiledMatcher
from tests import reference
from tests.gecmine.rules.test_matcher import knowledge, random_line, random_rule  # noqa: F401

pytestmark = pytest.mark.usefixtures("either_way")


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr("mining.rules.matching._BLOCK", 97)


def by_pattern(found):
    """Each pattern's matches stay in the order in which they were found."""
    return sorted(zip(*(column.tolist() for column in found), strict=True), key=lambda match: match[0])


@pytest.mark.parametrize("exceptions", [False, True])
@pytest.mark.parametrize("threshold", [0.0, 0.5])
def test_it_agrees_with_both_other_matchers(exceptions, threshold, knowledge):  # noqa: F811
    draw, lexicon = random.Random(f"{exceptions}{threshold}"), knowledge.lexicon
    rules = [random_rule(draw) for _ in range(400)]
    rules = rules if exceptions else [replace(rule, not_after=(), not_before=(), not_across=()) for rule in rules]
    engine, batch = RuleEngine.of(rules, knowledge), Batch([random_line(draw) for _ in range(120)], knowledge.language)
    matcher, listed = CompiledMatcher.like(engine.matcher), np.arange(len(rules)) % 3 == 0
    expected = by_pattern(engine.matcher.find(batch, lexicon, at_least=threshold))
    assert by_pattern(matcher.find(batch, lexicon, at_least=threshold)) == expected

    counts, found = matcher.count(batch, lexicon, engine.forms, listed)
    assert by_pattern(found) == [match for match in by_pattern(engine.find(batch)) if listed[match[0]]]
    naive = Counter(
        number
        for sentence in reference.sentences_of(batch, knowledge).values()
        for number, rule in enumerate(engine.rules)
        for match in reference.find(rule, sentence)
        if reference.replacement_at(rule, sentence, match, lexicon) is not None
    )
    assert counts.tolist() == [naive[number] for number in range(len(rules))]
    for trait in ("gap", "inflects", "cased", "case_only", "exact_case"):
        assert any(getattr(engine.rules[number], trait) for number in naive if not listed[number]), trait


def test_a_counted_match_keeps_to_word_boundaries():
    rules = [Rule("zh", ("大",), (0, 1), (), whole_words=whole) for whole in (False, True)]
    rules.append(Rule("zh", ("很", "大"), (0, 1), (), Gap(1, 4), whole_words=True))
    batch, nothing = Batch(["这个房间很大。", "他很喜欢大学。"], get_language("zh")), np.zeros(3, np.uint8)
    counts, _ = CompiledMatcher.of(rules).count(batch, Lexicon.of(), nothing, nothing > 0)
    assert counts.tolist() == np.bincount(Matcher.of(rules).find(batch, Lexicon.of()).pattern, minlength=3).tolist()
    assert counts[0] > counts[1]


@pytest.mark.parametrize(("rules", "lines"), [([], ["a b"]), ([Rule.between("en", ["a"], ["b"])], [])])
def test_no_rule_or_no_text_gives_no_match(rules, lines):
    assert not by_pattern(CompiledMatcher.of(rules).find(Batch(lines, get_language("en")), Lexicon.of()))
