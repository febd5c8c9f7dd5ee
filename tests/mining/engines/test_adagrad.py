"""The logistic regression that the lattice's classifiers and the chooser of particles share."""

import numpy as np
import pytest

from gecmine.keys import word_keys
from mining.engines.adagrad import common_features, descend

CHANCES = np.array([[0.8, 0.1, 0.1], [0.1, 0.6, 0.3], [0.3, 0.0, 0.7]])


def fitted(monkeypatch, interpreted_items):
    """Feature n gives the labels row n of CHANCES. Feature 3 comes only with the label -1."""
    monkeypatch.setattr("warehouse.compiled.INTERPRETED_ITEMS", interpreted_items)
    random, table = np.random.default_rng(0), np.zeros((5, 3), np.float32)
    feature = random.integers(4, size=6000)
    labels = np.array([random.choice(3, p=CHANCES[own]) if own < 3 else -1 for own in feature])
    descend(np.concatenate([feature, np.full(len(feature), -1)]).astype(np.int32), labels, table, -1.0, 0.3, 0.2)
    return table


def test_it_learns_the_labels_chances_and_leaves_other_rows_alone(monkeypatch):
    table = fitted(monkeypatch, float("inf"))
    odds = np.column_stack([np.ones(3), np.exp(table[:3, :2] - 1)])
    assert odds / odds.sum(axis=1, keepdims=True) == pytest.approx(CHANCES, abs=0.06)
    assert not table[3:].any()


def test_the_compiled_loop_gives_the_same_bytes(monkeypatch):
    assert fitted(monkeypatch, 0).tobytes() == fitted(monkeypatch, float("inf")).tobytes()


@pytest.mark.parametrize(("most", "kept"), [(None, "abd"), (2, "ad")])
def test_rare_features_are_left_out(most, kept):
    index = common_features([word_keys("aaaaabbbcc"), word_keys("dddde")], most)
    assert "".join(np.array(list("abcde"))[index.find(word_keys("abcde")) >= 0]) == kept
