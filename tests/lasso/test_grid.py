"""The grid must not decide the model in silence."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pseudofsr import estimate_fsr, lasso_path, read_dataset
from reference import path_violation, respond, simulate

DATA = Path(__file__).parents[2] / "data"
QUICK = {"replicates": 20, "screening": {"method": "cv", "repeats": 2}}
pytestmark = pytest.mark.filterwarnings("ignore::pseudofsr.errors.FSRWarning")


def dominated(n, p, coefficient):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n, p))
    return X, coefficient * X[:, 0] + 0.8 * X[:, 1:5].sum(axis=1) + rng.standard_normal(n)


@pytest.mark.parametrize(
    "case", [(100, 200, 100), (100, 200, 1e5), (100, 100, 100), (200, 50, 1e4)]
)
def test_an_automatic_grid_goes_on_past_a_dominant_variable(case):
    X, y = dominated(*case)
    estimate = estimate_fsr(X, y, **QUICK)
    assert set(range(5)) <= set(estimate.select(0.2))
    assert estimate.fsr[-1] > 0.5
    assert estimate.path.grid_note(estimate.fsr, 0.5) is None
    assert np.ptp(np.diff(np.log(estimate.lambdas))) < 1e-9
    assert path_violation(X, y, estimate.path) < 1e-5


def test_a_logistic_grid_goes_on_too():
    rng = np.random.default_rng(0)
    # With one variable that all but gives the class away, the others matter only where it does not.
    X = rng.standard_normal((1500, 1501))
    X[:, 0] = np.where(np.arange(1500) < 20, 0, np.sign(X[:, 0]))
    y = respond("binomial", 30 * X[:, 0] + 3 * X[:, 1], rng)
    longer = lasso_path(X, y, "binomial", n_lambdas=20)
    assert longer.lambdas.size > 20
    assert longer.n_selected[-1] > longer.n_selected[19]


@pytest.mark.parametrize("grid", [{"lambda_min_ratio": 0.01}, {"lambdas": [50, 20, 5]}])
def test_a_users_grid_stands_and_gets_a_note(grid):
    estimate = estimate_fsr(*dominated(100, 200, 100), **QUICK, **grid)
    assert estimate.lambdas[-1] >= 0.00999 * estimate.lambdas[0]
    assert estimate.select(0.2).tolist() == [0]
    assert "before the labels pass the target of 0.2" in estimate.path.grid_note(estimate.fsr, 0.2)


def test_the_remedy_that_the_note_names_works():
    estimate = estimate_fsr(*dominated(100, 200, 100), **QUICK, lambda_min_ratio=1e-4)
    assert set(range(5)) <= set(estimate.select(0.2))


@pytest.mark.parametrize("p", [20, 200])
def test_an_exact_fit_is_saturated_and_needs_no_note(p):
    X, _ = dominated(100, p, 1)
    path = lasso_path(X, X[:, :3].sum(axis=1))
    assert path.lambdas.size <= 100
    assert path.used.tolist() == [0, 1, 2]
    assert path.grid_note(np.zeros(path.lambdas.size), 0.2) is None


def test_ordinary_paths_keep_glmnets_grid():
    leukemia = read_dataset(
        DATA / "leukemia.csv", labels=DATA / "leukemia_labels.csv", id="sample", response="class"
    )
    assert lasso_path(leukemia.X, leukemia.y, "binomial").lambdas.size == 100
    for family in ("gaussian", "binomial", "cox"):
        for p in (30, 530):
            path = lasso_path(*simulate(family, 200, p, signals=15), family)
            assert path.lambdas.size == 100 or (
                path.lambdas.size < 100 and path.explained[-1] > 0.99
            )


def test_a_near_copy_that_empties_the_model_is_named():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.standard_normal((200, 20))).add_prefix("x")
    X["celsius"] = 15 + 8 * rng.standard_normal(200)
    y = X.celsius / 4 + rng.standard_normal(200)
    assert lasso_path(X, y).near_copies == []
    assert lasso_path(X.assign(kelvin=X.celsius + 273.15), y).near_copies == []

    X["fahrenheit"] = np.round(32 + 1.8 * X.celsius)
    estimate = estimate_fsr(X, y, **QUICK)
    assert estimate.select(0.2).size == 0
    note = estimate.path.near_copy_note(estimate.choose(0.2).step)
    assert "'celsius'" in note
    assert "'fahrenheit'" in note
    assert estimate.path.near_copy_note(estimate.choose(0.6).step) is None


def test_many_near_copies_draw_a_warning():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((150, 20))
    y = X[:, :4].sum(axis=1) + rng.standard_normal(150)
    assert lasso_path(X, y).cautions == []
    linked = np.hstack([X, X + 0.1 * rng.standard_normal(X.shape)])
    (caution,) = lasso_path(linked, y).cautions
    assert "10 of the first 10 variables on the lasso's path have a near-copy" in caution


def test_skewed_counts_with_a_rare_class_draw_a_warning():
    X = np.exp(1.5 * np.random.default_rng(0).standard_normal((150, 40)))
    rare, common = np.arange(150) < 12, np.arange(150) < 70
    (caution,) = lasso_path(X, rare, "binomial").cautions
    assert "only 12 samples in the rarer class" in caution
    assert lasso_path(X, common, "binomial").cautions == []
    assert lasso_path(np.log(X), rare, "binomial").cautions == []
