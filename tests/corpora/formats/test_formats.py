import gzip
import json
import os

import pytest

from corpora.limits import MAX_LINE
from gecmine.errors import InputError

PAIRS = [("He go home.", "He goes home."), ("I am agree.", "I agree.")]
OBJECTS = [{"id": n, "Target": t, "Source": s} for n, (s, t) in enumerate(PAIRS)]
SGML = """<DOC>
<TEXT id="1">
我是很喜欢A&B，1<2。
</TEXT>
<CORRECTION>
我很喜欢A&amp;B，1<2。
</CORRECTION>
<ERROR start_off="2"end_off="2"type="R"></ERROR>
</DOC>
<TEXT id="2">他把书看。<CORRECTION>他看书。</CORRECTION></DOC>
<DOC><TEXT id="3">没有改正。</TEXT></DOC>
<DOC><TEXT id="4">他去学校了昨天。</TEXT><CORRECTION>他昨天去"""


@pytest.mark.parametrize(
    "content",
    [
        "".join(json.dumps(record) + "\n" for record in OBJECTS),
        json.dumps(OBJECTS),
        json.dumps(OBJECTS, indent=2),
        "\n".join(json.dumps(record, indent=2) for record in OBJECTS),
        json.dumps({"version": 1, "data": OBJECTS}),
        json.dumps(dict(enumerate(OBJECTS)), indent=1),
        json.dumps([{"translation": record} for record in OBJECTS]),
        json.dumps(PAIRS),
        "\n".join(map(json.dumps, PAIRS)),
    ],
)
def test_json_shapes(read, content):
    assert read("corpus", content).pairs == PAIRS


def test_json_list_longer_than_a_line_may_be(read):
    count = 3 * MAX_LINE // 5000
    assert read("a.json", json.dumps([{**OBJECTS[0], "note": "x" * 5000}] * count)).pairs == PAIRS[:1] * count


def test_empty_list_of_corrections_means_unchanged(read):
    assert read("a.jsonl", '{"sentence": "It is fine.", "corrections": []}').pairs == [("It is fine.", "It is fine.")]


def test_bad_json_lines_are_counted(read):
    lines = [
        '{"source": "cut',
        json.dumps(OBJECTS[0]),
        "3",
        '{"Source": "a \\ud800", "Target": "a"}',
        '{"Source": "a"}',
    ]
    result = read("a.jsonl", "\n".join(lines))
    assert result.pairs == PAIRS[:1]
    assert result.rejected == [(1, "invalid JSON"), (3, "not a record"), (4, "undecodable bytes"), (5, "empty target")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[" * 100_000, "nested deeper"),
        ('{"source": ' + "[" * 60 + "]" * 60 + "}", "nested deeper"),
        (json.dumps(OBJECTS)[:-1], "cut off"),
        (json.dumps(OBJECTS)[:-9], "cut off"),
        ("[]", "no sentences"),
        ("source,target\n", "no sentences"),
        (" \n\n", "empty"),
        ('<?xml version="1.0"?>\n<!DOCTYPE a [<!ENTITY b "c">]>\n<TEXT>&b;</TEXT>', "XML entities"),
        ("<!DOCTYPE html>\n<title>Not found</title>", "HTML"),
        (gzip.compress("\n".join(f"{n} go\t{n} goes" for n in range(200_000)).encode(), 1)[:-9], "cut off"),
    ],
    ids=range(10),
)
def test_refusals_name_their_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read("corpus", content)


def test_pipe_is_refused(read, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="Save it to a file"):
        read(tmp_path / "pipe")


def test_m2_gives_a_target_for_each_annotator(read):
    m2 = (
        "S He go home .\nA 1 2|||R|||goes|||REQUIRED|||-NONE-|||0\nA 1 2|||R|||went|||REQUIRED|||-NONE-|||1\n\n"
        "S Fine .\nA -1 -1|||noop|||-NONE-|||REQUIRED|||-NONE-|||0\n"
    )
    assert read("corpus", m2).pairs == [("He go home .", "He goes home .", "He went home ."), ("Fine .", "Fine .")]


def test_character_m2(read):
    m2 = (
        "S 我 是 很 好\nT0-A0 我 很 好\nA 1 2|||R|||-NONE-|||REQUIRED|||-NONE-|||0\n\n"
        "S 的 了\nT0 无法标注\nA -1 -1|||NA|||-NONE-|||REQUIRED|||-NONE-|||0\n"
    )
    result = read("a.m2", m2)
    assert (result.pairs, result.rejected) == ([("我 是 很 好", "我 很 好")], [(5, "cannot be annotated")])


def test_malformed_cged_in_gbk(read):
    result = read("corpus", SGML.encode("gbk"))
    assert result.pairs == [("我是很喜欢A&B，1<2。", "我很喜欢A&B，1<2。"), ("他把书看。", "他看书。")]
    assert result.rejected == [(11, "empty target"), (12, "cut-off unit")]


def test_essay_gives_a_pair_a_paragraph(read):
    text = "Dear Sam,\n\nI have  cat and it is very much nice"
    edits = [[18, 18, "a"], [19, 22, None], [text.index("much"), text.index(" nice"), ""], [len(text), len(text), "."]]
    essays = [{"text": text, "edits": [[0, edits]]}, {"text": "Hi", "edits": [[0, [[1, 9, "x"]]]]}]
    result = read("corpus", "\n".join(map(json.dumps, essays)))
    assert result.pairs == [("Dear Sam,", "Dear Sam,"), (text[11:], "I have a cat and it is very nice.")]
    assert result.rejected == [(2, "malformed essay edits")]


def test_plain_text_is_unchanged_pairs_with_a_warning(read):
    lines = ["Well, it rains.", "[Laughter] So we stay in, and read."]
    result = read("a.txt", "\n".join(lines))
    assert result.pairs == [(line, line) for line in lines]
    assert "no sentence has a correction" in result.warnings[0]


def test_format_can_be_forced(read):
    assert read("a.tsv", "a b\ta c\n", format="text").pairs == [("a b\ta c", "a b\ta c")]


def test_characters_are_handed_over_as_written(read):
    pair = ("She don’t\u00a0like cafe\u0301\u200bs，ＯＫ？", "She doesn’t like cafés (at all)")
    assert read("a.tsv", "\t".join(pair)).pairs == [pair]


@pytest.mark.parametrize(
    ("name", "pairs", "rejected"),
    [
        ("formats/cged20-gbk-malformed.sgml", 1457, 0),
        ("formats/fce-essays.jsonl", 1081, 0),
        ("formats/lang8-raw.jsonl", 17, 0),
        ("formats/lang8-scraped.csv", 550, 0),
        ("en/dev/jfleg.src", 754, 0),
        ("en/train/lang8.entries", 14571, 4),
        ("ja/dev/teacher.tsv", 1252, 0),
        ("zh/dev/nacgec.jsonl", 1277, 0),
    ],
)
def test_published_files(read, data, name, pairs, rejected):
    result = read(data / name)
    assert (len(result.pairs), len(result.rejected), result.warnings) == (pairs, rejected, [])
