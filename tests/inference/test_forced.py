"""The effects of the variables in `always`."""

import numpy as np
import pytest

from pseudofsr import FSRWarning, rank_variables
from pseudofsr.inference.forced import predictors_of
from pseudofsr.model.model import Model
from reference import respond

REGRESSIONS = {
    "gaussian": "lm(y ~ x)",
    "binomial": "glm(y ~ x, binomial)",
    "cox": "survival::coxph(survival::Surv(y[, 1], y[, 2]) ~ x)",
}


def confounded(family, n=300, seed=0):
    """The exposure is column 0. Columns 1 and 2 go strongly with it, and matter a little."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, 10))
    X[:, 0] = X[:, 1] + X[:, 2] + 0.5 * X[:, 0]
    return X, respond(family, X[:, :4] @ [0.3, 0.15, 0.15, 0.8], rng)


@pytest.mark.parametrize("family", REGRESSIONS)
def test_the_effect_is_that_of_r_with_the_confounders(family, glmnet):
    X, y = confounded(family)
    ranking = rank_variables(X, y, family, always=[0], replicates=1)
    (effect,) = ranking.always_effects().itertuples()
    fit = f"f <- {REGRESSIONS[family]}; rbind(c(coef(f)['x1'], sqrt(vcov(f)['x1', 'x1'])))"
    ((estimate, se),) = glmnet.table(fit, x=X[:, :4], y=y)
    assert {1, 2} <= set(ranking.forced_effects.confounders)
    assert effect.estimate == pytest.approx(estimate, abs=0.3 * se)
    assert effect.high - effect.low == pytest.approx(2 * 1.96 * se, rel=0.12)


def test_the_search_is_forward_selection_by_t():
    X, y = confounded("gaussian", 80)
    X[:, 5] += 0.12 * X[:, 0]
    X[:, 9] = 2 * X[:, 0]  # adjusting for a copy would leave nothing to estimate
    chosen = []
    while True:
        squares = {}
        for at in set(range(1, 9)) - set(chosen):
            design = np.column_stack([np.ones(80), X[:, chosen], X[:, at]])
            slopes, (misfit,), *_ = np.linalg.lstsq(design, X[:, 0])
            variance = (
                misfit / (80 - design.shape[1] + 1) * np.linalg.inv(design.T @ design)[-1, -1]
            )
            squares[at] = slopes[-1] ** 2 / variance
        if max(squares.values()) < 2 * np.log(9):
            break
        chosen.append(max(squares, key=squares.get))
    model = Model.from_arrays(X, y, "gaussian", always=[0])
    found, notes = predictors_of(model, model.always, 20)
    assert (found.tolist(), notes) == (chosen, [])
    assert "may still be confounded" in predictors_of(model, model.always, 1)[1][0]


def test_a_treatment_that_goes_by_centre_is_warned_of_and_keeps_an_interval():
    rng = np.random.default_rng(0)
    centre = np.arange(200) % 4
    X = np.column_stack([centre > 1, centre[:, None] == [1, 2, 3], rng.standard_normal(200)])
    with pytest.warns(FSRWarning, match="cannot be told apart"):
        ranking = rank_variables(X, X[:, 0] + rng.normal(size=200), always=[0], terms=list("tcccx"))
    (effect,) = ranking.always_effects().itertuples()
    assert -1 < effect.low < 1 < effect.high < 3


def test_each_class_has_a_row_and_no_forced_variable_gives_none():
    X, y = confounded("multinomial", 150)
    effects = rank_variables(X, y, "multinomial", always=[3], replicates=1).always_effects()
    assert np.sign(effects.estimate).tolist()[::2] == [-1, 1]
    assert effects.contrast.size == 3
    assert rank_variables(X, X[:, 3] + y, replicates=1).always_effects().empty


def test_what_pairs_share_has_no_effect_to_give():
    rng = np.random.default_rng(0)
    X, y, pair = rng.standard_normal((120, 4)), np.arange(120) % 2, np.arange(120) // 2
    X[:, 0], X[:, 1] = X[pair, 0], X[:, 1] + y
    effects = rank_variables(X, y, "binomial", always=[0, 1], subject=pair).always_effects()
    assert np.isnan(effects.estimate[0])
    assert effects.low[1] > 0


def test_a_forced_number_that_acts_as_a_curve_is_warned_of():
    rng = np.random.default_rng(0)
    X, noise = np.exp(rng.standard_normal((300, 4))), rng.standard_normal(300)
    with pytest.warns(FSRWarning, match="'x0' acts as a curve"):
        rank_variables(X, np.log(X[:, 0]) + noise, always=[0, 1], replicates=1)
    assert not rank_variables(X, X[:, 0] + noise, always=[0, 1], replicates=1).notes
