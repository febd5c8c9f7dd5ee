import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gecmine import Corrector, InputError, Rule
from gecmine.engines import Knowledge
from gecmine.languages import get_language
from gecmine.models.lexicon import Lexicon
from gecmine.rules import Gap

FORMS = {"VERB": "see", "VERB-ing": "seeing", "VERB-s": "sees"}
LEXICON = Lexicon.of(
    ["see", "seeing", "sees", "can", "people", "london"],
    class_names=[*FORMS, "MODAL"],
    classes={word: name for name, word in FORMS.items()} | {"can": "MODAL"},
    forms=dict.fromkeys(FORMS.values(), FORMS),
    capital_share={"london": 99},
)


def rule(text, **evidence):
    wrong, correct = text.split("=>")
    return Rule.between("en", wrong.split(), correct.split(), **evidence)


def corrector(*rules, lang="en"):
    rules = [rule(text) if isinstance(text, str) else text for text in rules]
    return Corrector.from_rules(rules, Knowledge(get_language(lang), lexicon=LEXICON))


SHOPPING = "went to shopping => went shopping"


@pytest.mark.parametrize(
    ("text", "wrong", "right"),
    [
        (SHOPPING, "I went to shopping.", "I went shopping."),
        (SHOPPING, "  Went to shopping\t😀\r\nwent to shopping", "  Went shopping\t😀\r\nwent shopping"),
        (SHOPPING, "I went\u00a0to sho\u200bpping.", "I went\u00a0sho\u200bpping."),
        ("he do => he does", "He don’t, and he do.", "He doesn’t, and he does."),
        ("he do => he does", "HE DO IT", "HE DOES IT"),
        ("dont => do n't", "It’s odd, I dont go", "It’s odd, I don’t go"),
        ("becouse => because", "Becouse. So becouse", "Because. So because"),
        ("<s> however we => <s> however , we", "However we go. However we can", "However, we go. However, we can"),
        ("<s> people => <s> the people", "People go.", "The people go."),
        ("<s> london => <s> in london", "London it rains.", "In London it rains."),
        ("the people => people", "The people go.", "People go."),
        ("the people => people", 'Say "the people" now', 'Say "people" now'),
        ("think , that => think that", "I think, that is so", "I think that is so"),
        ("home to . => home .", "Go home to.", "Go home."),
        ("well known => well - known", "a well known man", "a well-known man"),
        ("now </s> => now . </s>", "Go now ", "Go now. "),
        ("it 's => it is", "So it's here", "So it is here"),
        ("where is it in => where it is in", "Ask where is it in town", "Ask where it is in town"),
        ("i => I", "I think i can. i can", "I think I can. I can"),
        ("my Mother => my mother", "Ask my Mother.", "Ask my mother."),
        ("<MODAL> <VERB-s> => <MODAL> <VERB>", "She can sees it, and sees.", "She can see it, and sees."),
        ("forward to <VERB> => forward to <VERB-ing>", "I look forward to see it", "I look forward to seeing it"),
    ],
)
def test_corrects(text, wrong, right):
    assert corrector(text).correct(wrong) == right
    assert corrector(text).correct(right) == right


@pytest.mark.parametrize(
    ("text", "untouched"),
    [
        ("bill => build", "Ask Bill about it."),
        ("ca => could be", "I can't."),
        ("is => am", "It isn't."),
        ("color => colour", "A color."),
        ("teh => the", "See https://x.example/teh or teh@x.example, `teh`, a_teh, teh.py, /usr/teh or <a teh>."),
        ("teh => the", "```\nteh\n```"),
        (SHOPPING, "I went to\nshopping"),
    ],
)
def test_leaves_alone(text, untouched):
    assert corrector(text).check(untouched) == []


def test_a_suggestion_covers_only_what_changes():
    known = rule("depends of => depends on", confidence=0.8, support=4, matches=5)
    [found] = corrector(known).check("😀 Fine.\nIt depends of you.")
    assert (found.start, found.end, found.replacement) == (19, 21, "on")
    assert (found.confidence, found.engine, found.rule_id) == (0.8, "rules", known.id)
    assert "“on” instead of “of”" in found.message
    assert "4 of 5" in found.message


def test_tokenised_text_keeps_its_spaces():
    fixing = corrector("<s> however we => <s> however , we", "dont => do n't", "think , that => think that")
    assert fixing.correct("However we dont think , that .", tokenized=True) == "However , we do n't think that ."


def test_of_two_fixes_for_one_error_the_surer_wins():
    fixing = corrector(rule("a books => books", confidence=0.6), rule("a books => a book", confidence=0.7))
    assert fixing.correct("I have a books.") == "I have a book."


def test_exceptions():
    fixing = corrector(rule(SHOPPING, not_before=("malls",), not_after=("never",)))
    texts = ["We went to shopping malls.", "We never went to shopping.", "We went to shopping there."]
    assert fixing.correct_many(texts) == [*texts[:2], "We went shopping there."]


@pytest.mark.parametrize(
    ("text", "fires"),
    [
        ("about ten or so", True),
        ("about or so", True),
        ("about one two three or so", False),
        ("about ten, or so", False),
        ("about it or so", False),
        ("or so about ten", False),
    ],
)
@pytest.mark.parametrize("span", [(0, 1), (1, 3)])
def test_a_gap_is_bounded(text, fires, span):
    template = Rule("en", ("about", "or", "so"), span, (), gap=Gap(1, longest=2), not_across=("it",))
    assert bool(corrector(template).check(f"We had {text} then")) == fires


@given(st.text())
def test_an_empty_bundle_changes_no_text(text):
    for lang in ("en", "zh", "uk"):
        assert corrector(lang=lang).correct(text) == text


PIECES = ["the", "The", "people", "he", "do", "n't", ",", ".", '"', " ", " ", " ", "\n", "\u200b", "😀", "\ud800", "`"]


@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join), st.booleans())
def test_suggestions_are_ordered_and_never_overlap(text, tokenized):
    fixing = corrector(
        "the people => people", "he do => he does", "do </s> => do . </s>", "<s> he => <s> so he", ", => "
    )
    found = fixing.check(text, tokenized=tokenized)
    edges = [0, *(edge for suggestion in found for edge in (suggestion.start, suggestion.end)), len(text)]
    assert edges == sorted(edges)
    assert not any("\n" in text[suggestion.start : suggestion.end] for suggestion in found)


def test_a_later_pass_reports_in_the_original_offsets():
    knowledge = Knowledge(get_language("en"))
    first = Corrector.from_rules([rule("hee => he"), rule("he go => he goes")], knowledge)
    twice = Corrector(knowledge, first._engines, {"rules": 0}, passes=2)
    assert first.correct("So hee go on") == "So he go on"
    assert [(s.start, s.end, s.replacement) for s in twice.check("So hee go on")] == [(3, 6, "he"), (7, 9, "goes")]


def test_threads_can_share_a_corrector():
    fixing = corrector(SHOPPING)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(fixing.correct, (f"w{n} went to shopping" for n in range(200))))
    assert results == [f"w{n} went shopping" for n in range(200)]


def test_words_and_rules_can_be_switched_off(demo_workspace):
    path, text = demo_workspace / "bundles" / "demo-en", "It depends of you that I went to shopping."
    depends, _ = Corrector.load(path).check(text)
    expected = "It depends of you that I went shopping."
    assert Corrector.load(path, disable_rules=[depends.rule_id]).correct(text) == expected
    assert Corrector.load(path, ignore_words=["Depends of"]).correct(text) == expected
    assert Corrector.load(path, min_confidence=1).correct(text) == text
    with pytest.raises(InputError, match="no rule 'nope'"):
        Corrector.load(path, disable_rules=["nope"])
    with pytest.raises(InputError, match="Choose from: rules"):
        Corrector.load(path, engines=["particles"])


def test_correcting_loads_nothing_heavy(demo_workspace):
    script = (
        "import sys, gecmine; gecmine.Corrector.load(sys.argv[1]).correct('i went');"
        "print({'prefect', 'duckdb', 'scrapy', 'torch', 'pandas', 'sklearn'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, demo_workspace / "bundles" / "demo-en"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "set()\n"
