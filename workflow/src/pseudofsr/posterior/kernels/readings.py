"""Coefficients and residuals of a walker's current model. Reading them moves no chain."""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import linalg
from pseudofsr.kernels.jit import entry_point, kernel
from pseudofsr.posterior.kernels import evidence, likelihood
from pseudofsr.posterior.kernels.state import State

_SWEEPS = 24  # of Metropolis steps, from the normal prior's draw to the moment prior's


@kernel
def draw_coefficients(state: State, rng: np.random.Generator, out: ndarray) -> None:
    """Fill `out`, by working column, with a draw of the current model's coefficients."""
    evidence.fit(state, state.size)
    count, order, beta = evidence.arrange(state, state.size), state.order, state.beta
    factor, starts, sigma = state.factor, state.starts, 1.0
    if state.is_linear:  # each term's moment brings two more powers of the scale
        sigma = np.sqrt(state.unexplained / 2 / rng.standard_gamma(state.freedom / 2 + state.size))
    whitened, deviation = state.by_column[0], state.by_column[1]
    for a in range(count):
        whitened[a] = deviation[a] = rng.standard_normal()
    linalg.solve_upper(factor, count, deviation)
    for a in range(count):
        out[order[a]] = beta[order[a]] + sigma * deviation[a]

    def redraw(a: int, first: int, stop: int) -> None:
        """A step for coefficient `a`, whose term has the columns `first` to `stop`."""
        pull = linalg.dot(factor[a], whitened, a) + whitened[a] / factor[a, a]
        shift = rng.standard_normal() / np.sqrt(state.diagonal[a]) - pull / state.diagonal[a]
        old, new = out[order[a]], out[order[a]] + sigma * shift
        length = linalg.dot(out[first:], out[first:], stop - first)
        if first == stop or rng.random() * length < length + new * new - old * old:
            out[order[a]] = new
            linalg.add_multiple(shift, factor[a], whitened, a)
            whitened[a] += shift / factor[a, a]

    for _ in range(_SWEEPS):
        a = 0
        for at in range(-state.fixed, state.size):
            term = state.members[max(at, 0)]
            first, stop = (starts[term], starts[term + 1]) if at >= 0 else (0, 0)
            for _ in range(max(stop - first, 1)):
                redraw(a, first, stop)
                a += 1


@entry_point
def residuals(state: State, out: ndarray) -> None:
    """Fill `out` with the residuals without each member in turn, and last with all members."""
    members, size = state.members, state.size
    for at in range(size + 1):
        rest = size - (at < size)
        members[at], members[rest] = members[rest], members[at]
        evidence.fit(state, rest)
        if state.is_linear:
            errors, y, count = state.by_sample[0], state.y, evidence.arrange(state, rest)
            linalg.combine_rows(state.columns, state.order, count, state.beta, errors)
            for i in range(y.size):
                errors[i] = y[i] - errors[i]
            likelihood.weighted(state, errors, out[at])
        else:
            linalg.copy(state.residual, out[at], out.shape[1])
        members[at], members[rest] = members[rest], members[at]
