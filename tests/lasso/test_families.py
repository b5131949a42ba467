"""Counts, several classes, weights, offsets and delayed entry, beside R and built matrices."""

import numpy as np
import pandas as pd
import pytest

from pseudofsr import InputError, estimate_fsr, lasso_path
from pseudofsr.fsr.pseudo import PseudoVariables
from pseudofsr.lasso.cv import assign_folds, cross_validate
from pseudofsr.lasso.engine import fit_paths
from pseudofsr.lasso.problem import Variant
from pseudofsr.model.families import FAMILIES
from pseudofsr.model.model import Model
from pseudofsr.store import path as store
from reference import PLAIN_FAMILIES, path_violation, simulate

TIGHT = {"thresh": 1e-15, "maxit": 1e7}
SHORT = {"n_lambdas": 15, "lambda_min_ratio": 0.1}
INSURANCE = (
    "d <- MASS::Insurance; cbind(d$Claims, log(d$Holders), "
    "model.matrix(~ District + factor(Group, ordered = FALSE) + as.integer(Age), d)[, -1])"
)
QUINE = "d <- MASS::quine; cbind(d$Days, 0, model.matrix(~ Eth * Sex + Age + Lrn, d)[, -1])"
HEART = "with(heart, cbind(start, stop, event, age, year, surgery, transplant == 1))"


def case(kind, n, p):
    """X, y, the family and the other arguments, for a family's name and what follows a plus."""
    family, *extras = kind.split("+")
    X, y = simulate(family, n, p, tied=True, size=0.7)
    rng, options = np.random.default_rng(1), {}
    if "weights" in extras:
        options["weights"] = rng.exponential(size=n)
    if "offset" in extras:
        options["offset"] = rng.standard_normal(n) / 2
    if "strata" in extras:
        options["strata"] = np.minimum(np.arange(n) // 4, 5)  # five small ones and a large one
    if "start" in extras:
        y = np.column_stack([np.floor(y[:, 0] * rng.random(n) * 0.8), y])
    return X, y, family, options


def assert_same(ours, theirs, X, tolerance=3e-4):
    assert np.abs((ours - theirs) * X.std(axis=0)).max() < tolerance


@pytest.mark.parametrize("shape", [(120, 10), (50, 90)], ids=str)
@pytest.mark.parametrize(
    "kind",
    [
        "poisson",
        "multinomial",
        "multinomial+weights",
        *(f"{name}+weights+offset" for name in ("gaussian", "binomial", "poisson", "cox")),
    ],
)
def test_paths_and_their_cross_validation_equal_glmnet(glmnet, kind, shape):
    X, y, family, options = case(kind, *shape)
    ours = lasso_path(X, y, family, **options, **SHORT)
    theirs = glmnet(X, y, family, ours.lambdas, **options, **TIGHT)
    assert ours.n_selected[0] == 0 < ours.n_selected[1]
    assert_same(ours.coef, theirs.coef, X)
    assert path_violation(X, y, ours, **options) < 2e-6
    assert np.allclose(ours.intercept, theirs.intercept, atol=2e-3)

    model = Model.from_arrays(X, y, family, **options)
    folds = assign_folds(model.response, 4, np.random.default_rng(0))
    (ours,) = cross_validate(model, theirs.lambdas, [folds])
    theirs = glmnet(X, y, family, theirs.lambdas, folds, **options, **TIGHT)
    # With weights, glmnet's Cox deviance has another constant and another unit.
    if family == "cox":
        assert np.corrcoef(ours.deviance, theirs.deviance)[0, 1] > 0.9999
    else:
        assert np.allclose(ours.deviance, theirs.deviance, rtol=1e-3)


@pytest.mark.parametrize("l1_ratio", [1, 0.5])
def test_four_classes_with_a_forced_variable_equal_glmnet(glmnet, l1_ratio):
    X, _ = simulate("gaussian", 150, 8)
    y = FAMILIES["multinomial"].simulate(
        (X / X.std(axis=0) - X.mean(axis=0) / X.std(axis=0)).T[:4], np.random.default_rng(0)
    )
    ours = lasso_path(X, y, "multinomial", always=[1], l1_ratio=l1_ratio, **SHORT)
    penalty = np.arange(8) != 1  # which glmnet rescales to average 1
    theirs = glmnet(X, y, "multinomial", ours.lambdas * 7 / 8, (), penalty, alpha=l1_ratio, **TIGHT)
    assert ours.coef.shape == (15, 4, 8)
    # The data determine only the differences between classes.
    assert_same(np.diff(ours.coef, axis=1), np.diff(theirs.coef, axis=1), X)
    renamed = lasso_path(
        X,
        np.array(list("cadb"))[np.int64(y)],
        "multinomial",
        always=[1],
        l1_ratio=l1_ratio,
        **SHORT,
    )
    assert_same(ours.coef, renamed.coef[:, [2, 0, 3, 1]], X, 1e-5)


@pytest.mark.parametrize("data", [INSURANCE, QUINE], ids=["Insurance", "quine"])
def test_real_counts_equal_glmnet_and_glm(glmnet, data):
    table = glmnet.table(data)
    y, offset, X = table[:, 0], table[:, 1], table[:, 2:]
    ours = lasso_path(X, y, "poisson", offset=offset, n_lambdas=30)
    theirs = glmnet(X, y, "poisson", ours.lambdas, offset=offset, **TIGHT)
    assert_same(ours.coef, theirs.coef, X, 1e-5)
    free = lasso_path(X, y, "poisson", [1e-8], offset=offset)
    fit = "f <- glm(y ~ x + offset(o), poisson); c(coef(f), 1 - f$deviance / f$null.deviance)"
    expected = glmnet.table(fit, x=X, y=y, o=offset)[:, 0]
    assert np.allclose([*free.intercept, *free.coef[0], free.explained[1]], expected, atol=1e-6)


def test_the_heart_transplants_equal_glmnet(glmnet):
    table = glmnet.table(HEART)
    y, X = table[:, :3], table[:, 3:]
    ours = lasso_path(X, tuple(y.T), "cox", **SHORT)
    assert_same(ours.coef, glmnet(X, y, "cox", ours.lambdas, **TIGHT).coef, X)


@pytest.mark.parametrize("ties", ["breslow", "efron"])
@pytest.mark.parametrize("spread", [0.3, 6])  # of the offset; a wide one is summed another way
def test_the_heart_transplants_equal_coxph(glmnet, ties, spread):
    table, rng = glmnet.table(HEART), np.random.default_rng(0)
    y, X, n = table[:, :3], table[:, 3:], len(table)
    w, o, s = rng.exponential(size=n), rng.normal(0, spread, n), np.arange(n) % 2
    ours = lasso_path(X, y, "cox", [1e-9], ties=ties, weights=w, offset=o, strata=s)
    formula = "Surv(y[, 1], y[, 2], y[, 3]) ~ x + offset(o) + strata(s)"
    fit = f"coef(coxph({formula}, weights = w, ties = {ties!r}, eps = 1e-11))"
    assert_same(ours.coef, glmnet.table(fit, x=X, y=y, w=w, o=o, s=s).T, X, 1e-6)


def test_times_that_differ_by_rounding_are_tied_as_coxph_ties_them(glmnet):
    rng = np.random.default_rng(0)
    X, entry = rng.standard_normal((150, 2)), rng.uniform(40, 80, 150).round(1)
    years = np.ceil(3 * rng.exponential(np.exp(-X[:, 0]))) / 10
    y = np.column_stack([(entry + years) - entry, rng.random(150) < 0.8])
    assert np.unique(y[:, 0]).size > np.unique(years).size
    ours = lasso_path(X, y, "cox", [1e-9], ties="efron")
    fit = "coef(coxph(Surv(y[, 1], y[, 2]) ~ x, eps = 1e-11))"
    assert_same(ours.coef, glmnet.table(fit, x=X, y=y).T, X, 1e-6)


def test_a_forced_category_with_one_event_does_not_end_cross_validation():
    rng = np.random.default_rng(0)
    X = np.column_stack([np.arange(200) < 15, rng.standard_normal((200, 6))])
    y = np.column_stack([rng.exponential(np.exp(-X[:, 1:4].sum(axis=1))), np.arange(200) >= 14])
    model, lambdas = Model.from_arrays(X, y, "cox", [0]), np.geomspace(0.5, 0.002, 40)
    (curve,) = cross_validate(model, lambdas, [assign_folds(model.response, 10, rng)])
    assert curve.converged
    assert curve.step("min") > 15


VARIED = [
    "gaussian+weights+offset+strata",
    "binomial+offset+strata",
    "poisson+weights+offset+strata",
    "multinomial",
    "multinomial+weights+strata",
    "cox+start+weights+offset",
]


@pytest.mark.parametrize("kind", [*VARIED, "cox+start+strata"])
@pytest.mark.parametrize("size", [0.3, 8])
def test_derivatives_are_those_of_the_loss(kind, size):
    X, y, family, options = case(kind, 60, 3)
    model, rng = Model.from_arrays(X, y, family, ties="efron", **options), np.random.default_rng(0)
    loss = model.response.loss
    laid_out = loss.lay_out(model.design.columns).reshape(-1, loss.rows.size)
    columns = np.vstack([laid_out, loss.intercepts])
    assert np.allclose(loss.derivatives(columns, np.zeros(len(columns)))[1][len(laid_out) :], 0)
    beta, step = size * rng.standard_normal(len(columns)), rng.standard_normal(len(columns))
    value, gradient, hessian = loss.derivatives(columns, beta)
    up, down = (loss.derivatives(columns, beta + by * step) for by in (1e-5, -1e-5))
    assert (up[0] - down[0]) / 2e-5 == pytest.approx(gradient @ step, rel=1e-5)
    assert np.allclose((up[1] - down[1]) / 2e-5, hessian @ step, rtol=1e-4, atol=1e-5)
    tripled = model.response.scaled_loss(3).derivatives(columns, beta)
    assert np.allclose(tripled[2], 3 * hessian, atol=1e-9)
    assert value >= loss.saturated
    vector = rng.standard_normal((1, loss.rows.size))
    products = model.design.columns @ loss.collect(vector)[0].T
    assert np.allclose(products.ravel(), laid_out @ vector[0])


@pytest.mark.parametrize("shape", [(100, 8), (60, 300)], ids=str)
@pytest.mark.parametrize("kind", VARIED)
def test_folds_twins_and_replicates_equal_built_matrices(kind, shape):
    X, y, family, options = case(kind, *shape)
    model = Model.from_arrays(X, y, family, [3], **options)
    grid = lasso_path(X, y, family, always=[3], **options, **SHORT).lambdas[1:]
    order = model.shuffled_rows(np.random.default_rng(1))
    kept = assign_folds(model.response, 5, np.random.default_rng(0)) > 0
    each = PseudoVariables(model, 0).replicate(0, 0, np.array([0, 5]))
    for variant, built, rows in (
        (Variant(held_out=np.flatnonzero(~kept)), X, kept),
        (Variant(twin=order), np.column_stack([X, X[order] * model.candidates]), ...),
        (Variant(rotation=each.rotation(), extra=each.permuted_copies()), each.materialise(), ...),
    ):
        (fit,) = fit_paths(model, [variant], grid)
        own = {name: values[rows] for name, values in options.items()}
        explicit = lasso_path(built[rows], y[rows], family, grid, always=[3], **own)
        used, table, _ = fit.by_output(model.response.n_outputs)
        assert np.array_equal(used, explicit.used)
        effects = np.ptp(table, axis=1) if family == "multinomial" else table[:, 0]
        assert np.allclose(effects, explicit.effects * built.std(axis=0)[used], atol=3e-4)
        counted = np.arange(built.shape[1]) != 3
        assert np.array_equal(fit.count(counted.view(np.int8), 1)[0], explicit.n_selected)


@pytest.mark.parametrize("family", PLAIN_FAMILIES)
def test_weights_have_no_scale_and_a_weight_of_0_drops_the_row(family):
    X, y, _, options = case(f"{family}+weights", 80, 10)
    settings = {"replicates": 4, "screening": {"repeats": 2}, **SHORT}
    weights = options["weights"] * (np.arange(80) >= 7)
    X[0, 0] = np.nan
    zeros = estimate_fsr(X, y, family, weights=weights, **settings)
    dropped = estimate_fsr(X[7:], y[7:], family, weights=10 * weights[7:], **settings)
    assert np.allclose(zeros.path.coef, dropped.path.coef, atol=1e-6)
    assert np.allclose(zeros.fsr, dropped.fsr)


def test_the_names_of_classes_change_no_label():
    X, y = simulate("multinomial", 120, 20)
    settings = {"replicates": 4, "screening": {"repeats": 2}, **SHORT}
    numbered = estimate_fsr(X, y, "multinomial", **settings)
    named = estimate_fsr(X, np.array(list("bca"))[np.int64(y)], "multinomial", **settings)
    assert np.allclose(numbered.fsr, named.fsr)
    assert named.path.classes == ["a", "b", "c"]
    frame = named.path.to_frame()
    assert frame.groupby("step").variable.nunique().tolist() == named.path.n_selected[1:].tolist()
    assert set(frame["class"]) <= {"a", "b", "c"}


def test_huge_counts_are_fitted():
    X, _ = simulate("poisson", 60, 100)
    eta = 15 + 2 * (X[:, 0] - X[:, 0].mean()) / X[:, 0].std()
    y = FAMILIES["poisson"].simulate(eta, np.random.default_rng(0))
    path = lasso_path(X, y, "poisson", np.geomspace(1e7, 1e3, 20))
    assert path.converged
    assert path.coef[-1, 0] * X[:, 0].std() == pytest.approx(2, abs=0.01)


X, COUNTS = simulate("poisson", 30, 4)
STARTED = np.column_stack([np.zeros(30), np.arange(1, 31), np.arange(30) % 2])


def changed(array, index, value):
    copy = np.array(array, float)
    copy[index] = value
    return copy


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": changed(COUNTS, 4, -1)}, "-1 in row 4 .* negative"),
        ({"y": changed(COUNTS, 5, 0.5)}, "0.5 in row 5 .* whole numbers"),
        ({"y": 0 * COUNTS}, "constant"),
        ({"weights": changed(COUNTS + 1, 6, -2)}, "`weights` is -2 in row 6"),
        ({"weights": changed(COUNTS + 1, 7, np.nan)}, "`weights` is nan in row 7"),
        ({"weights": [1] * 29 + [None]}, "`weights` is nan in row 29"),
        ({"weights": np.zeros(30)}, "Every weight is 0"),
        ({"weights": np.ones(29)}, "30 samples and `weights` has 29"),
        ({"weights": np.arange(30), "X": changed(X, (9, 1), np.nan)}, "row 9, column 1"),
        ({"offset": changed(COUNTS, 8, -np.inf)}, "`offset` is -inf in row 8"),
        ({"offset": 100.0 * np.arange(30)}, "logarithm of the exposure"),
        ({"X": pd.DataFrame(X), "offset": pd.Series(COUNTS)[::-1]}, "different order"),
        ({"X": np.column_stack([X, COUNTS == 0]), "always": [4]}, "infinite"),
        ({"family": "multinomial", "y": np.arange(30) % 2}, "binomial family"),
        (
            {"family": "multinomial", "y": changed(np.arange(30) % 3, 11, 7), "weights": range(30)},
            "'7' has only one sample, in row 11",
        ),
        ({"family": "multinomial", "y": ["a", "b", "c"] * 9 + ["a", np.nan, "c"]}, "row 28"),
        ({"family": "multinomial", "y": np.arange(30) % 3, "offset": COUNTS}, "means nothing"),
        (
            {"family": "multinomial", "y": np.argsort(np.argsort(X[:, 0])) // 10, "always": [0]},
            "infinite",
        ),
        ({"family": "cox", "y": changed(STARTED, (12, 0), 13)}, "start is 13 in row 12"),
        ({"subject": [1] * 29 + [None]}, "`subject` has no label in row 29"),
        ({"terms": "abc"}, "one label for each of the 4 columns"),
        ({"terms": list("aabc"), "blocks": list("xyyy")}, "'a' has columns in several blocks"),
        ({"calibrate": True}, "Calibration cannot .* poisson"),
        ({"rotation": "haar"}, "Haar .* poisson"),
        ({"family": "gaussian", "weights": COUNTS + 1, "calibrate": True}, "`weights`"),
        ({"family": "cox", "y": STARTED, "rotation": "haar"}, "`start`"),
    ],
)
def test_bad_input_is_refused_with_its_place(arguments, message):
    with pytest.raises(InputError, match=message):
        estimate_fsr(**{"X": X, "y": COUNTS, "family": "poisson", **arguments})


@pytest.mark.parametrize("kind", ["multinomial+strata", "binomial+strata", "poisson+offset"])
def test_a_stored_path_is_the_fitted_one(kind, tmp_path, monkeypatch):
    X, y, family, options = case(kind, 60, 5)
    fitted = lasso_path(X, y, family, always=[2], **options, **SHORT)
    store.write_path(tmp_path, fitted, {})
    monkeypatch.setattr(store, "load_column", lambda *_: list("abcde"))
    loaded = store.load_path(tmp_path)
    for field in ("values", "intercepts", "stratum_intercepts", "classes", "positive"):
        assert np.array_equal(getattr(loaded, field), getattr(fitted, field))
    assert loaded.fingerprint == fitted.fingerprint
