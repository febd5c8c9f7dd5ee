import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gecmine.keys import KeyIndex, distinct, row_keys, sequence_key, span_keys, word_keys

WORDS = st.lists(st.text(min_size=1, max_size=4), max_size=40)


@given(WORDS, WORDS)
def test_an_index_finds_its_keys_and_no_others(present, asked):
    keys = distinct(word_keys(present))
    ranks = {key: rank for rank, key in enumerate(keys.tolist())}
    wanted = word_keys([*asked, *present])
    assert KeyIndex.of(keys).find(wanted).tolist() == [ranks.get(key, -1) for key in wanted.tolist()]


def test_every_way_to_key_a_sequence_agrees():
    words = word_keys(["went", "to", "shopping"])
    expected = sequence_key(["went", "to", "shopping"])
    assert row_keys(np.insert(words, 1, 0)[None]).tolist() == [expected]
    assert span_keys(words, np.array([0, 1]), np.array([3, 1])).tolist() == [expected, 0]


def test_keys_are_those_that_published_bundles_store():
    assert sequence_key(["went", "shopping"]) == 2537363119256975494
