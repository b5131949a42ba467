"""The losses of trials, extra zeros and grouped times, against scipy, glmnet and R's glm."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from pseudofsr import FSRWarning, lasso_path, rank_variables
from pseudofsr.model.model import Model
from pseudofsr.posterior.target import Target
from pseudofsr.prediction.training import Training
from pseudofsr.prediction.unpenalised import fit_unpenalised
from reference import respond

N = 80
RNG = np.random.default_rng(0)
X, OFFSET = RNG.standard_normal((N, 3)), RNG.normal(0, 0.3, N)
TRIALS = np.ceil(np.exp(RNG.uniform(0, 7, N)))
SUCCESSES = 1.0 * RNG.binomial(TRIALS.astype(int), special.expit(X[:, 0] + RNG.normal(-2, 1, N)))


def assert_is(loss, log_likelihood, least=0.9999):
    """The value is the log likelihood but for terms in y alone, and the derivatives are its own."""
    columns, beta, step = np.vstack([X.T, np.ones(N)]), np.array([0.4, -0.2, 0.1, 0.05]), 1e-5
    value, gradient, hessian = loss.derivatives(columns, beta)
    assert -value == pytest.approx(log_likelihood(beta @ columns), abs=1e-5)
    for at, unit in enumerate(np.eye(4)):
        above, below = (loss.derivatives(columns, beta + sign * step * unit) for sign in (1, -1))
        assert gradient[at] == pytest.approx((above[0] - below[0]) / (2 * step), abs=1e-3)
        # A row in which the loss is concave counts as flat.
        exact = (above[1] - below[1])[at] / (2 * step)
        assert least * exact <= hessian[at, at] < 1.5 * exact


def with_parameters(target, row):
    loss = target.loss
    return replace(loss, side=np.append(loss.side[: -row.size], row))


@pytest.mark.parametrize("place", [2, 10, -1])
def test_the_beta_binomial_is_scipys(place):
    target = Target(Model.from_arrays(X, SUCCESSES, "binomial", trials=TRIALS, offset=OFFSET))
    row = target.dispersion.grid[place]
    choices = -np.log(TRIALS + 1) - special.betaln(TRIALS - SUCCESSES + 1, SUCCESSES + 1)

    def log_likelihood(eta):
        chance = special.expit(eta + target.loss.offset)
        shapes = row[0] * chance, row[0] * (1 - chance)
        return np.sum(stats.betabinom.logpmf(SUCCESSES, TRIALS, *shapes) - choices)

    assert_is(with_parameters(target, row), log_likelihood)


@pytest.mark.parametrize("place", [(0, 0, 10), (0, 4, 10), (3, 6, 14)], ids=str)
def test_extra_zeros_mix_with_scipys_negative_binomial(place):
    rng = np.random.default_rng(0)
    y = rng.poisson(5 * np.exp(X[:, 0] / 3 + OFFSET)) * (rng.random(N) < 0.6)
    target = Target(Model.from_arrays(X, y, "poisson", offset=OFFSET))
    row = target.dispersion.grid[np.ravel_multi_index(place, target.dispersion.axes)]
    shape, extra, slope, _ = row

    def log_likelihood(eta):
        is_open = special.expit(special.logit(1 - extra) + slope * eta)
        mean = np.exp(eta + target.loss.offset) / is_open
        chances = is_open * stats.nbinom.pmf(y, shape, shape / (shape + mean))
        return np.sum(np.log(chances + (1 - is_open) * (y == 0)) + special.gammaln(y + 1))

    # With a slope, the curvature leaves out a term whose mean is 0.
    assert_is(with_parameters(target, row), log_likelihood, 0.75 if slope else 0.9999)


def test_extra_zeros_hide_no_signal():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((150, 30))
    y = rng.poisson(6 * np.exp(0.3 * X[:, :2].sum(axis=1))) * (rng.random(150) < 0.5)
    effects = rank_variables(X, y, "poisson", replicates=5, curves="none").effects(0.2)
    effects = effects.set_index("variable").loc[["x0", "x1"]]
    assert ((effects.low > 0.1) & (effects.low < 0.3) & (effects.high > 0.3)).all()


def test_one_variable_for_the_zeros_and_another_for_the_counts_are_both_found():
    rng = np.random.default_rng(1)
    X = rng.standard_normal((1000, 4))
    y = rng.poisson(4 * np.exp(0.3 * X[:, 0])) * (rng.logistic(size=1000) < X[:, 1])
    assert rank_variables(X, y, "poisson", replicates=1, curves="none").score[:2].min() > 0.95


@pytest.mark.parametrize("p", [3, 120])
def test_the_path_of_trials_is_that_of_glmnets_two_columns(glmnet, p):
    wide = np.column_stack([X, np.random.default_rng(1).standard_normal((N, p - 3))])
    short = {"n_lambdas": 12, "lambda_min_ratio": 0.1, "offset": OFFSET}
    ours = lasso_path(wide, SUCCESSES, "binomial", trials=TRIALS, **short)
    theirs = glmnet.table(
        "t(as.matrix(coef(glmnet::glmnet(x, cbind(n - k, k), 'binomial', offset = o, lambda = l, "
        "thresh = 1e-15, maxit = 1e7))))",
        x=wide, k=SUCCESSES, n=TRIALS, o=OFFSET, l=ours.lambdas,
    )  # fmt: skip
    assert ours.n_selected[0] == 0 < ours.n_selected[1]
    assert np.allclose(np.column_stack([ours.intercept, ours.coef]), theirs, atol=3e-4)
    shares = (SUCCESSES / TRIALS).round(4)
    assert np.allclose(lasso_path(wide, shares, "binomial", trials=TRIALS, **short).coef, ours.coef)


def test_overdispersed_trials_widen_the_interval_as_rs_quasibinomial_does(glmnet):
    rng, trials = np.random.default_rng(0), np.full(N, 100)
    chance = special.expit(0.7 * X[:, 0])
    y = rng.binomial(100, rng.beta(9 * chance, 9 * (1 - chance)))
    ranking = rank_variables(X, y, "binomial", trials=trials, replicates=5, curves="none")
    effect = ranking.effects(0.2).set_index("variable").loc["x0"]
    fit = "coef(summary(glm(cbind(y, 100 - y) ~ x, quasibinomial)))[2, 1:2, drop = FALSE]"
    ((estimate, se),) = glmnet.table(fit, x=X[:, 0], y=y)
    assert effect.estimate == pytest.approx(estimate, abs=0.5 * se)
    assert effect.high - effect.low == pytest.approx(2 * 1.96 * se, rel=0.2)


def yearly(n):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n, 2))
    y = respond("cox", X[:, 0], rng)
    return X, np.column_stack([np.minimum(np.ceil(2 * y[:, 0]), 4), y[:, 1] * (y[:, 0] < 2)]), rng


def test_grouped_times_are_a_complementary_log_log_model_of_periods(glmnet):
    X, y, rng = yearly(300)
    start = np.floor(y[:, 0] * rng.random(300) / 2)
    rows = {
        "strata": np.arange(300) % 2,
        "weights": rng.uniform(1, 3, 300),
        "offset": X[:, 1] ** 2 / 9,
    }
    model = Model.from_arrays(X, np.column_stack([start, y]), "cox", ties="grouped", **rows)
    row, period = np.nonzero((start[:, None] <= np.arange(4)) & (np.arange(4) < y[:, :1]))
    theirs = glmnet.table(
        "f <- glm(e ~ 0 + x + factor(k), quasibinomial('cloglog'), weights = w, offset = o, "
        "epsilon = 1e-12); cbind(coef(f))",
        x=X[row], e=y[row, 1] * (period + 1 == y[row, 0]), k=4 * rows["strata"][row] + period,
        w=rows["weights"][row], o=rows["offset"][row],
    )[:, 0]  # fmt: skip
    slopes = fit_unpenalised(X, model.response).coefficients
    assert np.allclose(slopes, theirs[:2], atol=1e-5)
    fitted = Training.from_model(model, [0, 1]).with_coefficients(dict(enumerate(slopes)))
    survival = fitted.predict(np.zeros((1, 2)), [1], [1, 2, 3, 4], 0.0)
    assert np.allclose(survival, np.exp(-np.exp(theirs[-4:]).cumsum()), atol=1e-5)

    loss, beta = model.response.loss, np.array([0.7, -0.3])
    columns = loss.lay_out(X.T)[:, 0]
    changes = [loss.derivatives(columns, beta + 1e-5 * unit)[1] for unit in np.eye(2)]
    _, gradient, hessian = loss.derivatives(columns, beta)
    assert np.allclose((changes - gradient) / 1e-5, hessian, atol=0.01)


def test_coarse_times_are_warned_of_and_the_mend_holds_the_truth():
    X, y, _ = yearly(500)
    with pytest.warns(FSRWarning, match="times are coarse") as caught:
        shrunken = rank_variables(X, y, "cox", replicates=1, curves="none")
    (mend,) = (note.mend for note in shrunken.notes if note.kind == "coarse_times")
    mended = rank_variables(X, y, "cox", replicates=1, curves="none", **mend)
    assert shrunken.effects().high[0] < 0.85
    assert mended.effects().low[0] < 1 < mended.effects().high[0]
    assert (mended.notes, mended.hazards.changing) == ([], [])
    assert "ties: grouped" in str(caught[0].message)


def test_a_change_of_hazard_ratio_is_seen_in_grouped_times():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((600, 2))
    fails = rng.random((600, 4)) < -np.expm1(-0.3 * np.exp(np.outer(X[:, 0], [1, 1, 0, 0])))
    y = np.column_stack(
        [np.where(fails.any(axis=1), fails.argmax(axis=1) + 1, 4), fails.any(axis=1)]
    )
    with pytest.warns(FSRWarning, match="not proportional.*x0"):
        rank_variables(X, y, "cox", replicates=1, curves="none", ties="grouped")


def test_a_competing_cause_in_the_same_period_lends_next_to_no_effect():
    """The expected table of a period that up to two thirds leave. The manual gives this bound."""
    *X, status = np.indices((2, 2, 3)).reshape(3, -1)
    X, hazards = np.transpose(X), np.exp(X) / 5
    total = hazards.sum(axis=0)
    chances = np.choose(status, [np.exp(-total), *hazards / total * -np.expm1(-total)])
    y, people = np.column_stack([np.ones(12), status]), np.rint(1e5 * chances)
    response = Model.from_arrays(X, y, "competing", ties="grouped", frequency=people).response
    X = X[response.rows.number]
    assert np.allclose(fit_unpenalised(X, response).coefficients, [1, 0], atol=0.05)
    loss, beta = response.loss, np.array([0.7, -0.3])
    columns = loss.lay_out(1.0 * X.T)[:, 0]
    changes = [loss.derivatives(columns, beta + 1e-5 * unit)[1] for unit in np.eye(2)]
    _, gradient, hessian = loss.derivatives(columns, beta)
    assert np.allclose((changes - gradient) / 1e-5, hessian, atol=1e-4 * hessian.max())


def test_a_period_that_nobody_survives_tells_nothing():
    X, y, _ = yearly(200)
    last = y[:, 0] == 4
    ended, censored = y.copy(), y.copy()
    ended[last, 1], censored[last, 1] = 1, 0
    one, other = (lasso_path(X, each, "cox", [0.05], ties="grouped") for each in (ended, censored))
    assert np.allclose(one.coef, other.coef)
