"""Linear noise is Student's t, whose tails are learned, so that one outlier convicts no variable.

A t variable is a normal one divided by the root of a gamma weight. Given the weights the model is
weighted least squares. Normal noise is the first of the possible tails, with weights of 1.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import linalg
from pseudofsr.kernels.elementary import log_of_positives
from pseudofsr.kernels.jit import kernel
from pseudofsr.posterior.kernels import evidence
from pseudofsr.posterior.kernels.state import State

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
def update(state: State, rng: np.random.Generator) -> bool:
    """Draw the coefficients, then the tail, then the weights; say whether those have changed.

    The latest fit must be that of the current model.
    """
    n, size, order, beta, y = state.y.size, state.size, state.order, state.beta, state.y
    sigma = np.sqrt(state.unexplained / (2 * rng.standard_gamma((n - state.fixed) / 2)))
    deviation, squares, slab = state.by_slot[0], state.residual, 0.0
    for a in range(size):
        deviation[a] = rng.standard_normal()
    linalg.solve_upper(state.factor, size, deviation)
    for a in range(size):
        beta[order[a]] += sigma * deviation[a]
        slab += (a >= state.fixed) * (beta[order[a]] / state.scales[0, state.scale]) ** 2
    linalg.combine_rows(state.columns, order, size, beta, squares)
    for i in range(n):
        squares[i] = (y[i] - squares[i]) ** 2

    tails, before = state.tails, state.tail
    other = before + (1 if rng.random() < 0.5 else -1)
    if 0 <= other < tails.shape[1]:
        # Heavier tails go with a smaller scale, so the two move together.
        rescaled = sigma * tails[WIDTH, before] / tails[WIDTH, other]
        gain = _log_density(state, other, rescaled, squares, slab)
        if np.log(rng.random()) < gain - _log_density(state, before, sigma, squares, slab):
            state.tail, sigma = other, rescaled
    if state.tail == 0 and before == 0:
        return False
    freedom, weights = tails[FREEDOM, state.tail], state.weights
    for i in range(n):
        weights[i] = 1.0
        if state.tail:
            rate = (freedom + squares[i] / sigma**2) / 2
            weights[i] = rng.standard_gamma((freedom + 1) / 2) / rate
    state.weights_key = np.int64(rng.random() * 2.0**62) if state.tail else 0
    reweigh(state)
    return True


@kernel
def _log_density(state: State, tail: int, sigma: float, squares: ndarray, slab: float) -> float:
    n, tails, terms = squares.size, state.tails, state.by_sample[0]
    freedom = tails[FREEDOM, tail]
    for i in range(n):
        terms[i] = 1 + squares[i] / (freedom * sigma**2) if tail else squares[i] / sigma**2
    if tail:
        log_of_positives(terms)
    total = 0.0
    for i in range(n):
        total += terms[i]
    misfit = total * (freedom + 1 if tail else 1.0) + slab / sigma**2
    volume = (n + state.size - state.fixed) * np.log(sigma)
    return tails[LOG_PRIOR, tail] + n * tails[LOG_CONSTANT, tail] - volume - misfit / 2
