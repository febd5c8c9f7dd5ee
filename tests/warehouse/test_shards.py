from functools import partial
from importlib.metadata import version

import pytest

from flows.running.runner import Job
from gecmine.errors import InputError
from warehouse import code
from warehouse.shards import CLUSTER, ShardStore, read_notes, write_notes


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
    monkeypatch.setattr(code, "installed_code", code.installed_code.__wrapped__)
    assert store.path(stage, [{}]) == before
    monkeypatch.setattr(code, "version", lambda name: "99" if name == "lemminflect" else version(name))
    assert store.path(stage, [{}]) != before


def test_code_that_a_stage_is_handed_is_an_input(store):
    paths = {store.path(stage, [partial(function)]) for function in (read_notes, write_notes, code.code_version)}
    assert len(paths) == 2


def test_a_worker_with_other_code_makes_nothing(store, monkeypatch):
    arguments = ({"a": 1},)
    job = Job("test", "", stage, arguments, CLUSTER, store, store.path(stage, arguments))
    with monkeypatch.context() as patch:
        patch.setattr("warehouse.shards.code_version", lambda _: "other")
        with pytest.raises(InputError, match="Install the same everywhere"):
            job.do()
    assert store.all() == []
    job.do()
    assert store.all() == [job.shard]


def test_notes_add_up(tmp_path):
    write_notes(tmp_path)
    assert (read_notes(tmp_path), list(tmp_path.iterdir())) == ([], [])
    write_notes(tmp_path, "one")
    write_notes(tmp_path, "two", "three")
    assert read_notes(tmp_path) == ["one", "two", "three"]
