import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import OSA

from gecmine.models.slips import ErrorModel, Slip, slips_between


@pytest.mark.parametrize(
    ("wrong", "word", "slips"),
    [
        ("teh", "the", [("t", "he", "eh", "$")]),
        ("untill", "until", [("i", "l", "ll", "$")]),
        ("acomodate", "accommodate", [("a", "cc", "c", "o"), ("o", "mm", "m", "o")]),
        ("rong", "wrong", [("^", "w", "", "r")]),
        ("alot", "a lot", [("a", " ", "", "l")]),
    ],
)
def test_slips_are_named_with_their_neighbours(wrong, word, slips):
    assert slips_between(wrong, word) == slips


@given(st.text("abc", max_size=6), st.text("abc", max_size=6))
def test_there_are_as_few_slips_as_can_be(wrong, word):
    assert len(slips_between(wrong, word)) == OSA.distance(wrong, word)


def test_a_slip_is_likeliest_between_the_letters_where_it_was_made():
    chances = ErrorModel.chances_in(dict.fromkeys(["government", "environment", "assignment", "finding", "under"], 99))
    errors = ErrorModel.of([("goverment", "government"), ("enviroment", "environment")], chances)
    there, elsewhere, other = Slip("g", "n", "", "m"), Slip("i", "n", "", "d"), Slip("n", "d", "", "e")
    assert errors.rate(there) > errors.rate(elsewhere) > errors.rate(other) > 0
