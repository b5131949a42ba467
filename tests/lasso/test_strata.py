"""Strata, beside glmnet, coxph, dummy columns and explicitly built matrices."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pseudofsr import FSRWarning, InputError, estimate_fsr, lasso_path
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


def deviation_within(X, strata):
    return (X - pd.DataFrame(X).groupby(strata).transform("mean").to_numpy()).std(axis=0)


def assert_close(ours, theirs, X, tolerance=2e-4):
    assert np.abs((ours - theirs) * X.std(axis=0)).max() < tolerance


@pytest.mark.parametrize("shape", [(120, 8), (45, 70)], ids=str)
def test_cox_equals_glmnet(glmnet, shape):
    X, y, strata = batches("cox", *shape)
    ours = lasso_path(X, y, "cox", n_lambdas=10, lambda_min_ratio=0.2, strata=strata)
    scale, tight = deviation_within(X, strata), {"thresh": 1e-14, "maxit": 1e7}
    theirs = glmnet(X / scale, y, "cox", ours.lambdas, strata=strata, standardize=False, **tight)
    assert ours.n_selected[0] == 0 < ours.n_selected[1]
    assert_close(ours.coef, theirs.coef / scale, X)


@pytest.mark.parametrize("ties", ["breslow", "efron"])
def test_cox_without_penalty_equals_coxph(glmnet, ties):
    X, y, strata = batches("cox", 150, 5, count=7)
    y[strata == 2, 1] = 0
    ours = lasso_path(X, y, "cox", [1e-9], ties=ties, strata=strata)
    fit = f"coef(coxph(Surv(y[, 1], y[, 2]) ~ x + strata(s), ties = {ties!r}))"
    assert_close(ours.coef, glmnet.table(fit, x=X, y=y, s=strata).T, X, 1e-6)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
@each_shape
def test_intercepts_equal_forced_dummy_columns(family, shape):
    (X, y, strata), p = batches(family, *shape), shape[1]
    means = pd.DataFrame(X).groupby(strata).mean().to_numpy()
    dummied = np.column_stack([X - means[strata], strata == 1, strata == 2])
    ours = lasso_path(X, y, family, always=[4], strata=strata, **SHORT)
    theirs = lasso_path(dummied, y, family, always=[4, p, p + 1], **SHORT)
    assert np.allclose(ours.lambdas, theirs.lambdas)
    assert_close(ours.coef, theirs.coef[:, :p], X)
    expected = theirs.intercept[:, None] + np.column_stack([0 * ours.lambdas, theirs.coef[:, p:]])
    expected -= ours.coef @ means.T
    assert np.allclose(ours.stratum_intercepts[1:], expected[:, np.int64(ours.strata)], atol=1e-3)
    assert np.allclose(ours.intercept, expected.mean(axis=1), atol=1e-3)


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
        variant = Variant(rotation=each.rotation(), extra=each.permuted_copies())
        cases.append((variant, each.materialise(), slice(None)))
    for variant, built, rows in cases:
        (fit,) = fit_paths(model, [variant], grid)
        explicit = lasso_path(built[rows], y[rows], family, grid, strata=strata[rows])
        used, table, _ = fit.by_output()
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
    # Small logistic strata have a likelihood of their own.
    X, y, strata = batches(family, 45, p, seed, min(count, 4) if family == "binomial" else count)
    strata[0] = count
    y[strata == 0] = 0
    if family == "binomial":
        y[np.flatnonzero(strata == 1)[:2]] = 0, 1
    path = lasso_path(X, y, family, ties=ties, strata=strata, **SHORT)
    assert path.converged
    assert path.n_selected[0] == 0 < path.n_selected[1]
    assert f"'{count}'" in path.cautions[0]
    telling = Model.from_arrays(X, y, family, strata=strata).response.informative
    scale = deviation_within(X[telling], strata[telling])
    for step, (penalty, beta) in enumerate(zip(path.lambdas, path.coef, strict=True), 1):
        r = np.zeros(len(X))
        for code, label in enumerate(path.strata):
            rows = strata == int(label)
            offset = 0 if family == "cox" else path.stratum_intercepts[step, code]
            r[rows] = residual(family, y[rows], X[rows] @ beta + offset, ties)
            assert abs(r[rows].sum()) < 1e-4
        gradient = r @ (X - X.mean(axis=0)) / scale / telling.sum() / penalty
        assert np.abs(gradient).max() < 1 + 1e-4
        assert np.allclose(gradient[beta != 0], np.sign(beta[beta != 0]), atol=1e-4)


def test_shuffles_and_folds_respect_the_strata():
    X, y, strata = batches("binomial", 90, 4)
    model = Model.from_arrays(X, y, "binomial", strata=np.array(["z", "a", "m"])[strata])
    assert [model.stratum_names[code] for code in model.strata] == ["zam"[at] for at in strata]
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


@pytest.mark.parametrize("weighted", [False, True])
def test_small_logistic_strata_equal_clogit(glmnet, weighted):
    X, y, strata = batches("binomial", 160, 4, count=1)
    strata = np.repeat(np.arange(32), [2, 3, 7, 8] * 8)
    offset = rng(1).standard_normal(160)
    copies = 1 + weighted * (strata % 3)
    ours = lasso_path(X, y, "binomial", [1e-9], strata=strata, offset=offset, weights=copies)
    rows = np.concatenate([np.flatnonzero(copies > turn) for turn in range(3)])
    sets = np.concatenate([strata[copies > turn] + 32 * turn for turn in range(3)])
    fit = "coef(clogit(y ~ x + offset(o) + strata(s)))"
    assert_close(
        ours.coef, glmnet.table(fit, x=X[rows], y=y[rows], o=offset[rows], s=sets).T, X, 1e-6
    )
    has_both_classes = [np.ptp(y[strata == int(label)]) > 0 for label in ours.strata]
    assert np.isfinite(ours.stratum_intercepts[1]).tolist() == has_both_classes
    for code in np.flatnonzero(has_both_classes):
        own = strata == int(ours.strata[code])
        eta = X[own] @ ours.coef[0] + offset[own] + ours.stratum_intercepts[1, code]
        assert abs(residual("binomial", y[own], eta).sum()) < 1e-8


def test_matched_pairs_are_cross_validated_whole_like_their_cox_model():
    X, y, pairs = rng(0).standard_normal((40, 90)), np.arange(40) % 2, np.arange(40) // 2
    outcomes = {"binomial": y, "cox": np.column_stack([np.ones(40), y])}
    models = [Model.from_arrays(X, each, name, strata=pairs) for name, each in outcomes.items()]
    folds, grid = assign_folds(models[0].response, 5, rng(0)), np.geomspace(0.2, 0.05, 8)
    assert np.array_equal(folds[::2], folds[1::2])
    logistic, cox = (next(cross_validate(model, grid, [folds])) for model in models)
    assert np.allclose(2 * logistic.deviance, cox.deviance, rtol=1e-4)  # per sample, and per event


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox", "poisson", "multinomial"])
@pytest.mark.parametrize("screening", ["cv", "permutation"])
def test_idle_strata_and_shifts_by_stratum_change_no_label(family, screening):
    X, y, strata = batches(family, 90, 12)
    settings = {"replicates": 4, "screening": {"method": screening, "repeats": 2}, **SHORT}
    before = estimate_fsr(X, y, family, strata=strata, **settings)
    idle = np.arange(10, 16) if family == "gaussian" else np.arange(6) % 2 + 10
    strata, X = np.append(idle, strata), np.vstack([50 * X[:6], X])
    X += 30 * rng(0).standard_normal((16, 12))[strata]
    with pytest.warns(FSRWarning, match="tell nothing"):
        after = estimate_fsr(X, np.concatenate([0 * y[:6], y]), family, strata=strata, **settings)
    assert np.allclose(before.path.coef, after.path.coef, atol=1e-5)
    assert np.allclose(before.fsr, after.fsr)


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
