import pytest

from corpora.formats.m2 import M2Edit, parse_m2
from gecmine.errors import InputError


def edit(span, correction, annotator=0, kind="R"):
    return f"A {span}|||{kind}|||{correction}|||REQUIRED|||-NONE-|||{annotator}"


def parse(*lines):
    return list(parse_m2(lines, "gold.m2"))


def test_each_annotator_has_a_target():
    first, second = parse(
        "S He go to to school\r\n",
        edit("5 5", "."),
        edit("1 2", "goes||went"),
        edit("2 3", "-NONE-"),
        edit("-1 -1", "-NONE-", 1, "noop"),
        edit("3 4", "", 2),
        "",
        "S Fine .",
    )
    assert first.targets() == ["He goes to school .", "He go to to school", "He go to school"]
    assert first.edits[0][1] == M2Edit(1, 2, "R", ("goes", "went"))
    assert (second.line, second.targets()) == (8, ["Fine ."])


def test_uncorrected_and_nested_edits_stay_out_of_the_target():
    (sentence,) = parse("S a b c d", edit("0 1", "", kind="Um"), edit("1 4", "x"), edit("2 3", "y"))
    assert sentence.targets() == ["a x"]
    assert len(sentence.edits[0]) == 3


def test_cherrant():
    sentence, hopeless = parse(
        "S 我 很 很 好",
        "T0-A0 我 很 好",
        edit("1 2", "-NONE-"),
        "T0-A1 我 很 好",
        edit("2 3", "-NONE-"),
        "T1 没有错误",
        edit("-1 -1", "-NONE-", 1, "noop"),
        "S 好 我",
        "T0 无法标注",
        edit("-1 -1", "-NONE-", 0, "NA"),
    )
    assert sentence.targets() == ["我 很 好", "我 很 很 好"]
    assert hopeless.targets() == []


def test_a_bad_line_costs_only_its_sentence():
    malformed, outside, good = parse("S a", "A 0 1|||R", "S b", edit("3 4", "c"), "S d")
    assert (malformed.line, malformed.reason) == (2, "malformed M2 edit")
    assert (outside.line, outside.reason) == (4, "M2 edit outside its sentence")
    assert good.tokens == ("d",)


def test_other_text_is_refused():
    with pytest.raises(InputError, match="not an M2 file"):
        parse("Some text.")
