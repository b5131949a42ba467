"""The solver beside glmnet, scikit-learn, lifelines and the C library."""

import numba
import numpy as np
import pandas as pd
import pytest

from pseudofsr import lasso_path
from pseudofsr.kernels.elementary import exponentiate, log_of_positives
from pseudofsr.lasso.cv import assign_folds, cross_validate
from pseudofsr.model.model import Model
from reference import simulate

TIGHT = {"thresh": 1e-15, "maxit": 1e7}
each_family = pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])


def assert_same_path(X, ours, theirs, steps=None):
    steps = steps or ours.lambdas.size
    assert np.allclose(ours.lambdas[:steps], theirs.lambdas[:steps], rtol=1e-8)
    mine, other = (path.coef[:steps] * X.std(axis=0) for path in (ours, theirs))
    assert np.abs(mine - other).max() < 2e-4 * np.abs(other).max()
    # Whether a coefficient within the tolerance of zero is zero is not determined.
    assert not ((mine != 0) != (other != 0))[np.abs(mine - other) > 1e-5].any()


@each_family
@pytest.mark.parametrize(("n", "p"), [(150, 15), (50, 200)])
def test_paths_equal_glmnet(glmnet, family, n, p):
    X, y = simulate(family, n, p, tied=True)
    ours, theirs = lasso_path(X, y, family), glmnet(X, y, family, **TIGHT, dfmax=n * 3 // 4)
    steps = min(ours.lambdas.size, theirs.lambdas.size, 60)
    assert steps > 40
    assert_same_path(X, ours, theirs, steps)
    assert np.allclose(ours.intercept[:steps], theirs.intercept[:steps], rtol=1e-3, atol=1e-3)


def test_separable_classes_equal_glmnet(glmnet):
    X, _ = simulate("binomial", 60, 8)
    y = (X[:, 0] > np.median(X[:, 0])).astype(float)
    ours = lasso_path(X, y, "binomial", np.geomspace(0.3, 0.003, 30))
    assert_same_path(X, ours, glmnet(X, y, "binomial", ours.lambdas, **TIGHT))


@each_family
def test_duplicated_columns_share_glmnets_total(glmnet, family):
    X, y = simulate(family, 100, 8)
    doubled = np.column_stack([X, X[:, 0]])
    ours = lasso_path(doubled, y, family, n_lambdas=30, lambda_min_ratio=0.01)
    theirs = glmnet(doubled, y, family, ours.lambdas, **TIGHT)
    theirs.coef[:, 0] += theirs.coef[:, -1]
    theirs.coef[:, -1] = 0
    assert_same_path(doubled, ours, theirs)


@each_family
def test_elastic_net_equals_glmnet(glmnet, family):
    X, y = simulate(family, 60, 80)
    ours = lasso_path(X, y, family, l1_ratio=0.5)
    assert_same_path(X, ours, glmnet(X, y, family, alpha=0.5, **TIGHT), steps=50)


@each_family
def test_forced_variables_equal_glmnet(glmnet, family):
    X, y = simulate(family, 120, 10)
    ours = lasso_path(X, y, family, always=[0, 1], n_lambdas=30, lambda_min_ratio=0.01)
    # glmnet rescales its penalty factors to average 1.
    theirs = glmnet(X, y, family, ours.lambdas * 0.8, penalty=np.arange(10) > 1, **TIGHT)
    theirs.lambdas = theirs.lambdas / 0.8
    assert_same_path(X, ours, theirs)


@each_family
@pytest.mark.parametrize(("n", "p"), [(150, 12), (70, 300)])
def test_cross_validation_equals_glmnet(glmnet, family, n, p):
    X, y = simulate(family, n, p, tied=True)
    model, grid = Model.from_arrays(X, y, family), lasso_path(X, y, family).lambdas[:30]
    folds = assign_folds(model.response, 5, np.random.default_rng(0))
    (ours,) = cross_validate(model, grid, [folds])
    theirs = glmnet(X, y, family, grid, folds, **TIGHT)
    assert np.allclose(ours.deviance, theirs.deviance, rtol=1e-4)
    assert np.allclose(ours.se, theirs.se, rtol=2e-3)


def test_gaussian_path_equals_scikit_learn():
    from sklearn.linear_model import lars_path

    X, y = simulate("gaussian", 50, 120)
    path = lasso_path(X, y)
    standard = (X - X.mean(axis=0)) / X.std(axis=0)
    knots, _, exact = lars_path(standard, y - y.mean(), method="lasso")
    expected = [np.interp(-path.lambdas, -knots, row) for row in exact]
    assert np.allclose(path.coef * X.std(axis=0), np.transpose(expected), atol=1e-7)


def test_efron_without_penalty_equals_lifelines():
    from lifelines import CoxPHFitter

    X, y = simulate("cox", 150, 4, tied=True, signals=2)
    frame = pd.DataFrame(X).assign(time=y[:, 0], event=y[:, 1])
    expected = CoxPHFitter().fit(frame, "time", "event", fit_options={"precision": 1e-12}).params_
    efron, breslow = (lasso_path(X, y, "cox", [1e-9], ties=ties) for ties in ("efron", "breslow"))
    assert np.allclose(efron.coef[0], expected, rtol=1e-4)
    assert not np.allclose(breslow.coef[0], expected, rtol=1e-2)


def test_exp_and_log_equal_the_c_library():
    @numba.njit
    def both(negatives, positives):
        exponentiate(negatives)
        log_of_positives(positives)

    negatives = -np.append(0, np.geomspace(1e-20, 700, 100_000))
    positives = np.concatenate([np.geomspace(1e-300, 1e300, 100_000), 1 - negatives / 700])
    exponentials, logarithms = negatives.copy(), positives.copy()
    both(exponentials, logarithms)
    assert np.allclose(exponentials, np.exp(negatives), rtol=1e-15, atol=0)
    assert np.allclose(logarithms, np.log(positives), rtol=1e-15, atol=0)
