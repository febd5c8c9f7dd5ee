from collections import Counter

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gecmine.keys import KeyIndex, word_keys
from warehouse import tables
from warehouse.database import Limits
from warehouse.ranges import key_ranges
from warehouse.tables import by_key, concat, find_keys, grouped, rows_of, save_table, sum_by_key


@pytest.mark.usefixtures("either_way")
@given(st.lists(st.tuples(st.integers(0, 2**64 - 1) | st.integers(0, 20), st.integers(-5, 5))), st.integers(1, 9))
def test_sums_are_those_of_a_counter(rows, rows_a_bucket):
    keys, expected = [key for key, _ in rows], Counter()
    for key, count in rows:
        expected[key] += count
    del expected[0]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables, "_ROWS_A_BUCKET", rows_a_bucket)
        found = sum_by_key(np.array(keys, np.uint64), np.array([count for _, count in rows], np.int64))
    assert list(zip(*found, strict=True)) == [(key, expected[key], keys.index(key)) for key in sorted(expected)]


@pytest.mark.parametrize("size", [0, 500])
def test_the_ranges_of_a_table_make_it_up_again(tmp_path, size):
    keys = np.random.default_rng(0).integers(2**64, size=size, dtype=np.uint64)
    text = pa.array(map(str, keys), pa.large_string())
    table = by_key({"key": keys, "both": np.column_stack([keys, keys // 2]), "odd": keys % 2 == 1, "text": text})
    save_table(tmp_path / "table", table)
    ranges = key_ranges(500, 1000, Limits("1MB"))
    again = concat(own.read([tmp_path], "table") for own in ranges)
    assert len(ranges) == 4
    assert {name: c.tolist() for name, c in again.items()} == {name: c.tolist() for name, c in table.items()}


KEYS = st.lists(st.integers(0, 2**64 - 1) | st.integers(0, 40))


@given(KEYS)
def test_groups_are_those_of_numpy(values):
    keys = np.array(values, np.uint64)
    distinct, first, group = np.unique(keys, return_index=True, return_inverse=True)
    assert [own.tolist() for own in grouped(keys)] == [own.tolist() for own in (distinct, group, first)]


@pytest.mark.usefixtures("either_way")
@given(KEYS, KEYS)
def test_each_key_is_found_at_its_row(known, others):
    known = list(dict.fromkeys(known))
    rows = rows_of(np.array(known, np.uint64), np.array(others + known, np.uint64))
    assert rows.tolist() == [known.index(key) if key in known else -1 for key in others + known]


@pytest.mark.usefixtures("either_way")
@given(st.lists(st.text("abc"), unique=True), st.lists(st.text("abc")))
def test_compiled_finding_is_the_indexes_own(known, others):
    index, keys = KeyIndex.of(np.sort(word_keys(known))), word_keys(known + others)
    assert find_keys(index, keys).tolist() == index.find(keys).tolist()
