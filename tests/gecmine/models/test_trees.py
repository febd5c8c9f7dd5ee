"""The C API must give what LightGBM's Python package gives."""

import os
import subprocess
import sys

import lightgbm
import numpy as np
import pytest

from gecmine.errors import BundleError
from gecmine.models.trees import Trees


@pytest.fixture(scope="module")
def table():
    draw = np.random.default_rng(0)
    table = np.column_stack([draw.normal(size=(500, 3)), draw.integers(6, size=500)]).astype(np.float32)
    table[::7, 1] = np.nan
    return table


@pytest.fixture(scope="module")
def booster(table):
    labels = (table[:, 0] > 0) ^ np.isin(table[:, 3], (1, 4)) ^ np.isnan(table[:, 1])
    data = lightgbm.Dataset(table, labels, categorical_feature=[3])
    return lightgbm.train({"objective": "binary", "verbose": -1, "num_threads": 1}, data, 12)


@pytest.mark.parametrize(("first", "rounds"), [(0, -1), (0, 3), (3, 5), (8, 4)])
@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray, np.float64])
def test_margins_are_the_python_package_s(booster, table, layout, first, rounds):
    trees = Trees(booster.model_to_string())
    expected = booster.predict(table, start_iteration=first, num_iteration=rounds, raw_score=True, num_threads=1)
    assert trees.rounds == 12
    assert trees.margins(layout(table), first, rounds).tolist() == expected.tolist()


def test_a_damaged_model_or_a_missing_feature_is_a_bundle_s_error(booster, table):
    with pytest.raises(BundleError, match="cannot be used"):
        Trees("no trees")
    with pytest.raises(BundleError, match="number of features"):
        Trees(booster.model_to_string()).margins(table[:, :2])


def test_trees_load_without_the_python_package(booster):
    script = "import sys; from gecmine.models.trees import Trees; Trees(sys.stdin.read()); print(*sys.modules)"
    result = subprocess.run(
        [sys.executable, "-c", script], input=booster.model_to_string(), capture_output=True, text=True, check=True
    )
    assert not {"lightgbm", "sklearn", "pandas"} & set(result.stdout.split())


def test_without_openmp_loading_and_training_name_the_package_to_install(tmp_path):
    """The loader finds an unusable library first, which it treats as it does none."""
    (tmp_path / "libgomp.so.1").touch()
    script = """
from gecmine.errors import GecmineError
from gecmine.models.trees import Trees, import_lightgbm
for use in (lambda: Trees(""), import_lightgbm):
    try:
        use()
    except GecmineError as error:
        print(error)
"""
    if sys.platform != "linux":
        pytest.skip("only Linux's loader can be misled so")
    env = os.environ | {"LD_LIBRARY_PATH": str(tmp_path)}
    said = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True, check=True).stdout
    assert said.count("libgomp.so.1") == said.count("apt-get install libgomp1") == 2
