"""Every path meets its KKT conditions, checked by a plain dense implementation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pseudofsr import ConvergenceWarning, InputError, lasso_path
from pseudofsr.lasso import engine
from reference import path_violation, residual, respond, simulate

FAMILIES = ["gaussian", "binomial", "cox"]
SHAPES = [(120, 12), (60, 55), (40, 400)]
each_family = pytest.mark.parametrize("family", FAMILIES)
each_shape = pytest.mark.parametrize(("n", "p"), SHAPES)


def assert_optimal(X, y, path, **options):
    assert path.converged
    assert path_violation(X, y, path, **options) < 1e-5


@each_family
@each_shape
def test_default_path(family, n, p):
    X, y = simulate(family, n, p, tied=True)
    path = lasso_path(X, y, family)
    assert_optimal(X, y, path)
    assert path.coef.shape == (path.lambdas.size, p)
    assert not path.coef[0].any()
    assert path.coef[1].any()
    assert np.allclose(np.diff(np.log(path.lambdas)), np.log(0.01 if n < p else 1e-4) / 99)


@each_family
@each_shape
def test_of_duplicated_columns_only_the_first_is_selected(family, n, p):
    X, y = simulate(family, n, p)
    plain = lasso_path(X, y, family)
    doubled = np.column_stack([X, X[:, :3], 5 - 2 * X[:, :3]])
    path = lasso_path(doubled, y, family, plain.lambdas)
    assert_optimal(doubled, y, path)
    assert not path.coef[:, p:].any()
    assert np.array_equal(path.coef[:, :p] != 0, plain.coef != 0)


@each_family
@pytest.mark.parametrize("gap", [0, 1e-12, 1e-8, 1e-5, 1e-3])
def test_nearly_dependent_columns(family, gap):
    X, y = simulate(family, 80, 10)
    noise = np.random.default_rng(1).standard_normal((80, 3)) * gap
    X = np.column_stack([X, np.column_stack([X[:, 0], X[:, 2] + X[:, 4], X.sum(axis=1)]) + noise])
    assert_optimal(X, y, lasso_path(X, y, family))


@each_shape
def test_separable_classes_down_to_tiny_penalties(n, p):
    X, _ = simulate("binomial", n, p)
    y = (X[:, 0] > np.median(X[:, 0])).astype(float)
    grid = np.geomspace(0.5, 1e-7, 40)
    path = lasso_path(X, y, "binomial", grid)
    assert path.lambdas.size == grid.size
    assert_optimal(X, y, path)


def test_a_variable_that_orders_all_deaths_does_not_overflow():
    X, _ = simulate("cox", 300, 4)
    y = np.column_stack([X[:, 0] - X[:, 0].min(), np.ones(300)])
    path = lasso_path(X, y, "cox", np.geomspace(0.5, 1e-4, 30))
    assert np.ptp(X @ path.coef[-1]) > 1000
    assert_optimal(X, y, path)


@each_family
@each_shape
def test_elastic_net_with_forced_variables(family, n, p):
    X, y = simulate(family, n, p, tied=True)
    options = {"l1_ratio": 0.4, "always": [1, 3], "ties": "efron"}
    path = lasso_path(X, y, family, **options)
    assert_optimal(X, y, path, **options)
    assert np.flatnonzero(path.coef[0]).tolist() == [1, 3]
    assert path.n_selected[0] == 0 < path.n_selected[1]


@each_family
def test_one_long_jump_in_lambda(family):
    X, y = simulate(family, 50, 2000)
    assert_optimal(X, y, lasso_path(X, y, family, [0.004]))


@settings(max_examples=150)
@given(
    family=st.sampled_from(FAMILIES),
    n=st.integers(6, 40),
    p=st.integers(1, 120),
    levels=st.sampled_from([2, 3, 1000]),
    l1_ratio=st.sampled_from([1.0, 1.0, 0.5, 0.05]),
    ties=st.sampled_from(["breslow", "efron"]),
    seed=st.integers(0, 10**6),
)
def test_any_small_problem(family, n, p, levels, l1_ratio, ties, seed):
    """Few levels make constant, duplicated and dependent columns, and ties of every kind."""
    rng = np.random.default_rng(seed)
    X = rng.integers(0, levels, (n, p)) * 10.0 ** rng.integers(-4, 5, p)
    X[:2, 0] = 0, X[:, 0].max() + 1
    y = respond(family, X[:, 0] / X[:, 0].std(), rng, tied=True)
    if family == "binomial":
        y[:2] = 0, 1
    options = {"l1_ratio": l1_ratio, "ties": ties}
    unexplained = residual(family, y, np.zeros(n), ties)
    scores = (unexplained - unexplained.mean()) @ X
    if (np.abs(scores) <= 1e-9 * np.abs(X).max(axis=0)).all():
        reason = "no events" if family == "cox" and not y[:, 1].any() else "correlated"
        with pytest.raises(InputError, match=reason):
            lasso_path(X, y, family, **options)
    else:
        path = lasso_path(X, y, family, n_lambdas=25, **options)
        assert_optimal(X, y, path, **options)
        assert not path.coef[0].any()


@each_family
def test_units_do_not_matter(family):
    X, y = simulate(family, 60, 90)
    units = 10.0 ** np.random.default_rng(0).integers(-8, 9, 90)
    factor = 1e-9 if family == "gaussian" else 1
    path, rescaled = lasso_path(X, y, family), lasso_path(X * units, y * factor, family)
    assert np.array_equal(path.coef != 0, rescaled.coef != 0)
    assert np.allclose(rescaled.coef * units / factor, path.coef, atol=1e-4)


def test_a_fit_that_does_not_converge_says_so_and_ends_the_path(monkeypatch):
    X, y = simulate("binomial", 80, 20)
    monkeypatch.setattr(engine, "MAX_ITERATIONS", 6)
    with pytest.warns(ConvergenceWarning, match="did not converge below lambda"):
        path = lasso_path(X, y, "binomial", [0.3, 0.29, 1e-4])
    assert not path.converged
    assert path.lambdas.tolist() == [0.3, 0.29]
    assert path_violation(X, y, path) < 1e-5
