import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import cohen_kappa_score

from gecmine.errors import GecmineError, InputError
from gecmine.rules import Example, Rule
from warehouse.agreement import agreements, cohens_kappa
from warehouse.reviews import LABELS, Review, ReviewStore, vetoed_rules

RULE = Rule.between("en", ["depends", "of"], ["depends", "on"])
WRITER = """
import sys
from pathlib import Path
from gecmine.rules import Rule
from warehouse.reviews import Review, ReviewStore
sys.stdin.read()
for number in range(25):
    ReviewStore(Path(sys.argv[1])).add([Review(Rule.between("en", [f"a{number}"], ["b"]), sys.argv[2], "wrong")])
"""


@pytest.fixture
def store(tmp_path):
    return ReviewStore(tmp_path / "reviews.sqlite")


def test_each_reviewers_latest_review_stands_and_one_veto_is_enough(store):
    assert store.standing() == []
    store.add([Review(RULE, "first", "correct"), Review(RULE, "second", "correct")])
    store.add([Review(RULE, " first ", "Mostly_Wrong", "why")])
    assert [(r.reviewer, r.label) for r in store.standing()] == [("second", "correct"), ("first", "mostly wrong")]
    assert vetoed_rules(store.standing()) == {RULE.id: RULE}
    store.withdraw(RULE.id, "first")
    assert vetoed_rules(store.standing()) == {}
    assert len(store.history()) == 3
    with pytest.raises(InputError, match="has no review"):
        store.withdraw(RULE.id, "first")


@pytest.mark.parametrize("again", ["béa ruiz", "BÉA  RUIZ ", "Be\u0301a\u00a0Ruiz"])
def test_a_name_typed_in_another_way_is_the_same_reviewer(store, again):
    store.add([Review(RULE, "Béa Ruiz", "wrong"), Review(RULE, again, "correct")])
    assert [(r.reviewer, r.label) for r in store.standing()] == [("Béa Ruiz", "correct")]
    assert [r.label for r in store.history()] == ["wrong", "correct"]
    assert agreements(store.standing()) == []
    store.withdraw(RULE.id, again)
    assert store.standing() == []


def test_a_review_of_a_rule_for_one_exact_case_is_of_that_rule(store):
    exact = Rule.between("en", ["Github"], ["GitHub"], exact_case=True)
    store.add([Review(exact, "first", "wrong")])
    assert list(vetoed_rules(store.standing())) == [exact.id]


def test_a_review_keeps_no_learners_sentence(store):
    quoting = Rule.between("en", ["depends", "of"], ["depends", "on"], example=Example("private", "text", quoted=True))
    store.add([Review(quoting, "first", "wrong")])
    assert b"private" not in store.path.read_bytes()


def test_several_processes_write_at_once(store):
    writers = [subprocess.Popen([sys.executable, "-c", WRITER, store.path, n], stdin=subprocess.PIPE) for n in "abc"]
    for writer in writers:
        writer.stdin.close()
    assert [writer.wait() for writer in writers] == [0, 0, 0]
    assert len(store.standing()) == 75


def test_a_newer_or_damaged_file_is_refused_and_left_alone(store):
    with closing(sqlite3.connect(store.path)) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="format 99"):
        store.add([Review(RULE, "first", "wrong")])
    store.path.write_text("not a database " * 50)
    with pytest.raises(GecmineError, match="cannot be used"):
        store.standing()


@given(st.lists(st.tuples(st.sampled_from(LABELS), st.sampled_from(LABELS)), min_size=1))
def test_kappa_is_scikit_learns(pairs):
    if len({label for pair in pairs for label in pair}) == 1:
        assert cohens_kappa(pairs) is None
    else:
        assert cohens_kappa(pairs) == pytest.approx(cohen_kappa_score(*zip(*pairs, strict=True)))


def test_agreement_counts_only_shared_rules():
    other = Rule.between("en", ["a"], ["an"])
    reviews = [Review(RULE, "b", "wrong"), Review(RULE, "a", "correct"), Review(other, "a", "wrong")]
    assert agreements([*reviews, Review(Rule.between("en", ["x"], ["y"]), "c", "wrong")]) == [("a", "b", 1, 0, 0.0)]
