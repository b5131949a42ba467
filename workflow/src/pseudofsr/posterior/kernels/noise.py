"""Linear noise is Student's t, whose tails are learned, so that one outlier convicts no variable.

A t variable is a normal one divided by the root of a gamma weight. Given the weights the model is
weighted least squares. The variance may also follow a trend with the samples' load. Plain normal
noise has the first tail and the trend that is flat, and then all weights are 1.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import linalg
from pseudofsr.kernels.elementary import log_of_positives
from pseudofsr.kernels.jit import kernel
from pseudofsr.posterior.kernels import evidence
from pseudofsr.posterior.kernels.state import FLAT_TREND, State

# The rows of `tails`.
FREEDOM, LOG_PRIOR, LOG_CONSTANT, WIDTH = range(4)


@kernel
def reweigh(state: State) -> None:
    weights, y, total = state.weights, state.y, 0.0
    for i in range(y.size):
        total += weights[i] * y[i] ** 2
    state.total_y = total
    for at in range(state.size):
        evidence.weigh(state, at)


@kernel
def update(state: State, rng: np.random.Generator) -> None:
    """Draw new weights as a normal slab would, and accept them on the moment prior's part."""
    evidence.fit(state, state.size)
    moment, tail, trend, key = state.moment, state.tail, state.trend, state.weights_key
    linalg.copy(state.weights, state.by_sample[1], state.y.size)
    _draw_weights(state, rng)
    if state.weights_key != key:
        reweigh(state)
        height = evidence.fit(state, state.size)
        if np.log(rng.random()) < state.moment - moment:
            state.evidence = height
        else:
            state.tail, state.trend, state.weights_key = tail, trend, key
            linalg.copy(state.by_sample[1], state.weights, state.y.size)
            reweigh(state)


@kernel
def _draw_weights(state: State, rng: np.random.Generator) -> None:
    """Draw the coefficients from the latest fit, then the tail or trend, then the weights."""
    n, size, order, beta, y = state.y.size, state.size, state.order, state.beta, state.y
    sigma = np.sqrt(state.unexplained / (2 * rng.standard_gamma((n - state.fixed) / 2)))
    deviation, squares, slab = state.by_slot[0], state.residual, 0.0
    for a in range(size):
        deviation[a] = rng.standard_normal()
    linalg.solve_upper(state.factor, size, deviation)
    for a in range(size):
        beta[order[a]] += sigma * deviation[a]
        slab += (a >= state.fixed) * state.precision[a] * beta[order[a]] ** 2
    linalg.combine_rows(state.columns, order, size, beta, squares)
    for i in range(n):
        squares[i] = (y[i] - squares[i]) ** 2

    tails, tail, trend = state.tails, state.tail, state.trend
    step = 1 if rng.random() < 0.5 else -1
    tail, trend = (tail + step, trend) if rng.random() < 0.6 else (tail, trend + step)
    if 0 <= tail < tails.shape[1] and 0 <= trend < state.trend_prior.size:
        # Heavier tails go with a smaller scale, so the two move together.
        rescaled = sigma * tails[WIDTH, state.tail] / tails[WIDTH, tail]
        gain = _log_density(state, tail, trend, rescaled, squares, slab)
        gain -= _log_density(state, state.tail, state.trend, sigma, squares, slab)
        if np.log(rng.random()) < gain:
            state.tail, state.trend, sigma = tail, trend, rescaled
    tail, weights, base = state.tail, state.weights, state.trends[state.trend]
    freedom = tails[FREEDOM, tail]
    for i in range(n):
        weights[i] = base[i]
        if tail:
            rate = (freedom + base[i] * squares[i] / sigma**2) / 2
            weights[i] *= rng.standard_gamma((freedom + 1) / 2) / rate
    trend_key = (state.trend ^ FLAT_TREND) * 0x9E3779B97F4A7
    state.weights_key = np.int64(rng.random() * 2.0**62) if tail else trend_key


@kernel
def _log_density(
    state: State, tail: int, trend: int, sigma: float, squares: ndarray, slab: float
) -> float:
    n, tails, terms = squares.size, state.tails, state.by_sample[0]
    freedom, base = tails[FREEDOM, tail], state.trends[trend]
    scale = 1 / (sigma**2 * (freedom if tail else 1.0))
    for i in range(n):
        terms[i] = (tail > 0) + scale * base[i] * squares[i]
    if tail:
        log_of_positives(terms)
    total = 0.0
    for i in range(n):
        total += terms[i]
    misfit = total * (freedom + 1 if tail else 1.0) + slab / sigma**2
    volume = (n + state.size - state.fixed) * np.log(sigma)
    prior = tails[LOG_PRIOR, tail] + state.trend_prior[trend]
    return prior + n * tails[LOG_CONSTANT, tail] - volume - misfit / 2
