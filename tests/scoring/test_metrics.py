import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpora.files.text import read_lines
from corpora.formats.m2 import M2Edit
from gecmine.errors import InputError
from scoring.metrics import load_gold
from scoring.metrics.maxmatch import Lattice

M2 = """S He go to school in foot .
A 1 2|||VERB|||goes||went|||REQUIRED|||-NONE-|||0
A 4 5|||PREP|||on|||REQUIRED|||-NONE-|||0

S She likes the music .
A 2 3|||DET|||-NONE-|||REQUIRED|||-NONE-|||0
A -1 -1|||noop|||-NONE-|||REQUIRED|||-NONE-|||1
"""


@pytest.fixture
def write(tmp_path):
    def write(name, *lines):
        (tmp_path / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("source", "hypothesis", "gold", "correct", "proposed"),
    [
        ("fed with word .", "fed with a word .", [(2, 3, "a word")], 1, 1),
        ("a b c d", "x b c y", [], 0, 1),
        ("a b c d e", "x b c d y", [], 0, 2),
        ("a b c d e", "x b c d y", [(0, 5, "x b c d y")], 0, 2),
        ("a b c", "x y z", [(1, 2, "y")], 1, 3),
        ("a b b c", "a b c", [(2, 3, "")], 1, 1),
        ("a b", "b a", [(0, 2, "b a")], 1, 1),
        ("a b", "a x x b", [(1, 1, "x")], 1, 2),
        ("a b", "a x y b", [(1, 1, "x"), (1, 1, "y")], 2, 2),
        ("a b c", "x b y", [(1, 2, "b")], 0, 2),
        ("a b", "", [(0, 2, "")], 1, 1),
        ("", "a", [(0, 0, "a")], 1, 1),
        ("a b", "a c", [(5, 6, "c")], 0, 1),
        ("he go to school .", "he goes " + "to school " * 50 + ".", [(1, 2, "goes")], 1, 2),
    ],
)
def test_maxmatch(source, hypothesis, gold, correct, proposed):
    edits = [M2Edit(start, end, "X", (text,)) for start, end, text in gold]
    match = Lattice(source.split(), hypothesis.split()).match(edits)
    assert (len(match.matched), match.proposed) == (correct, proposed)


@given(st.lists(st.sampled_from(["keep", "replace", "delete", "insert"]), max_size=12))
def test_an_annotators_own_correction_is_perfect(operations):
    source = [f"w{i}" for i in range(len(operations))]
    target, gold = [], []
    for i, operation in enumerate(operations):
        new = {"keep": [source[i]], "replace": [f"n{i}"], "delete": [], "insert": [f"n{i}", source[i]]}[operation]
        target += new
        if operation != "keep":
            gold.append(M2Edit(i, i + (operation != "insert"), "X", ("".join(new[:1]),)))
    match = Lattice(source, target).match(gold)
    assert match.proposed == len(match.matched) == len(gold)


def test_m2_takes_the_kindest_annotator_and_reports_types(write):
    gold = load_gold("m2", [write("gold.m2", M2)])
    score = gold.score(["He went to school in foot .", gold.sources[1]])
    assert score.as_dict() == pytest.approx({"precision": 100, "recall": 50, "f": 250 / 3})
    assert score.details == {"recall.VERB": 100, "edits.VERB": 1, "recall.PREP": 0, "edits.PREP": 1}
    assert gold.score([gold.sources[0], "She likes music ."]).expected == 3
    assert gold.score(gold.sources).value == 0
    verdicts = [gold.accepts(1, text) for text in ("She likes music .", "She likes a music .", gold.sources[1])]
    assert verdicts == [True, False, False]


def test_gleu_punishes_an_error_left_in(write):
    gold = load_gold("gleu", [write("ref", "a b c d e f g h y")], source=write("src", "a b c d e f g h x"))
    assert gold.score(["a b c d e f g h y"]).as_dict() == {"gleu": 100}
    assert gold.score(["a b c d e f g h z"]).value == pytest.approx(100 * (5 / 9) ** 0.25)
    assert gold.score(gold.sources).value == pytest.approx(100 * (7 / 9 * 6 / 8 * 5 / 7 * 4 / 6) ** 0.25)
    assert gold.score(["a b c d e f"]).value == pytest.approx(100 * math.exp(1 - 9 / 6))
    assert gold.score([""]).value == 0


def test_exact_counts_sentences(write):
    pairs = [("I goes.", ["I go.", "I went."]), ("He go.", ["He goes."]), ("Fine.", ["Fine."]), ("Yes.", ["Yes."])]
    path = write("gold.jsonl", *(json.dumps({"source": source, "target": targets}) for source, targets in pairs))
    for source in (None, write("src", *(source for source, _ in pairs))):
        score = load_gold("exact", [path], source=source).score(["I went.", "He gone.", "Fine!", "Yes."])
        assert (score.precision, score.recall) == pytest.approx((100 / 3, 50))
        assert score.details == {"false_positive_rate": 50}


def test_cged_levels(write):
    truth = write("truth", "1, 2, 3, S", "1, 5, 5, M", "2, correct", "3, correct", "4, 1, 1, R")
    gold = load_gold("cged", [truth], source=write("input", *(f"(sid={n})\t他是学生。" for n in range(1, 6))))
    assert (gold.ids, gold.sources) == (["1", "2", "3", "4", "5"], ["他是学生。"] * 5)
    score = gold.score(["1, 2, 3, S", "1, 6, 6, M", "2, 1, 1, R", "3, correct", "5, 1, 1, R"])
    assert score.f == pytest.approx(100 / 3)
    assert score.details["identification.f"] == pytest.approx(200 / 3)
    assert (score.details["detection.f"], score.details["false_positive_rate"]) == (50, 50)
    with pytest.raises(InputError, match="no id"):
        gold.score(["9, correct"])


def test_files_that_do_not_fit_are_refused(write):
    two, one = write("two", "I go home.", "He goes too."), write("one", "I goes home.")
    for metric, gold, source, message in [
        ("gleu", [two], one, "2 lines, but"),
        ("gleu", [two], None, "--source"),
        ("m2", [two], None, "line 1"),
        ("m2", [write("a.m2", M2), write("b.m2", "S Other .")], None, "differ"),
        ("bleu", [two], None, "no metric"),
    ]:
        with pytest.raises(InputError, match=message):
            load_gold(metric, gold, source=source)


def test_the_command(cli, write):
    command = ["evaluate", "--metric", "m2", "--gold", write("gold.m2", M2), "--hyp"]
    good = write("good", "He goes to school on foot .", "She likes music .")
    assert json.loads(cli(*command, good, "--json").stdout) == {"precision": 100, "recall": 100, "f": 100}
    raw = cli(*command, write("raw", "He goes to school on foot.", "She likes music."), "--details")
    assert "recall.VERB" in raw.stdout
    assert "--tokenized" in raw.stderr
    short = cli(*command, write("short", "He goes ."))
    assert (short.returncode, short.stdout) == (2, "")
    assert "1 lines, but the gold standard has 2" in short.stderr


def test_blank_lines_after_the_last_sentence_shift_nothing(write, cli):
    source, gold = write("source", "I goes.", "Um.", ""), write("gold", "I go.", "", "", "")
    hypothesis = write("hypothesis", "I go.", "", " ")
    result = cli("evaluate", "--metric", "exact", "--source", source, "--gold", gold, "--hyp", hypothesis, "--json")
    assert json.loads(result.stdout) == {"precision": 100, "recall": 100, "f": 100}


@pytest.mark.parametrize(
    ("name", "official"),
    [("conll13", [40.40, 12.24, 27.66]), ("wi", [50.57, 17.87, 37.02]), ("cweb-s", [2.66, 8.89, 3.09])],
)
def test_official_m2_figures(data, name, official):
    score = load_gold("m2", [data / f"en/dev/{name}.m2"]).score(list(read_lines(data / f"en/scorer-check/{name}.hyp")))
    assert [score.precision, score.recall, score.f] == pytest.approx(official, abs=0.05)


def test_official_gleu_figures(data):
    gold = load_gold("gleu", sorted(data.glob("en/dev/jfleg.ref*")), source=data / "en/dev/jfleg.src")
    assert gold.score(gold.sources).value == pytest.approx(38.20, abs=0.05)
    assert gold.score(list(read_lines(data / "en/scorer-check/jfleg.hyp"))).value == pytest.approx(45.01, abs=0.05)


@pytest.mark.parametrize("metric", ["exact", "gleu"])
@pytest.mark.parametrize(
    ("name", "rows"),
    [
        (
            "gold.tsv",
            ["1\t他 们 很 很 高 兴\t他 们 很 高 兴", "2\t的 在 了\t无法标注", "3\t今 天 天 气 好\t没有错误"],
        ),
        (
            "gold.m2",
            [
                *("S 他 们 很 很 高 兴", "A 2 3|||R|||-NONE-|||REQUIRED|||-NONE-|||0"),
                *("S 的 在 了", "A -1 -1|||NA|||-NONE-|||REQUIRED|||-NONE-|||0", "S 今 天 天 气 好"),
            ],
        ),
        ("gold.ref", ["他 们 很 高 兴", "无法标注", "没有错误"]),
    ],
)
def test_sentence_that_cannot_be_annotated_is_left_out(write, metric, name, rows):
    source = write("input", "他 们 很 很 高 兴", "的 在 了", "今 天 天 气 好")
    for named in [source] if name == "gold.ref" else [source, None]:
        gold = load_gold(metric, [write(name, *rows)], source=named)
        assert gold.score(["他 们 很 高 兴", "随 便 写 点 什 么", "今 天 天 气 好"]).value == 100
        assert gold.score(["他 们 很 很 高 兴", "", "今 天 天 气 好"]).value < 100


def test_empty_line_is_no_reference(write, capsys):
    source = write("input", "It rain a lot here .", "They is at home now .")
    right = ["It rains a lot here .", "They are at home now ."]
    full, partial = write("full", *right), write("partial", right[0], "")
    assert load_gold("gleu", [full, partial], source=source).score(right).value == 100
    assert not capsys.readouterr().err
    assert load_gold("exact", [partial], source=source).score([right[0], "Anything ."]).value == 100
    assert "not scored: 1 of 2" in capsys.readouterr().err
    with pytest.raises(InputError, match="no sentence has a reference"):
        load_gold("gleu", [write("none", " ", " ")], source=source)
