"""The paper's examples, on count tables small enough to check by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gecmine.corrector import Corrector, Suggestion
from gecmine.engines import Knowledge
from gecmine.engines.substrings import SubstringEngine
from gecmine.engines.substrings.frequencies import Frequencies, Tally
from gecmine.engines.substrings.margins import Margins
from gecmine.engines.substrings.tables import Kind, Swap, Swaps
from gecmine.engines.substrings.trust import Trust, merged_spans
from gecmine.keys import word_keys
from gecmine.languages import get_language
from gecmine.reports import cged_lines
from gecmine.text.batch import Batch
from gecmine.text.edits import Edits, Phrases
from mining.engines.substrings.tables import fit_fillings, like_sounds, like_words, prepositions, synonyms

ZH = get_language("zh")
SMOKING = "我認為吸煙的壞處比長處更多"
SMOKING_COUNTS = {"我認為吸煙的": 128, "吸煙的壞處": 2111, "處更多": 25635, "好處更多": 12938}


def engine_of(counts, swaps=(), *, trust=None, margin=5):
    strings = [(word_keys(ZH.words(text))[None], np.array([count])) for text, count in counts.items()]
    fillings = fit_fillings(strings, sorted({*ZH.words("".join(counts))}))
    habits = Tally.of(np.zeros(0, np.uint64))
    return SubstringEngine(
        Frequencies.of(counts, ZH), (Swaps.of(swaps),), fillings, habits, Margins.fixed(margin), trust
    )


def corrector_of(engine):
    return Corrector(Knowledge(ZH), [engine], {"substrings": 0.5})


def edit(text, old, new):
    start = text.index(old) + 1
    return Edits.of([start], [start + len(old)], [" ".join(ZH.words(new))])


def test_frequent_substrings_merge_by_the_overlap_rule():
    spans = merged_spans(Batch([SMOKING], ZH), Frequencies.of(SMOKING_COUNTS, ZH), 20)
    assert [SMOKING[start - 1 : end - 1] for start, end in zip(*spans, strict=True)] == ["我認為吸煙的壞處", "處更多"]


def test_short_substrings_merge_on_two_characters_and_long_ones_on_one():
    def spans(*strings):
        found = merged_spans(Batch(["甲乙丙丁戊己庚辛壬"], ZH), Frequencies.of(dict.fromkeys(strings, 50), ZH), 20)
        return [(start - 1, end - 1) for start, end in zip(*found, strict=True)]

    assert spans("甲乙丙丁戊", "戊己庚辛壬") == [(0, 9)]
    assert spans("甲乙丙丁", "丁戊己庚辛") == [(0, 4), (3, 8)]
    assert spans("甲乙丙丁", "丙丁戊") == [(0, 5)]
    assert spans("甲乙") == []


def test_a_trusted_span_gives_way_only_to_a_longer_frequent_string():
    engine, batch = engine_of(SMOKING_COUNTS, trust=Trust(20, 8, 20_000)), Batch([SMOKING], ZH)
    assert engine.permits(batch, edit(SMOKING, "長處", "好處"))
    assert not engine.permits(batch, edit(SMOKING, "長處", "益處"))
    assert not engine.permits(batch, edit(SMOKING, "吸", "抽"))
    assert not engine.permits(batch, Edits.of([3], [3], ["真"]))
    assert engine.permits(batch, edit(SMOKING, "比", "和"))
    assert engine.permits(batch, Edits.of([9], [9], ["要"]))


def test_trusted_spans_stop_an_edit_that_would_win_without_them():
    engine = engine_of({"他们很喜欢": 40, "们真喜欢": 9000}, synonyms([["很", "真"]], {}), trust=Trust(20, 5, 1e9))
    assert corrector_of(engine).check("他们很喜欢") == []
    assert corrector_of(replace(engine, trust=None)).correct("他们很喜欢") == "他们真喜欢"


@pytest.mark.parametrize(
    ("text", "corrected", "counts", "swaps", "diagnosis"),
    [
        (SMOKING, SMOKING.replace("長", "好"), SMOKING_COUNTS, synonyms([["长处", "好处"]], {}), "10, 11, S"),
        (
            "這個團體的目的是減少邊走邊抽的人",
            "這個團體的目的是減少邊走邊抽煙的人",
            {"邊抽煙的人": 900},
            (),
            "15, 15, M",
        ),
        ("吸煙也是各人的人權", "吸煙也是個人的人權", {"是個人的人權": 300, "是個人的": 8000}, (), "5, 6, S"),
        ("我们是很高兴", "我们很高兴", {"我们很高兴": 700}, (), "3, 3, R"),
        ("他已经已经走了", "他已经走了", {"他已经走了": 700}, (), "2, 3, R"),
        ("我学习在教室", "我在教室学习", {"我在教室学习": 500}, (), "2, 6, W"),
        ("他向中国来", "他从中国来", {"从中国来": 500}, prepositions(), "2, 2, S"),
        ("请注意仔细", "请注意细节", {"注意细节": 500}, like_words({"仔细": 5, "细节": 9}), "4, 5, S"),
        ("很合适你", "很适合你", {"很适合你": 500}, like_words({"合适": 5, "适合": 9}), "2, 3, S"),
        ("在见了", "再见了", {"再见了": 500}, like_sounds("在再"), "1, 1, S"),
        ("下雨", "下雨了", {"下雨了": 500}, [Swap((), ("了",), Kind.MISSED)], "3, 3, M"),
    ],
)
def test_each_type_of_error_is_found_and_corrected_in_the_writers_script(text, corrected, counts, swaps, diagnosis):
    corrector = corrector_of(engine_of(counts, swaps, trust=Trust(20, 8, 20_000)))
    assert corrector.correct(text) == corrected
    assert cged_lines("7", text, corrector.check(text), ZH) == [f"7, {diagnosis}"]
    assert corrector.check(corrected) == []


def test_the_best_candidate_must_gain_more_than_the_margin():
    counts, gain = {"我们很高兴": 700}, 5 * math.log(700)
    assert corrector_of(engine_of(counts, margin=gain - 0.1)).correct("我们是很高兴") == "我们很高兴"
    assert corrector_of(engine_of(counts, margin=gain + 0.1)).check("我们是很高兴") == []


_TEXT = st.text("甲乙丙", min_size=2, max_size=9)


@given(st.lists(_TEXT, min_size=1, max_size=4), _TEXT, st.text("甲乙丙", max_size=4), st.booleans(), st.data())
def test_the_local_gain_is_the_change_in_equation_1(corpus, text, new, complete, data):
    def substrings(text):
        return [text[at : at + n] for n in range(2, 6) for at in range(len(text) - n + 1)]

    seen = [string for line in corpus for string in substrings(line)]
    counts = {string: seen.count(string) + 1 for string in seen}

    def score(text):
        return sum(len(string) * math.log(counts.get(string, 1)) for string in substrings(text))

    start = data.draw(st.integers(0, len(text)))
    end = data.draw(st.integers(start, len(text)))
    frequencies, batch = replace(Frequencies.of(counts, ZH), complete=complete), Batch([text], ZH)
    span = (batch, np.array([start + 1]), np.array([end + 1]))
    gain = frequencies.after(*span, Phrases.of([" ".join(new)])) - frequencies.before(*span)
    assert gain[0] == pytest.approx(score(text[:start] + new + text[end:]) - score(text), abs=1e-3)


def test_candidates_grow_in_proportion_to_a_sentence_without_punctuation():
    engine = engine_of({"我在北京学习": 500})
    short, long = (sum(len(s.found) for s in engine.scored(Batch(["我学习在北京" * n], ZH))) for n in (100, 1000))
    assert 9 * short < long < 11 * short


@pytest.mark.parametrize("text", ["", "It is is fine, 100%.", "私は学生生です。", "학생 学生生 입니다", "😀", "\ud800"])
def test_text_that_is_not_chinese_passes_through(text):
    corrector = corrector_of(engine_of({"学生": 900}, margin=-1000))
    assert corrector.correct(text) == text
    assert corrector.check("他是学生生")


def test_a_saved_engine_proposes_the_same(tmp_path):
    engine = engine_of(SMOKING_COUNTS, synonyms([["长处", "好处"]], {}), trust=Trust(20, 8, 20_000))
    engine.save(tmp_path)
    loaded = SubstringEngine.load(tmp_path, Knowledge(ZH))
    assert loaded.trust == engine.trust
    assert corrector_of(loaded).check(SMOKING) == corrector_of(engine).check(SMOKING) != []


def test_the_arbiter_is_told_of_trusted_spans_for_any_edit():
    engine, batch = engine_of(SMOKING_COUNTS, trust=Trust(20, 8, 20_000)), Batch([SMOKING], ZH)
    edits = Edits.concat([edit(SMOKING, "吸", "抽"), edit(SMOKING, "比", "和")])
    said = dict(zip(engine.opinion_names, engine.opinions(batch, edits).T.tolist(), strict=True))
    assert (said["trusted"], said["permitted"]) == ([8, 0], [0, 1])
    assert said["gain"][0] < 0 == said["gain"][1]


@pytest.mark.parametrize(
    ("start", "end", "new", "line"),
    [
        (3, 4, "戒", "4, 5, S"),
        (1, 2, "", "2, 3, S"),
        (1, 3, "", "2, 3, R"),
        (0, 1, "", "1, 1, R"),
        (3, 3, "去", "4, 4, M"),
    ],
)
def test_a_diagnosis_marks_the_word_that_a_change_is_in(start, end, new, line):
    suggestion = Suggestion(start, end, new, 1.0, "rules", None, "")
    assert cged_lines("1", "你可以吸烟", [suggestion], ZH) == [f"1, {line}"]
