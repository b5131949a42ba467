"""Counts, classes, weights, offsets, delayed entry and subjects, against R and scikit-learn."""

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics as sklearn_metrics
from sklearn.linear_model import LogisticRegression

from pseudofsr import InputError, validate, validate_selection
from pseudofsr.model.families import FAMILIES
from pseudofsr.model.model import Model
from pseudofsr.model.rows import Rows
from pseudofsr.prediction import fitting, metrics
from pseudofsr.prediction.folds import assign_rows
from pseudofsr.prediction.training import Training
from pseudofsr.prediction.unpenalised import Status, fit_unpenalised

pytestmark = pytest.mark.filterwarnings("ignore::pseudofsr.FSRWarning")
QUICK = {"replicates": 3, "screening": {"repeats": 1, "folds": 3}, "n_lambdas": 15}
HEART = "with(survival::heart, cbind(start, stop, event, age, year, surgery))"


def training_of(X, y, family, **options):
    return Training.from_model(Model.from_arrays(X, y, family, **options), range(X.shape[1]))


def simulated(family, n=150, offset=0.0):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n, 3))
    eta = np.outer([1.5, 0, -1.5], X[:, 0]) if family == "multinomial" else X[:, 0] + offset
    return X, FAMILIES[family].simulate(eta, rng)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_weights_and_offsets_are_glms(glmnet, monkeypatch, family):
    monkeypatch.setattr(fitting, "PRIOR_SD", 1e5)
    w, o = np.random.default_rng(1).exponential(size=(2, 150))
    (X, y), s = simulated(family, offset=o), np.arange(150) % 2
    training = training_of(X, y, family, weights=w, offset=o, strata=s)
    fit = f"f <- suppressWarnings(glm(y ~ 0 + x + factor(s), {family}, weights = w, offset = o))"
    expected = glmnet.table(f"{fit}; cbind(c(coef(f), fitted(f)))", x=X, y=y, w=w, o=o, s=s)[:, 0]
    free = fit_unpenalised(X, training.response)
    found = [
        *free.coefficients,
        *free.intercepts,
        *training.refit(range(3)).predict(X, s, offset=o),
    ]
    assert found == pytest.approx(expected, rel=1e-5, abs=1e-6)


def test_an_offset_is_needed_exactly_if_the_model_has_one():
    X, y = simulated("poisson")
    training = training_of(X, y, "poisson", offset=X[:, 1])
    rates = training.refit([0]).predict(X, offset=0)
    assert training.refit([0]).predict(X, offset=np.log(3)) == pytest.approx(3 * rates)
    with pytest.raises(InputError, match="needs `offset`"):
        training.refit([0]).predict(X)
    with pytest.raises(InputError, match="each of the 150 new rows"):
        training.refit([0]).predict(X, offset=[1, 2])
    with pytest.raises(InputError, match="without an offset"):
        training_of(X, y, "poisson").refit([0]).predict(X, offset=0)


@pytest.mark.parametrize("ties", ["breslow", "efron"])
def test_the_heart_transplants_survival_is_survfits(glmnet, monkeypatch, ties):
    monkeypatch.setattr(fitting, "PRIOR_SD", 1e5)
    table, rng = glmnet.table(HEART), np.random.default_rng(0)
    y, X, w, o = table[:, :3], table[:, 3:], rng.exponential(size=172), rng.normal(0, 0.5, 172)
    model = training_of(X, y, "cox", ties=ties, weights=w, offset=o).refit(range(3))
    fit = (
        "d <- data.frame(x, o); f <- survival::coxph(survival::Surv(y[, 1], y[, 2], y[, 3]) ~ "
        f"X1 + X2 + X3 + offset(o), d, w, ties = {ties!r}); "
    )
    curves = "t(summary(survival::survfit(f, d[1:4, ], se.fit = FALSE), c(16, 100, 900))$surv)"
    found = model.predict(X[:4], times=[16, 100, 900], offset=o[:4])
    assert found == pytest.approx(glmnet.table(fit + curves, x=X, y=y, w=w, o=o), abs=1e-6)


def test_concordance_with_entry_weights_and_subjects_is_survivals(glmnet):
    table, w = glmnet.table(HEART), np.random.default_rng(0).exponential(size=172)
    y, risk, subject = table[:, :3], table[:, 3].round(), np.cumsum(table[:, 0] == 0)
    call = (
        "f <- survival::concordance(survival::Surv(y[, 1], y[, 2], y[, 3]) ~ r, weights = w, "
        "cluster = s, reverse = TRUE); cbind(f$concordance, sqrt(f$var))"
    )
    rows = Rows.from_arrays(172, subject=subject, weights=w)
    found = metrics.concordance(y, risk, rows, np.zeros(172, int))
    assert found == pytest.approx(glmnet.table(call, y=y, r=risk, w=w, s=subject)[0])


def test_classes_are_scikit_learns():
    X, y = simulated("multinomial")
    training = training_of(X, y, "multinomial")
    standard = (X - X.mean(axis=0)) / X.std(axis=0)
    ridge = LogisticRegression(C=fitting.PRIOR_SD**2, solver="newton-cg", tol=1e-10).fit(
        standard, y
    )
    assert training.refit(range(3)).predict(X) == pytest.approx(
        ridge.predict_proba(standard), abs=1e-6
    )
    plain = LogisticRegression(C=1e12, solver="newton-cg", tol=1e-10).fit(X, y)
    free = fit_unpenalised(X, training.response)
    assert free.coefficients == pytest.approx(plain.coef_, abs=1e-5)
    assert free.intercepts[:, 0] == pytest.approx(plain.intercept_, abs=1e-5)
    assert fit_unpenalised(1.0 * (y == 1)[:, None], training.response).status == Status.SEPARATION


@pytest.mark.parametrize("family", ["poisson", "multinomial"])
def test_what_a_stratum_never_showed_is_rare_but_possible(family):
    X, y = simulated(family)
    strata = np.arange(150) < 30
    y[strata] = 0 if family == "poisson" else np.maximum(y[strata], 1)
    found = training_of(X, y, family, strata=strata).refit([0]).predict(X, strata)
    assert 0.005 < found.reshape(150, -1)[strata, 0].mean() < 0.15


def test_weighted_measures_are_scikit_learns():
    rng = np.random.default_rng(0)
    eta, w = rng.standard_normal(200), rng.exponential(size=200)
    own = Rows.from_arrays(200, weights=w), np.zeros(200, int)
    y, counts, cases = (FAMILIES[f].simulate(eta, rng) for f in ("gaussian", "poisson", "binomial"))
    chances = FAMILIES["multinomial"].mean(np.outer([1, 0, -1], eta)).T
    classes = FAMILIES["multinomial"].simulate(np.log(chances.T), rng)
    pairs = [
        (metrics.r_squared(y, eta, *own), sklearn_metrics.r2_score(y, eta, sample_weight=w)),
        (metrics.auc(cases, eta, *own), sklearn_metrics.roc_auc_score(cases, eta, sample_weight=w)),
        (
            metrics.deviance_explained(counts, np.exp(eta), *own),
            sklearn_metrics.d2_tweedie_score(counts, np.exp(eta), sample_weight=w, power=1),
        ),
        (
            metrics.accuracy(classes, chances, *own),
            sklearn_metrics.accuracy_score(classes, chances.argmax(axis=1), sample_weight=w),
        ),
        (
            metrics.brier(classes, chances, *own),
            3
            * sklearn_metrics.mean_squared_error(
                np.eye(3)[classes.astype(int)], chances, sample_weight=w
            ),
        ),
    ]
    for (ours, _), theirs in pairs:
        assert ours == pytest.approx(theirs)


def test_errors_match_the_spread_between_weighted_cohorts_of_subjects():
    rng, subject, found = np.random.default_rng(0), np.arange(600) // 4, []
    for _ in range(200):
        eta, own = rng.standard_normal((2, 150))[:, subject]
        rows = Rows.from_arrays(600, subject=subject, weights=rng.uniform(0.2, 3, 150)[subject])
        y, counts = eta + own + rng.normal(0, 0.3, 600), rng.poisson(np.exp((eta + own) / 3))
        chance, given = FAMILIES["binomial"].mean(eta), (rows, np.zeros(600, int))
        found.append(
            [
                metrics.r_squared(y, eta, *given),
                metrics.deviance_explained(counts, np.exp(eta / 3), *given),
                metrics.auc(1.0 * (y > 0), eta, *given),
                metrics.brier(1.0 * (y > 0), chance, *given),
            ]
        )
    values, errors = np.array(found).T
    # The spread of 200 values is itself known to about 5 %.
    assert errors.mean(axis=1) == pytest.approx(values.std(axis=1), rel=0.15)


def test_knowing_a_subject_does_not_pass_for_skill():
    rng, subject = np.random.default_rng(0), np.arange(160) // 4
    X = rng.standard_normal((40, 60))[subject] + rng.normal(0, 0.1, (160, 60))
    y = rng.standard_normal(40)[subject] + rng.normal(0, 0.3, 160)
    options = {"targets": [], "ranking": False, "folds": 4, **QUICK}
    assert validate_selection(X, y, **options).value[0] > 0.5
    assert validate_selection(X, y, subject=subject, **options).value[0] < 0.05


def test_subjects_and_matched_pairs_stay_in_one_fold():
    y, pair = np.arange(60) % 2, np.arange(60) // 2
    for rows in (Rows.from_arrays(60, strata=pair), Rows.from_arrays(60, subject=pair)):
        fold = assign_rows(FAMILIES["binomial"](y, rows), 5, seed=0)
        assert np.array_equal(fold[::2], fold[1::2])
        assert np.bincount(fold).tolist() == [12] * 5
    with pytest.raises(InputError, match="at least 5 samples in different subjects"):
        assign_rows(FAMILIES["gaussian"](pair, Rows.from_arrays(60, subject=pair // 10)), 5, 0)


@pytest.mark.parametrize("family", ["poisson", "multinomial", "cox"])
def test_validation_ignores_the_weights_unit_and_rows_of_weight_0(family):
    X, y = simulated(family)
    y = np.column_stack([y[:, 0] / 9, y]) if family == "cox" else y
    weights = np.append(np.zeros(10), np.random.default_rng(0).uniform(1, 3, 140))
    options = {"targets": [0.2], "folds": 2, "ranking": False, **QUICK}
    table = validate_selection(X, y, family, weights=weights, **options)
    again = validate_selection(X[10:], y[10:], family, weights=10 * weights[10:], **options)
    pd.testing.assert_frame_equal(table, again)
    main = table[table.metric == FAMILIES[family].measures[0]].set_index("model").value
    assert (main[["lasso", "cv_lasso"]] > main["baseline"] + 0.1).all()


def test_an_outside_cohort_that_shares_subjects_is_noticed():
    X, y = simulated("gaussian")
    frame, subject = pd.DataFrame(X, columns=list("abc")), [f"P{at // 3}" for at in range(150)]
    training = training_of(frame[:100], y[:100], "gaussian", subject=subject[:100])
    models = [(validate.Chosen("lasso", 0.2, np.array([0]), ["a"], None), training.refit([0]))]
    given = {"subject": subject[100:], "known_subjects": subject[:100]}
    (note,) = validate.validate_outside(training, models, frame[100:], y[100:], **given).notes
    assert "shares 1 subject with the training data: 'P33'" in note
