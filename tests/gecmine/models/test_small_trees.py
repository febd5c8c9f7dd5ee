import lightgbm
import numpy as np
import pytest

from gecmine.errors import BundleError
from gecmine.models.small_trees import MOST_LEAVES, SmallTrees


def train(table, categorical=(), **settings):
    right = np.nan_to_num(table, nan=2) @ [1, -1, 0.5, 0] + np.sin(np.arange(len(table))) > 0
    data = lightgbm.Dataset(table, right, categorical_feature=list(categorical))
    return lightgbm.train({"objective": "binary", "verbose": -1, "num_threads": 1} | settings, data, 30)


@pytest.fixture
def table():
    table = np.random.default_rng(0).normal(size=(2500, 4)).astype(np.float32)
    table[:, 2] = table[:, 2].round()
    table[::7, 0] = np.nan
    return table


@pytest.mark.parametrize("settings", [{"num_leaves": MOST_LEAVES}, {"num_leaves": 2}, {"min_data_in_leaf": 2000}])
def test_margins_are_lightgbms_to_the_last_bit(table, settings):
    booster = train(table, **settings)
    trees = SmallTrees(booster.model_to_string())
    table[::5, 1], table[::11, 1], table[::13, 0] = np.nan, np.inf, -np.inf
    for rows in (table, table[:1]):
        assert trees.margins(rows).tolist() == booster.predict(rows, raw_score=True, num_threads=1).tolist()
    assert trees.margins(table[:0]).tolist() == []


def test_a_model_that_it_cannot_follow_is_refused(table):
    text = train(table, num_leaves=4).model_to_string()
    large, labelled = train(table, num_leaves=MOST_LEAVES + 1), train(table + 5, [2], num_leaves=8)
    circular = text.replace("left_child=", "left_child=0 ")
    for other in ("no trees", text.partition("threshold")[0], circular, large.model_to_string()):
        with pytest.raises(BundleError, match="cannot be used"):
            SmallTrees(other)
    with pytest.raises(BundleError, match="kind of test"):
        SmallTrees(labelled.model_to_string())
    with pytest.raises(BundleError, match="other features"):
        SmallTrees(text).margins(table[:, :2])
