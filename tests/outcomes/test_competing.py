"""Competing events, against R's survival."""

import numpy as np
import pytest

from pseudofsr import InputError, rank_variables
from pseudofsr.model.model import Model
from pseudofsr.model.rows import Rows
from pseudofsr.prediction import agreement
from pseudofsr.prediction.curves import risk_by_prediction, survival_by_risk
from pseudofsr.prediction.metrics import concordance
from pseudofsr.prediction.training import Training

MGUS = (
    "library(survival); d <- na.omit(mgus2); with(d, cbind(ifelse(pstat, ptime, futime), "
    "ifelse(pstat, 1, 2 * death), age, sex == 'M', hgb, creat, mspike))"
)


def causes(n, seed=0):
    """Column 0 drives the event, and column 1 the competing one. With the true risks by time 1."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, 4))
    hazards = np.array([np.full(n, 0.3), np.exp(0.7 * X[:, 0]), np.exp(X[:, 1])])
    times = rng.exponential(1 / hazards)
    risk = hazards[1] / hazards[1:].sum(axis=0) * -np.expm1(-hazards[1:].sum(axis=0))
    return X, np.column_stack([times.min(axis=0), times.argmin(axis=0)]), risk


def test_each_cause_has_its_findings_and_both_move_the_incidence():
    X, y, risk = causes(400)
    ranking = rank_variables(X, y, "competing", replicates=5, curves="none")
    assert ranking.model_columns("groups", 0.05).tolist() == [0]
    assert ranking.competing.model_columns("groups", 0.05).tolist() == [1]
    cox = rank_variables(
        X, np.column_stack([y[:, 0], y[:, 1] == 1]), "cox", replicates=5, curves="none"
    )
    assert np.array_equal(ranking.fsr, cox.fsr)
    for model in ("average", "groups"):
        predicted = ranking.predict(X, 0.05, model=model, times=[1])[:, 0]
        assert np.abs(predicted - risk).mean() < 0.04


def test_the_incidence_is_that_of_rs_multistate_model(glmnet):
    X, y, _ = causes(200)
    fitted = Training.from_model(Model.from_arrays(X, y, "competing"), [0, 1])
    theirs = glmnet.table(
        "library(survival); "
        "d <- data.frame(t = y[, 1], s = factor(y[, 2]), a = x[, 1], b = x[, 2]);"
        "f <- coxph(Surv(t, s) ~ a + b, d, id = seq_along(t), ties = 'breslow');"
        "rbind(coef(f), summary(survfit(f, d[1:4, ]), times = c(0.3, 1))$pstate[, , 2])",
        x=X, y=y,
    )  # fmt: skip
    own, rival = (dict(enumerate(each)) for each in theirs[0].reshape(2, 2))
    model = fitted.with_coefficients(own).beside(fitted.for_competing.with_coefficients(rival))
    assert np.allclose(model.predict(X[:4], times=[0.3, 1]).T, theirs[1:], atol=1e-6)


def test_on_mgus2_the_mean_incidence_is_aalen_and_johansens(glmnet):
    table, times = glmnet.table(MGUS), [60, 120, 240]
    y, X = table[:, :2], table[:, 2:]
    theirs = glmnet.table(
        "f <- survival::survfit(survival::Surv(y[, 1], factor(y[, 2])) ~ 1, conf.type = 'plain');"
        "s <- summary(f, times = at); cbind(s$pstate[, 2], s$std.err[, 2])",
        y=y, at=times,
    )  # fmt: skip
    ranking = rank_variables(X, y, "competing", replicates=1, curves="none")
    mean = ranking.predict(X, model="average", times=times).mean(axis=0)
    assert (np.abs(mean - theirs[:, 0]) < theirs[:, 1] / 2).all()
    (curve,) = survival_by_risk(y, np.zeros(len(y)), np.zeros(2), Rows(np.arange(len(y))))
    at = np.searchsorted(curve.times, times, "right") - 1
    assert np.allclose(1 - curve.survival[at], theirs[:, 0])
    assert np.allclose((curve.high - curve.low)[at], 2 * 1.96 * theirs[:, 1], rtol=0.02)


def test_true_incidences_are_calibrated():
    _, y, risk = causes(20_000)
    rows = Rows(np.arange(len(y)))
    (ratio, se), (brier, _) = agreement.survival_measures(y, 1 - risk, 1.0, rows)
    assert abs(ratio - 1) < 2.5 * se < 0.03
    assert brier == pytest.approx(np.mean(risk * (1 - risk)), abs=0.005)
    predicted, observed, _ = risk_by_prediction(y, risk, 1.0, rows)
    assert np.allclose(predicted, observed, atol=0.035)


def test_whoever_had_a_competing_event_stays_comparable():
    y, risk = np.array([[1, 2], [2, 1], [3, 0]]), np.array([3, 2, 1])
    assert concordance(y, risk, Rows(np.arange(3)), np.zeros(3, int))[0] == 0.5


def test_the_family_must_match_the_statuses():
    X, y, _ = causes(30)
    with pytest.raises(InputError, match=r'holds 2 in row .* family="competing"'):
        rank_variables(X, y, "cox")
    with pytest.raises(InputError, match="No row of y has a competing event"):
        rank_variables(X, np.minimum(y, [np.inf, 1]), "competing")
