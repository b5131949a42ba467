"""The measures of calibration against R, and the intervals of linear predictions."""

import numpy as np
import pandas as pd
import pytest

import pseudofsr
from pseudofsr.model.families import FAMILIES
from pseudofsr.model.rows import Rows
from pseudofsr.prediction import agreement
from pseudofsr.prediction.curves import risk_by_prediction
from reference import respond

N = 600
ROWS, FOLD = Rows(np.arange(N)), np.arange(N) % 3
SLOPES = {
    "gaussian": "lm(y ~ x + factor(k))",
    "binomial": "glm(y ~ x + factor(k), binomial)",
    "poisson": "glm(y ~ x + factor(k), poisson)",
    "cox": "coxph(Surv(y[, 1], y[, 2]) ~ x + strata(k))",
}


@pytest.mark.parametrize("family", SLOPES)
def test_the_slope_is_that_of_r(family, glmnet):
    rng, kind = np.random.default_rng(0), FAMILIES[family]
    x = rng.standard_normal(N)
    y = respond(family, 0.7 * x + FOLD / 3, rng)
    fit = f"library(survival); f <- {SLOPES[family]}; rbind(c(coef(f)['x'], vcov(f)['x', 'x']))"
    ((theirs, variance),) = glmnet.table(fit, x=x, y=y, k=FOLD)
    slope, se = agreement.calibration_slope(kind, y, kind.mean(x), ROWS, FOLD)
    assert slope == pytest.approx(theirs, rel=1e-5)
    assert se == pytest.approx(np.sqrt(variance), rel=0.12)
    # Predictions that differ only between folds have no slope.
    assert np.isnan(agreement.calibration_slope(kind, y, kind.mean(FOLD / 9), ROWS, FOLD)[0])


@pytest.mark.parametrize("family", ["gaussian", "cox"])
def test_the_slopes_error_counts_subjects(family):
    rng, kind, thrice = np.random.default_rng(0), FAMILIES[family], np.arange(N) // 3
    x = rng.standard_normal(N // 3)
    y, once = respond(family, x / 2, rng), Rows(np.arange(N // 3))
    _, se = agreement.calibration_slope(kind, y, x, once, 0 * once.number)
    rows = Rows.from_arrays(N, None, thrice)
    _, repeated = agreement.calibration_slope(kind, y[thrice], x[thrice], rows, 0 * thrice)
    assert repeated == pytest.approx(se, rel=0.2)


def test_the_slopes_error_in_pairs_is_that_of_their_differences():
    rng = np.random.default_rng(0)
    x, rows = rng.standard_normal(N), Rows.from_arrays(N, np.arange(N) // 2)
    _, se = agreement.calibration_slope(
        FAMILIES["gaussian"], x + rng.normal(size=N), x, rows, 0 * FOLD
    )
    assert se == pytest.approx(np.sqrt(2 / N), rel=0.15)


def test_survival_measures_are_those_of_r(glmnet):
    rng = np.random.default_rng(0)
    x = rng.standard_normal(N)
    y = respond("cox", x - 1, rng, tied=True)
    time, survival = 70.0, np.exp(-np.exp(x) / 2)
    ((observed, brier),) = glmnet.table(
        "library(survival); d <- data.frame(t = y[, 1], e = y[, 2]); "
        "w <- drop(rttright(Surv(t, e) ~ 1, d, times = 69.5)); alive <- d$t > 69.5; "
        "km <- summary(survfit(Surv(t, e) ~ 1, d), times = 69.5)$surv; "
        "rbind(c(1 - km, sum(w * (alive - s)^2) / sum(w)))",
        y=y, s=survival,
    )  # fmt: skip
    (ratio, _), (ours, _) = agreement.survival_measures(y, survival, time - 0.5, ROWS)
    assert ratio == pytest.approx(observed / np.mean(1 - survival))
    assert ours == pytest.approx(brier)


def test_true_risks_are_calibrated_whatever_the_censoring():
    rng = np.random.default_rng(0)
    x = rng.standard_normal(20_000)
    y, survival = respond("cox", x - 1, rng), np.exp(-2 * np.exp(x - 1))
    rows = Rows(np.arange(x.size))
    (ratio, se), (brier, _) = agreement.survival_measures(y, survival, 2.0, rows)
    assert abs(ratio - 1) < 2.5 * se < 0.03
    assert brier == pytest.approx(np.mean(survival * (1 - survival)), abs=0.005)
    predicted, observed, _ = risk_by_prediction(y, 1 - survival, 2.0, rows)
    assert predicted.size == 10
    assert np.allclose(predicted, observed, atol=0.035)


def test_the_stated_time_is_a_horizon_or_about_the_median():
    y = np.column_stack([np.arange(1.0, 2600), np.ones(2599)])
    rows = Rows(np.arange(2599))
    assert agreement.stated_time(y, rows) == 1300
    assert agreement.stated_time(np.minimum(y, [1826, 1]), rows) == 1826
    assert agreement.stated_time(np.column_stack([y[:, 0] - 1, y]), rows) is None


@pytest.fixture(scope="module")
def linear():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.standard_normal((4100, 3)), columns=list("abc"))
    table["site"] = rng.choice(["north", "south"], 4100)
    table["y"] = 2 * table.a - table.b + 3 * (table.site == "north") + rng.standard_normal(4100)
    settings = {
        "strata": "site",
        "replicates": 4,
        "curves": "none",
        "screenings": {"cv": {"method": "cv", "repeats": 1}},
    }
    return table, pseudofsr.fit(table[:100], "y", **settings)


def test_a_refits_interval_is_that_of_r(linear, glmnet):
    table, analysis = linear
    table = table[:110]
    ours = analysis.predict(table[100:], model="groups", target=0.1)
    theirs = glmnet.table(
        "d <- data.frame(y, x, s); predict(lm(y ~ ., d[1:100, ]), d[101:110, ], interval = 'p')",
        y=table.y, x=table[["a", "b"]], s=table.site == "north",
    )  # fmt: skip
    assert np.allclose(ours[["prediction", "low", "high"]], theirs)


def test_the_averages_interval_is_as_wide_and_covers(linear):
    table, analysis = linear
    new = table[100:]
    average, refit = (
        analysis.predict(new, model=each, target=0.1) for each in ("average", "groups")
    )
    assert np.allclose(average.high - average.low, refit.high - refit.low, rtol=0.05)
    assert 0.92 < new.y.between(average.low, average.high).mean() < 0.98
