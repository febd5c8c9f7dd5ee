import pytest
from hypothesis import given
from hypothesis import strategies as st

from gecmine import InputError
from gecmine.languages import get_language
from gecmine.text.batch import Batch

EN = get_language("en")


@pytest.mark.parametrize(
    "variant",
    [
        "I do n't think John 's well - known \" car \" ca n't stop , and I can not .",
        "I don 't think John 's well-known `` car '' can 't stop , and I cannot .",
        "I don’t think John’s well-known “car” can’t stop, and I cannot.",
        "I\u00a0don't thi\u200bnk Ｊｏｈｎ's well-known \"car\" can't stop， and I cannot.",
    ],
)
def test_raw_and_tokenised_text_give_the_same_tokens(variant):
    assert EN.words(variant) == EN.words("I don't think John's well-known \"car\" can't stop, and I cannot.")


@given(
    st.lists(st.sampled_from([*"aNs-'’.,:!)(\"“”", "can", "Not", "www", "n't"]), min_size=1, max_size=8).map("".join)
)
def test_the_short_cut_for_plain_words_agrees_with_the_whole_pattern(chunk):
    assert EN.split(chunk) == EN.token_pattern.findall(chunk)


def test_decomposed_accents_are_the_same_word():
    assert EN.words("cafe\u0301") == EN.words("Café") == ("café",)


def test_numbers_and_addresses_stay_whole():
    assert EN.tokenize("See http://a.example/b?c=1, 3.5 or 1,000.") == [
        *("See", "http://a.example/b?c=1", ",", "3.5", "or", "1,000", "."),
    ]


def test_a_language_without_a_module_uses_word_boundaries():
    assert get_language("uk-UA").tokenize("П'ять років, друже!") == ["П'ять", "років", ",", "друже", "!"]


def test_a_bad_code_is_refused():
    with pytest.raises(InputError, match="not a language code"):
        get_language("../English")


def test_lines_are_split_into_sentences():
    batch = Batch(['Mr. Li left. He came back, etc. and sat. "Go," I said.', "", "ok"], EN)
    sentences = [" ".join(batch.surface(a + 1, b - 1)) for a, b in zip(batch.starts, batch.starts[1:], strict=False)]
    assert sentences == ["Mr . Li left .", "He came back , etc . and sat .", '" Go , " I said .', "ok"]
    assert batch.line[batch.starts[:-1]].tolist() == [0, 0, 0, 2]


@pytest.mark.parametrize("word", ["hour", "honest", "apple", "uncle", "unusual", "MBA", "8", "x-ray", "umbrella"])
def test_vowel_sounds(word):
    assert EN.begins_with_vowel(word)


@pytest.mark.parametrize("word", ["university", "useful", "European", "one", "house", "UN", "NASA", "year"])
def test_consonant_sounds(word):
    assert not EN.begins_with_vowel(word)


def test_regional_spellings_are_one_word_but_lookalikes_are_not():
    for british, american in (("colours", "colors"), ("parallelised", "parallelized"), ("centre", "center")):
        assert EN.standard_spelling(british) == EN.standard_spelling(american)
    for word, other in (("four", "for"), ("surprise", "surprize"), ("filled", "filed"), ("advise", "advize")):
        assert EN.standard_spelling(word) != EN.standard_spelling(other)


def test_a_line_s_sentences_do_not_depend_on_the_line_before_it():
    language, line = get_language("en"), ". Then we left"
    assert [len(Batch([first, line], language).starts) for first in ("See Mr", "See it")] == [4, 4]
