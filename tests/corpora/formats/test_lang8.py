import json

import pytest

from corpora.formats.lang8 import without_comments
from corpora.records import Pair


@pytest.mark.parametrize(
    ("source", "correction", "target"),
    [
        ("I very like it.", "I [sline]very[/sline] like it [f-red]a lot[/f-red].", "I like it a lot."),
        ("Two dogs bark.", "Two dog[sline]s[/sline] bark[f-blue]s[/f-blue].", "Two dog barks."),
        ("I like it too.", "I like it [sline]too[/sline].", "I like it."),
        ("I like it too", "I like it [sline]too", "I like it"),
        ("He go.", "He goes. (Third person (he, she) takes s.)", "He goes."),
        ("He go", "He goes. [Third person takes", "He goes."),
        ("He go home.", "He goes(or went)home.", "He goes home."),
        ("He go .", "He goes ( or went ) .", "He goes ."),
        ("He go.", "He goes. <- third person", "He goes."),
        ("学校を行く。", "学校に行く。（「に」を使います）", "学校に行く。"),
        ("My cat (he is 3) eat.", "My cat (he is three) eats. (Nice!)", "My cat (he is three) eats."),
        ("It is bad (awful).", "It is bad (terrible).", "It is bad (terrible)."),
        ("I won (at last", "I have won (at last", "I have won (at last"),
        ("I like green tee.", "I like green (tee?).", "I like green tee."),
        ("I saw the dog and cat.", "I saw the dog and (the) cat.", "I saw the dog and cat."),
    ],
)
def test_corrections_lose_markup_and_comments(source, correction, target):
    assert without_comments(Pair(source, (correction,), 1)) == Pair(source, (target,), 1)


def test_tab_format(read):
    place = "7\thttp://example.org/journals/1\t0"
    rows = [f"0\t{place}\tFine .", "", f"2\t{place}\tHe go .\tHe goes .\tHe went . ( past )", f"1\t{place}\tHi\t( ok )"]
    result = read("corpus", "\n".join([*rows, "0\t8\thttp://exam"]))
    assert result.pairs == [("Fine .", "Fine ."), ("He go .", "He goes .", "He went .")]
    assert result.rejected == [(4, "only a comment"), (5, "incomplete Lang-8 row")]


def test_raw_journals(read):
    journal = ["1", "2", "English", "Korean", ["Fine.", "He go."], [[], ["He goes. (good try)"]]]
    result = read("corpus", json.dumps(journal) + "\n" + json.dumps([*journal[:5], []]))
    assert result.pairs == [("Fine.", "Fine."), ("He go.", "He goes.")]
    assert result.rejected == [(2, "malformed Lang-8 record")]


def test_sentences_cut_from_raw_json(read, write):
    write("a.tgt", 'He says \\"hi\\"."\nTea and\\/or cake (or: \\"either\nnull\n')
    result = read("a.src", 'He say \\"hi\\"\nTea and\\/or cakes\nHello\n')
    assert result.pairs == [('He say "hi"', 'He says "hi".'), ("Tea and/or cakes", "Tea and/or cake")]
    assert result.rejected == [(3, "empty target")]


def test_other_corpora_keep_their_brackets_unless_asked(read):
    row = "He go.\tHe goes. (verb)\n"
    assert read("a.tsv", row).pairs == [("He go.", "He goes. (verb)")]
    assert read("a.tsv", row, strip_comments=True).pairs == [("He go.", "He goes.")]


def test_endless_brackets_are_dropped_not_compared():
    assert without_comments(Pair("(a) " * 200_000, ("(b) " * 200_000,), 1)).reason == "too long"
