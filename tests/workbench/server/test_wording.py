import pytest

from gecmine.languages import get_language
from gecmine.rules import Gap, Rule
from workbench.server.families import Families
from workbench.server.wording import exceptions_in_words, in_words


def rule(text, lang="en", **options):
    wrong, correct = text.split("=>")
    return Rule.between(lang, wrong.split(), correct.split(), **options)


@pytest.mark.parametrize(
    ("made", "words"),
    [
        (rule("recieve => receive"), "Replaces “recieve” with “receive” wherever it stands."),
        (rule("went to shopping => went shopping"), "Removes “to” between “went” and “shopping”."),
        (rule("<s> however => <s> however ,"), "Adds a comma after “however” at the start of a sentence."),
        (rule("can <VERB-s> => can <VERB>"), "Turns a verb in -s (like “"),
        (rule("<AGAIN> =>"), "Removes a word that repeats the one before it wherever"),
        (rule("a <VOWEL-SOUND> => an <VOWEL-SOUND>"), "Replaces “a” with “an” before a word that begins with a vowel"),
        (rule("be <{NOUN,VERB}> => be <VERB-en>"), "Turns a word that can be a noun or a plain verb into a past"),
        (rule("Github => GitHub", exact_case=True), "Writes “Github”, in exactly this case, as “GitHub” wherever"),
        (rule("大 约 左 右 => 大 约", "zh", gap=Gap(2, 8)), "Removes “左右” after “大约” + up to 8 characters."),
    ],
)
def test_a_rule_is_said_in_words(made, words):
    assert in_words(made).startswith(words)


def test_a_rule_that_keeps_the_class_is_not_said_to_turn_it_into_itself():
    assert in_words(Rule("en", ("<NOUN-s>",), (0, 1), ("<NOUN-s>",))).startswith("Gives a plural noun")


def test_exceptions_are_said_in_words():
    made = rule("she have => she has", not_after=("does", "<MODAL>", "<s>"))
    assert "after" in exceptions_in_words(made)
    assert all(part in exceptions_in_words(made) for part in ("“does”", "a modal verb", "the start of a sentence"))


def test_a_family_makes_one_change_in_one_setting():
    like = ["depending of => depending on", "it depends of the => it depends on the"]
    unlike = ["focus of => focus on", "depends on => depends of", "depends from => depends on"]
    head, *others = map(rule, ["depends of => depends on", *like, *unlike])
    assert Families([head, *others], get_language("en")).of(head) == others[:2]


def test_opposite_inflections_are_no_family():
    rules = [rule("he go => he goes"), rule("he goes => he go")]
    assert Families(rules, get_language("en")).of(rules[0]) == []
