"""Strata, beside glmnet, coxph, dummy columns and explicitly built matrices."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pseudofsr import InputError, lasso_path
from pseudofsr.fsr.pseudo import PseudoVariables
from pseudofsr.lasso.cv import assign_folds, cross_validate
from pseudofsr.lasso.engine import fit_paths
from pseudofsr.lasso.problem import Variant
from pseudofsr.model.model import Model
from reference import residual, respond

each_family = pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
each_shape = pytest.mark.parametrize("shape", [(150, 10), (60, 45), (48, 300)], ids=str)
SHORT = {"n_lambdas": 20, "lambda_min_ratio": 0.1}


def batches(family, n, p, seed=0, count=3):
    """Data in which a batch shifts both X and y."""
    rng = np.random.default_rng(seed)
    strata = rng.permutation(np.arange(n) % count)
    X = rng.standard_normal((n, p))
    eta = X[:, :3].sum(axis=1) * 0.7 + np.linspace(-1, 1, count)[strata]
    X = (X + rng.standard_normal((count, p))[strata]) * rng.uniform(0.5, 5, p)
    return X, respond(family, eta, rng, tied=True), strata


def assert_close(ours, theirs, X, tolerance=2e-4):
    assert np.abs((ours - theirs) * X.std(axis=0)).max() < tolerance


@pytest.mark.parametrize("shape", [(120, 8), (45, 70)], ids=str)
def test_cox_equals_glmnet(glmnet, shape):
    X, y, strata = batches("cox", *shape)
    ours = lasso_path(X, y, "cox", n_lambdas=10, lambda_min_ratio=0.2, strata=strata)
    theirs = glmnet(X, y, "cox", ours.lambdas, strata=strata, thresh=1e-14, maxit=1e7)
    assert ours.n_selected[0] == 0 < ours.n_selected[1]
    assert_close(ours.coef, theirs.coef, X)


@pytest.mark.parametrize("ties", ["breslow", "efron"])
def test_cox_without_penalty_equals_coxph(glmnet, ties):
    X, y, strata = batches("cox", 150, 5, count=7)
    y[strata == 2, 1] = 0
    ours = lasso_path(X, y, "cox", [1e-9], ties=ties, strata=strata)
    assert_close(ours.coef, glmnet(X, y, "cox", strata=strata, coxph_ties=ties).coef, X, 1e-6)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
@each_shape
@pytest.mark.parametrize("l1_ratio", [1, 0.6])
def test_intercepts_equal_forced_dummy_columns(family, shape, l1_ratio):
    (X, y, strata), p = batches(family, *shape), shape[1]
    dummied = np.column_stack([X, strata == 1, strata == 2])
    ours = lasso_path(X, y, family, l1_ratio=l1_ratio, always=[4], strata=strata, **SHORT)
    theirs = lasso_path(dummied, y, family, l1_ratio=l1_ratio, always=[4, p, p + 1], **SHORT)
    assert np.allclose(ours.lambdas, theirs.lambdas)
    assert_close(ours.coef, theirs.coef[:, :p], X)
    expected = theirs.intercept[:, None] + np.column_stack([0 * ours.lambdas, theirs.coef[:, p:]])
    assert np.allclose(ours.stratum_intercepts[1:], expected[:, np.int64(ours.strata)], atol=1e-3)
    assert np.allclose(ours.intercept, expected.mean(axis=1), atol=1e-3)

    folds = assign_folds(Model.from_arrays(X, y, family, strata=strata).response, 4, rng(0))
    models = (
        Model.from_arrays(X, y, family, [4], l1_ratio, strata=strata),
        Model.from_arrays(dummied, y, family, [4, p, p + 1], l1_ratio),
    )
    mine, other = (next(cross_validate(model, ours.lambdas[:8], [folds])) for model in models)
    assert np.allclose(mine.deviance, other.deviance, rtol=1e-4)
    assert np.allclose(mine.se, other.se, rtol=1e-3)


def rng(seed):
    return np.random.default_rng(seed)


@each_family
@each_shape
def test_folds_twins_and_replicates_equal_built_matrices(family, shape):
    X, y, strata = batches(family, *shape)
    strata[:2] = 8, 9  # two samples that are alone
    model = Model.from_arrays(X, y, family, strata=strata)
    grid = lasso_path(X, y, family, strata=strata, **SHORT).lambdas[1:]
    order, kept = model.shuffled_rows(rng(1)), np.arange(len(X)) % 5 > 0
    cases = [
        (Variant(held_out=np.flatnonzero(~kept)), X, kept),
        (Variant(twin=order), np.column_stack([X, X[order]]), slice(None)),
    ]
    for rotation in ("shuffle", "haar"):
        each = PseudoVariables(model, 0, rotation).replicate(0, 0, np.array([0, 5]))
        variant = Variant(rotation=each.rotation(), extra=each.permuted_block())
        cases.append((variant, each.materialise(), slice(None)))
    for variant, built, rows in cases:
        (fit,) = fit_paths(model, [variant], grid)
        explicit = lasso_path(built[rows], y[rows], family, grid, strata=strata[rows])
        used, table, _ = fit.by_block()
        assert np.array_equal(used, explicit.used)
        assert np.allclose(table[:, 0], explicit.values * built.std(axis=0)[used], atol=2e-4)


@settings(max_examples=40)
@given(
    family=st.sampled_from(["gaussian", "binomial", "cox"]),
    p=st.sampled_from([4, 30, 200]),
    count=st.integers(2, 15),
    ties=st.sampled_from(["breslow", "efron"]),
    seed=st.integers(0, 1000),
)
def test_paths_are_optimal_with_strata_that_tell_nothing(family, p, count, ties, seed):
    X, y, strata = batches(family, 45, p, seed, count)
    strata[0] = count
    y[strata == 0] = 0
    if family == "binomial":
        y[np.flatnonzero(strata == 1)[:2]] = 0, 1
    path = lasso_path(X, y, family, ties=ties, strata=strata, **SHORT)
    assert path.converged
    assert path.n_selected[0] == 0 < path.n_selected[1]
    assert f"'{count}'" in path.cautions[0]
    for step, (penalty, beta) in enumerate(zip(path.lambdas, path.coef, strict=True), 1):
        r = np.zeros(len(X))
        for code, label in enumerate(path.strata):
            rows = strata == int(label)
            offset = 0 if family == "cox" else path.stratum_intercepts[step, code]
            r[rows] = residual(family, y[rows], X[rows] @ beta + offset, ties)
            assert abs(r[rows].sum()) < 1e-4
        gradient = r @ (X - X.mean(axis=0)) / X.std(axis=0) / len(X) / penalty
        assert np.abs(gradient).max() < 1 + 1e-4
        assert np.allclose(gradient[beta != 0], np.sign(beta[beta != 0]), atol=1e-4)


def test_shuffles_and_folds_respect_the_strata():
    X, y, strata = batches("binomial", 90, 4)
    model = Model.from_arrays(X, y, "binomial", strata=np.array(["z", "a", "m"])[strata])
    assert [model.strata_labels[code] for code in model.strata] == ["zam"[at] for at in strata]
    orders = np.array([model.shuffled_rows(rng(seed)) for seed in range(300)])
    assert (np.sort(orders) == np.arange(90)).all()
    assert (strata[orders] == strata).all()
    assert set(orders[:, 0]) == set(np.flatnonzero(strata == strata[0]))
    folds = assign_folds(model.response, 5, rng(0))
    assert np.ptp(pd.crosstab(folds, [strata, y]).to_numpy(), axis=0).max() == 1

    plain = Model.from_arrays(X, y, "binomial", strata=["one"] * 90)
    assert plain.strata is None
    assert np.array_equal(plain.shuffled_rows(rng(0)), rng(0).permutation(90))


@each_family
def test_a_column_that_only_marks_the_batch_is_no_candidate(family):
    X, y, strata = batches(family, 60, 5)
    X[:, 1] = strata * 1e6 + 0.1
    assert not Model.from_arrays(X, y, family, strata=strata).candidates[1]
    assert 1 not in lasso_path(X, y, family, strata=strata).used
    with pytest.raises(InputError, match="column 1, which adds nothing to the strata"):
        lasso_path(X, y, family, always=[0, 1], strata=strata)


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_a_forced_variable_that_separates_only_within_strata_is_refused(family):
    X, y, strata = batches(family, 60, 5)
    X[:, 0] = (y if family == "binomial" else -y[:, 0] / 10) + 3 * strata
    lasso_path(X, y, family, always=[0], **SHORT)
    with pytest.raises(InputError, match="infinite"):
        lasso_path(X, y, family, always=[0], strata=strata)


def test_matched_pairs_are_sent_to_the_conditional_model():
    X, y, pairs = rng(0).standard_normal((40, 3)), np.arange(40) % 2, np.arange(40) // 2
    path = lasso_path(X, y, "binomial", strata=pairs)
    assert "conditional model" in path.cautions[0]
    model = Model.from_arrays(X, y, "binomial", strata=pairs)
    with pytest.raises(InputError, match="too small to cross-validate"):
        next(cross_validate(model, path.lambdas, [np.arange(40) % 5]))
    # The conditional fit of pairs is exactly half the unconditional one.
    conditional = lasso_path(X, np.column_stack([np.ones(40), y]), "cox", [1e-9], strata=pairs)
    assert np.allclose(
        2 * conditional.coef, lasso_path(X, y, "binomial", [1e-9], strata=pairs).coef
    )


@pytest.mark.parametrize(
    ("strata", "message"),
    [
        ("centre", "one label for each of the 12 samples, not 'centre'"),
        ([0, 1], "one label for each"),
        ([0, 1] * 5 + [None, 0], "no label in row 10"),
        ([0, 1] * 5 + [0, np.nan], "no label in row 11"),
        (pd.array(["a"] * 11 + [None], dtype="string"), "no label in row 11"),
        ([1, "1"] * 6, "both as text and as a number"),
        (range(12), "a stratum of its own"),
        (np.arange(12) % 3, "leave nothing to explain"),
        (pd.Series([0, 1] * 6, index=range(11, -1, -1)), "different order"),
    ],
)
def test_bad_strata_are_refused(strata, message):
    X = pd.DataFrame(rng(0).standard_normal((12, 3)))
    with pytest.raises(InputError, match=message):
        lasso_path(X, 0.1 * (np.arange(12) % 3), strata=strata)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_samples_that_no_fold_can_predict_are_not_scored(family):
    X, y, strata = batches(family, 80, 6)
    strata[0] = 7  # alone
    if family == "binomial":
        strata[np.flatnonzero(y == 0)[-5:]] = 8  # one class
    model, grid = Model.from_arrays(X, y, family, strata=strata), np.array([0.1, 0.02])
    folds, total = assign_folds(model.response, 4, rng(0)), np.zeros(2)
    for fold in range(4):
        kept, scored = folds != fold, (folds == fold) & (strata < 7)
        path = lasso_path(X[kept], y[kept], family, grid, strata=strata[kept])
        own = [path.strata.index(str(label)) for label in strata[scored]]
        eta = path.coef @ X[scored].T + path.stratum_intercepts[1:, own]
        if family == "gaussian":
            total += ((y[scored] - eta) ** 2).sum(axis=1)
        else:
            total += 2 * np.logaddexp(0, (1 - 2 * y[scored]) * eta).sum(axis=1)
    (curve,) = cross_validate(model, grid, [folds])
    assert np.allclose(curve.deviance, total / (strata < 7).sum(), rtol=1e-5)
