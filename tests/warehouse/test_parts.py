import random

import pytest

from warehouse.database import Limits, read_columns
from warehouse.parts import PartWriter, duplicates_in, find_duplicates, parts_in


def written(folder, ids, sizes, at_once):
    folder.mkdir()
    writer = PartWriter(folder, ("line", "pair_id"), 100)
    for start in range(0, len(ids), at_once):
        own = slice(start, start + at_once)
        writer.add((range(len(ids))[own], ids[own]), sizes[own])
    writer.close("corpus", "file")
    return parts_in([folder])[0]


@pytest.mark.parametrize("at_once", [1, 2, 7, 500])
def test_a_part_ends_with_the_row_that_fills_it(tmp_path, at_once):
    sizes = [50, 50, 99, 0, 1, 300, 99, 99, 1]
    parts = written(tmp_path / "read", ["00"] * len(sizes), sizes, at_once)
    assert [read_columns(part)["line"].tolist() for part in parts] == [[0, 1], [2, 3, 4], [5], [6, 7], [8]]


def test_every_repeat_of_a_pair_is_a_duplicate_and_its_first_row_is_not(tmp_path):
    draw = random.Random(0)
    ids = draw.choices([f"{draw.getrandbits(64):016x}" for _ in range(200)], k=300)
    find_duplicates(tmp_path, written(tmp_path / "read", ids, [10] * 300, 300), Limits())
    found = [10 * part + row for part, rows in enumerate(duplicates_in(tmp_path)) for row in rows]
    assert found == [at for at, pair_id in enumerate(ids) if pair_id in ids[:at]] != []
