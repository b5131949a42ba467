"""Fits that share X equal the same fits on explicitly built matrices."""

import numpy as np
import pytest

from pseudofsr import lasso_path
from pseudofsr.fsr.pseudo import PseudoVariables
from pseudofsr.kernels import rough
from pseudofsr.lasso import engine
from pseudofsr.lasso.cv import assign_folds, usable_folds
from pseudofsr.lasso.engine import Stop, fit_paths
from pseudofsr.lasso.problem import Variant
from pseudofsr.model.design import Design
from pseudofsr.model.model import Model
from reference import path_violation, simulate


@pytest.fixture(params=["gaussian", "binomial", "cox"])
def family(request):
    return request.param


@pytest.fixture(params=[(150, 10), (50, 40), (30, 45), (40, 100), (30, 500)], ids=str)
def shape(request):
    return request.param


@pytest.fixture(
    params=[{}, {"always": [1], "l1_ratio": 0.7, "ties": "efron"}], ids=["plain", "all"]
)
def options(request):
    return request.param


def assert_equal_fits(fit, scale, explicit):
    used, table, _ = fit.by_output()
    batched = np.zeros(explicit.coef.shape)
    batched[:, used] = table[1:, 0]
    assert np.array_equal(batched != 0, explicit.coef != 0)
    assert np.allclose(batched, explicit.coef * scale, atol=2e-4)


def prepare(family, shape, options):
    X, y = simulate(family, *shape, tied=True)
    grid = lasso_path(X, y, family, n_lambdas=25, lambda_min_ratio=0.05, **options).lambdas
    return X, y, Model.from_arrays(X, y, family, **options), grid[1:]


@pytest.mark.parametrize("screened", [[], [0, 4, 7]])
@pytest.mark.parametrize("rotation", ["shuffle", "haar"])
def test_replicates(family, shape, options, screened, rotation):
    _, y, model, grid = prepare(family, shape, options)
    sampler = PseudoVariables(model, 3, rotation)
    replicates = list(sampler.replicates([np.array(screened, int)], range(2)))
    variants = [Variant(rotation=r.rotation(), extra=r.permuted_copies()) for r in replicates]
    for replicate, fit in zip(replicates, fit_paths(model, variants, grid), strict=True):
        built = replicate.materialise()
        assert_equal_fits(fit, built.std(axis=0), lasso_path(built, y, family, grid, **options))


def test_folds(family, shape, options):
    X, y, _, grid = prepare(family, shape, options)
    X[1:, 2] = 7.0  # constant in the fold that leaves out row 0
    X[1, 3] = 1e7  # and nearly so in the one that leaves out row 1
    model = Model.from_arrays(X, y, family, **options)
    folds = assign_folds(model.response, 4, np.random.default_rng(0))
    variants = [Variant(held_out=np.flatnonzero(folds == fold)) for fold in range(4)]
    for fold, fit in enumerate(fit_paths(model, variants, grid)):
        kept = folds != fold
        explicit = lasso_path(X[kept], y[kept], family, grid, **options)
        used, table, _ = fit.by_output()
        assert np.array_equal(used, explicit.used)
        difference = table[1:, 0] / X.std(axis=0)[used] - explicit.coef[:, used]
        assert np.abs(difference * explicit.scale).max() < 2e-4


def test_permuted_twins(family, shape, options):
    X, y, model, grid = prepare(family, shape, options)
    orders = [np.random.default_rng(seed).permutation(len(X)) for seed in range(3)]
    fits = fit_paths(model, [Variant(twin=order) for order in orders], grid)
    for order, fit in zip(orders, fits, strict=True):
        built = np.column_stack([X, X[order] * model.candidates])
        assert_equal_fits(fit, built.std(axis=0), lasso_path(built, y, family, grid, **options))


@pytest.mark.parametrize("family", ["binomial", "cox", "poisson", "multinomial"])
@pytest.mark.parametrize("shape", [(400, 12), (60, 300)], ids=str)
def test_a_fit_that_is_only_counted_selects_what_the_exact_one_does(family, shape):
    X, y = simulate(family, *shape, rho=0.8)
    model, grid = Model.from_arrays(X, y, family), lasso_path(X, y, family).lambdas[1:]
    twins = [Variant(twin=np.random.default_rng(seed).permutation(len(X))) for seed in range(5)]
    exact, counted = (
        list(fit_paths(model, twins, grid, Stop(counts_only=flag))) for flag in (False, True)
    )
    same = [
        np.array_equal(a.active(step), b.active(step))
        for a, b in zip(exact, counted, strict=True)
        for step in range(1, grid.size + 1)
    ]
    assert np.mean(same) > 0.995
    assert not np.array_equal(exact[0].losses, counted[0].losses)


def test_the_batch_size_changes_no_bit(family, monkeypatch):
    _, _, model, grid = prepare(family, (30, 500), {})
    twins = [Variant(twin=np.random.default_rng(seed).permutation(30)) for seed in range(7)]
    results = []
    for size in (1, 3, 7):
        monkeypatch.setattr(engine, "_batch_size", lambda *_, size=size: size)
        results.append(np.concatenate([fit.values for fit in fit_paths(model, twins, grid)]))
    assert np.array_equal(results[0], results[1])
    assert np.array_equal(results[0], results[2])


def test_reused_products_miss_no_column(family):
    """With this many columns, most lambdas are checked without a new product."""
    X, y = simulate(family, 40, 4000, rho=0.8)
    path = lasso_path(X, y, family)
    assert path_violation(X, y, path) < 2e-6
    few = lasso_path(X[:, path.used], y, family, path.lambdas)
    assert np.array_equal(few.values != 0, path.values != 0)


def test_folds_are_stratified_and_fewer_for_a_rare_class():
    X = np.random.default_rng(0).standard_normal((43, 2))
    response = Model.from_arrays(X, np.arange(43) < 4, "binomial").response
    assert usable_folds(response, 10) == 4
    folds = assign_folds(response, 4, np.random.default_rng(1))
    assert sorted(folds[:4]) == [0, 1, 2, 3]
    assert np.ptp(np.bincount(folds)) == 1


@pytest.mark.parametrize(("n", "p"), [(3, 60), (37, 2500), (400, 60)])
def test_rough_products_stay_within_their_margin(n, p):
    rng = np.random.default_rng(0)
    design = Design(np.column_stack([rng.standard_t(2, (n, p)), np.eye(n, 3), -np.eye(n, 3)]))
    # A constant probe adds up the packing's one-sided errors.
    probes = np.vstack([np.ones(n), rng.standard_normal((5, n)), design.columns[-66:]])
    probes /= np.linalg.norm(probes, axis=1, keepdims=True)
    error = np.abs(design.rough.products(probes) - probes @ design.columns.T).max()
    assert error < rough.margin.py_func(n) < np.sqrt(n) / 500
