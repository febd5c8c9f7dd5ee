import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gecmine.languages import get_language
from gecmine.text.batch import Batch

pytest.importorskip("fugashi")
JA = get_language("ja")


def test_words_have_parts_of_speech():
    batch = Batch(["猫が魚を食べた。"], JA)
    tagged = [
        (word, JA.word_classes[tag]) for word, tag in zip(batch.words(0, 99), JA.tags(batch), strict=True) if tag >= 0
    ]
    assert tagged == [
        *(("猫", "NOUN"), ("が", "PARTICLE-case"), ("魚", "NOUN"), ("を", "PARTICLE-case")),
        *(("食べ", "VERB-continuative"), ("た", "AUXILIARY")),
    ]


def test_forms_and_spellings_of_a_word_share_a_lemma():
    batch = Batch(["パンを食べた", "パンをたべる", "パンを焼く"], JA)
    eaten, eats, bakes = JA.morphology(batch).lemmas[batch.starts[:-1] + 3]
    assert eaten == eats != bakes


@pytest.mark.parametrize(
    "variant",
    [
        "ﾃﾞﾊﾟｰﾄでCDを12枚買いますか?",
        "デパートでＣＤを１２枚買いますか？",
        unicodedata.normalize("NFD", "デパートでCDを12枚買いますか？"),
    ],
)
def test_widths_give_the_same_words_at_the_writers_own_offsets(variant):
    assert JA.words(variant) == JA.words("デパートでCDを12枚買いますか？")
    batch = Batch([variant], JA)
    assert [variant[slice(*batch.offsets(0)[at])] for at in batch.positions] == JA.tokenize(variant)
    assert "".join(JA.tokenize(variant)) == variant


@given(st.text(st.sampled_from('猫がｶﾞﾟ\u3099。、 \u3000\t\0\x1f\u200b\ud800\U000e0100😀a,"\\%１') | st.characters()))
def test_any_text_keeps_its_visible_characters_and_gets_a_tag_for_each_token(text):
    visible = [c for c in text if not c.isspace() and unicodedata.category(c) not in ("Cc", "Cf", "Cs")]
    assert "".join(JA.tokenize(text)) == "".join(visible)
    batch = Batch([text], JA)
    assert len(JA.tags(batch)) == len(batch)


def test_a_very_long_line_is_tokenised_whole():
    text = "猫が走る" * 20_000
    assert "".join(JA.tokenize(text)) == text


def test_text_without_kana_is_foreign():
    assert [JA.is_foreign(text) for text in ("I ran.", "我是学生。", "私は学生", "ﾃｽﾄ")] == [True, True, False, False]
