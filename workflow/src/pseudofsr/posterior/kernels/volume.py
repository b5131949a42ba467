"""How the volume of the subjects' intercepts moves with the linear predictor, for classes.

Laplace's formula integrates the intercepts out as the likelihood at their mode times a volume,
det(H + I / variance)^(-1/2), where H is their curvature. A few class labels say little about an
intercept, so the volume matters: slopes that maximise the first factor alone are too small.
"""

from numpy import ndarray

from pseudofsr.kernels import linalg, losses
from pseudofsr.kernels.codes import DIAGONAL
from pseudofsr.kernels.jit import kernel
from pseudofsr.posterior.kernels import likelihood
from pseudofsr.posterior.kernels.likelihood import INVERSE_CURVATURE, STEP, SUM
from pseudofsr.posterior.kernels.state import State


@kernel
def add_to_residual(state: State) -> float:
    """Add the log volume's derivative to the residual, just after `likelihood.evaluate`.

    Returns the log volume, carried along the last step of the intercepts.
    """
    slope, shift, pull = state.by_sample[0], state.by_sample[1], state.by_sample[3]
    group, sums, residual = state.group, state.by_group[SUM], state.residual
    if state.factors.shape[1] > 1:
        _slope_of_several(state, slope)
    else:
        inverse, curvature = state.by_group[INVERSE_CURVATURE], state.curvature[DIAGONAL]
        for i in range(slope.size):
            chance = state.y[i] - residual[i] / state.survey[i]
            slope[i] = inverse[group[i]] * curvature[i] * (0.5 - chance)
    likelihood.sum_by_group(slope, group, sums)
    log_volume = likelihood.log_volume(state) - linalg.dot(sums, state.by_group[STEP], sums.size)
    # The intercepts' mode moves against any change of the predictor, which takes some of it back.
    likelihood.divide_by_curvature(state.by_group, state.factors, sums)
    for i in range(slope.size):
        shift[i] = sums[group[i]] * slope.size
    losses.curvature_times(state.addresses, state.side, state.curvature, shift, pull)
    for i in range(slope.size):
        residual[i] += pull[i] - slope[i]
    return log_volume


@kernel
def _slope_of_several(state: State, out: ndarray) -> None:
    """With A the inverse curvature and p a sample's chances, half the derivative of the log
    determinant is p (q - p'q) times the sample's weight, where q = diag(A) / 2 - A p."""
    group, chance, column = state.group, state.by_sample[2], state.by_group[SUM]
    classes = state.factors.shape[1]
    samples = group.size // classes
    out[:] = 0.0
    for b in range(classes):
        for g in range(column.size):
            column[g] = g % classes == b
        likelihood.divide_by_curvature(state.by_group, state.factors, column)
        for a in range(classes):
            for i in range(samples):
                entry = column[group[i] + a]
                out[a * samples + i] += entry * (0.5 * (a == b) - chance[b * samples + i])
    for i in range(samples):
        mean = 0.0
        for at in range(i, out.size, samples):
            mean += chance[at] * out[at]
        for at in range(i, out.size, samples):
            out[at] = state.survey[i] * chance[at] * (out[at] - mean)
