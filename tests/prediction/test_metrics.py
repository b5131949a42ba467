"""The measures of prediction against scikit-learn, lifelines and plain loops over pairs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lifelines.utils import concordance_index
from sklearn.metrics import brier_score_loss, r2_score, roc_auc_score

from pseudofsr.model.rows import Rows
from pseudofsr.prediction import metrics
from pseudofsr.prediction.curves import survival_by_risk
from reference import respond

PLAIN = Rows(np.arange(300)), np.zeros(300, np.int64)  # the rows, and their single fold


def measures(rng):
    eta = rng.standard_normal(300).round(1)
    y, classes, survival = (respond(f, eta, rng, True) for f in ("gaussian", "binomial", "cox"))
    chance = 1 / (1 + np.exp(-eta))
    ours = [
        metrics.r_squared(y, eta + 3, *PLAIN),
        metrics.brier(classes, chance, *PLAIN),
        metrics.auc(classes, chance, *PLAIN),
        metrics.concordance(survival, eta, *PLAIN),
    ]
    return np.array(ours), lambda: [
        r2_score(y, eta + 3),
        brier_score_loss(classes, chance),
        roc_auc_score(classes, chance),
        concordance_index(survival[:, 0], -eta, survival[:, 1]),
    ]


def test_values_match_other_software():
    ours, others = measures(np.random.default_rng(0))
    assert ours[:, 0] == pytest.approx(others())


def test_standard_errors_match_the_spread_between_cohorts():
    rng = np.random.default_rng(1)
    values, errors = np.array([measures(rng)[0] for _ in range(300)]).T
    # The spread of 300 values is itself known to about 4 %.
    assert errors.mean(axis=1) == pytest.approx(values.std(axis=1), rel=0.15)


@settings(max_examples=60)
@given(st.lists(st.tuples(*[st.integers(0, top) for top in (9, 1, 4, 2)]), min_size=1, max_size=25))
def test_concordance_counts_the_pairs_within_blocks(samples):
    scores = [
        np.sign(risk - other_risk)
        for time, event, risk, block in samples
        for other_time, other_event, other_risk, other_block in samples
        if event and block == other_block and (time, 0) < (other_time, 1 - other_event)
    ]
    table = np.array(samples)
    value, _ = metrics.concordance(
        table[:, :2], table[:, 2], Rows(np.arange(len(table))), table[:, 3]
    )
    assert value == pytest.approx((1 + np.mean(scores)) / 2 if scores else np.nan, nan_ok=True)


def test_a_perfect_order_still_has_an_error():
    y = 1.0 * (np.arange(300) < 10)
    assert metrics.auc(y, y, *PLAIN) == (1, 0.05)
    assert metrics.auc(y, 0 * y, *PLAIN) == (0.5, 0)


@pytest.mark.parametrize("carriers", [3, 15, 27])
def test_a_yes_or_no_variable_makes_two_risk_groups(carriers):
    risk = 1.0 * (np.arange(30) < carriers)
    y = np.column_stack([np.arange(1, 31), np.ones(30)])
    low, high = survival_by_risk(
        y, risk, np.quantile(risk, [1 / 3, 2 / 3]), Rows(np.arange(len(y)))
    )
    assert high.followed.size == carriers
    assert low.survival == pytest.approx(np.linspace(1, 0, 31 - carriers))


def test_kaplan_meier_curves_with_entry_and_weights_are_survfits(glmnet):
    rng = np.random.default_rng(0)
    time, event, w = rng.integers(2, 20, 80), rng.random(80) < 0.6, rng.uniform(1, 3, 80)
    y = np.column_stack([rng.integers(0, time // 2 + 1), time, event])
    (ours,) = survival_by_risk(y, np.zeros(80), np.zeros(2), Rows.from_arrays(80, weights=w))
    assert ours.at_risk(3) == np.sum((y[:, 0] < 3) & (y[:, 1] >= 3))
    call = (
        "f <- survival::survfit(survival::Surv(y[, 1], y[, 2], y[, 3]) ~ 1, weights = w, "
        "robust = FALSE, conf.type = 'log-log'); cbind(f$time, f$surv, f$lower, f$upper)"
    )
    found = np.column_stack([ours.times, ours.survival, ours.low, ours.high])
    assert found[0].tolist() == [0, 1, 1, 1]
    assert found[1:] == pytest.approx(glmnet.table(call, y=y, w=w * w.sum() / (w @ w)))
