from importlib.metadata import version

import pytest

from warehouse import shards
from warehouse.shards import ShardStore, read_notes, write_notes


def stage(out, engines):
    (out / "first").write_text(next(iter(engines)))


@pytest.fixture
def store(tmp_path):
    return ShardStore(tmp_path / "shards", tmp_path / "scratch")


def test_the_order_of_a_mapping_is_an_input(store):
    made = [store.obtain(stage, [dict.fromkeys(names)]) for names in ("ab", "ba")]
    assert [(shard / "first").read_text() for shard in made] == ["a", "b"]


def test_a_new_release_of_a_dictionary_makes_new_shards(store, monkeypatch):
    before = store.path(stage, [{}])
    monkeypatch.setattr(shards, "code_version", shards.code_version.__wrapped__)
    assert store.path(stage, [{}]) == before
    monkeypatch.setattr(shards, "version", lambda name: "99" if name == "lemminflect" else version(name))
    assert store.path(stage, [{}]) != before


def test_notes_add_up(tmp_path):
    write_notes(tmp_path)
    assert (read_notes(tmp_path), list(tmp_path.iterdir())) == ([], [])
    write_notes(tmp_path, "one")
    write_notes(tmp_path, "two", "three")
    assert read_notes(tmp_path) == ["one", "two", "three"]
