"""Linear noise is Student's t, whose tails are learned, so one outlier cannot make a finding.

A t variable is a normal one divided by the root of a gamma weight. Given the weights the model is
weighted least squares. The variance may also follow a trend with the samples' load, and differ
between the arms of a trial. Plain normal noise has the first tail and the trend that is flat, and
then the weights are the survey's.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import linalg
from pseudofsr.kernels.elementary import log_of_positives
from pseudofsr.kernels.jit import kernel
from pseudofsr.posterior.kernels import evidence, likelihood, table
from pseudofsr.posterior.kernels.likelihood import INTERCEPT, INVERSE_CURVATURE
from pseudofsr.posterior.kernels.state import FLAT_TREND, LOAD_TRENDS, TAIL, TREND, State

# The rows of `tails`.
FREEDOM, LOG_PRIOR, LOG_CONSTANT, WIDTH = range(4)


@kernel
def update(state: State, rng: np.random.Generator) -> None:
    """Propose new weights as under a normal prior, and accept by the moment prior's ratio."""
    evidence.fit(state, state.size)
    grades, moment, key = state.grades, state.moment, state.weights_key
    tail, trend, before = grades[TAIL], grades[TREND], state.by_sample[1]
    linalg.copy(state.weights, before, before.size)
    _draw_weights(state, rng)
    if state.weights_key != key:
        table.forget(state)
        height = evidence.fit(state, state.size)
        if np.log(rng.random()) < state.moment - moment:
            state.evidence = height
        else:
            grades[TAIL], grades[TREND], state.weights_key = tail, trend, key
            linalg.copy(before, state.weights, before.size)
            table.forget(state)


@kernel
def _draw_errors(state: State, rng: np.random.Generator) -> tuple[float, float, float]:
    """Draw all coefficients from the latest fit, and leave the squared errors in `residual`.

    Returns the noise's scale, the coefficients' penalty, and the power of the scale in the density.
    """
    count, order, beta, y = evidence.arrange(state, state.size), state.order, state.beta, state.y
    sigma = np.sqrt(state.unexplained / (2 * rng.standard_gamma(state.freedom / 2)))
    deviation, errors, slab = state.by_column[0], state.residual, 0.0
    power = state.freedom + count
    for a in range(count):
        deviation[a] = rng.standard_normal()
    linalg.solve_upper(state.factor, count, deviation)
    for a in range(count):
        beta[order[a]] += sigma * deviation[a]
        slab += (a >= state.fixed) * state.precision[a] * beta[order[a]] ** 2
    linalg.combine_rows(state.columns, order, count, beta, errors)
    for i in range(y.size):
        errors[i] = y[i] - errors[i]
    variance = likelihood.variance(state)
    if variance > 0:
        intercepts, inverse = state.by_group[INTERCEPT], state.by_group[INVERSE_CURVATURE]
        weighted, weights, group = state.by_sample[0], state.weights, state.group
        for i in range(y.size):
            weighted[i] = weights[i] * errors[i]
        likelihood.sum_by_group(weighted, group, intercepts)
        for g in range(inverse.size):
            spread = sigma * np.sqrt(inverse[g])
            intercepts[g] = intercepts[g] * inverse[g] + spread * rng.standard_normal()
            slab += intercepts[g] ** 2 / variance
        for i in range(y.size):
            errors[i] -= intercepts[group[i]]
        power += inverse.size
    for i in range(y.size):
        errors[i] *= errors[i]
    return sigma, slab, power


@kernel
def _draw_weights(state: State, rng: np.random.Generator) -> None:
    """Draw the errors, then the tail or trend, then the weights."""
    sigma, slab, power = _draw_errors(state, rng)
    squares, grades, tails = state.residual, state.grades, state.tails
    tail, trend, step = grades[TAIL], grades[TREND], 1 if rng.random() < 0.5 else -1
    tail, trend = (tail + step, trend) if rng.random() < 0.6 else (tail, trend + step)
    if state.trend_prior.size > LOAD_TRENDS and rng.random() < 0.3:  # or the arms' ratio
        tail, trend = grades[TAIL], (grades[TREND] + step * LOAD_TRENDS) % state.trend_prior.size
    if 0 <= tail < tails.shape[1] and 0 <= trend < state.trend_prior.size:
        # Heavier tails go with a smaller scale, so the two move together.
        rescaled = sigma * tails[WIDTH, grades[TAIL]] / tails[WIDTH, tail]
        gain = _log_density(state, tail, trend, rescaled, squares, slab)
        gain -= _log_density(state, grades[TAIL], grades[TREND], sigma, squares, slab)
        if np.log(rng.random()) < gain - power * np.log(rescaled / sigma):
            grades[TAIL], grades[TREND], sigma = tail, trend, rescaled
    tail, weights, survey = grades[TAIL], state.weights, state.survey
    freedom, base = tails[FREEDOM, tail], state.trends[grades[TREND]]
    for i in range(squares.size):
        if tail:
            rate = (freedom + base[i] * squares[i] / sigma**2) / 2
            weights[i] = base[i] * rng.standard_gamma(survey[i] * (freedom + 1) / 2) / rate
        else:
            weights[i] = base[i] * survey[i]
    trend_key = (grades[TREND] ^ FLAT_TREND) * 0x9E3779B97F4A7
    state.weights_key = np.int64(rng.random() * 2.0**62) if tail else trend_key


@kernel
def _log_density(
    state: State, tail: int, trend: int, sigma: float, squares: ndarray, slab: float
) -> float:
    """The joint log density of the errors and coefficients, without the term in log(sigma)."""
    n, tails, terms = squares.size, state.tails, state.by_sample[0]
    freedom, base = tails[FREEDOM, tail], state.trends[trend]
    scale = 1 / (sigma**2 * (freedom if tail else 1.0))
    for i in range(n):
        terms[i] = (tail > 0) + scale * base[i] * squares[i]
    if tail:
        log_of_positives(terms)
    misfit = linalg.dot(terms, state.survey, n) * (freedom + 1 if tail else 1.0) + slab / sigma**2
    prior = tails[LOG_PRIOR, tail] + state.trend_prior[trend]
    return prior + (state.freedom + state.fixed) * tails[LOG_CONSTANT, tail] - misfit / 2
