"""The losses that are sums over rows. `side` holds the rows' weights, and then their offsets."""

from numpy import ndarray

from pseudofsr.kernels.codes import DIAGONAL, SCRATCH
from pseudofsr.kernels.elementary import exponentiate, log_of_positives
from pseudofsr.kernels.jit import loop, separate_loop

_LARGEST_LOG_MEAN = 300.0  # a step that gets here is refused, and must not overflow first


@separate_loop
def gaussian(y: ndarray, side: ndarray, eta: ndarray, residual: ndarray, _: ndarray) -> float:
    """`y` is already less its offset, and `side` is empty unless there are weights."""
    total = 0.0
    if side.size:
        for i in range(y.size):
            residual[i] = side[i] * (y[i] - eta[i])
            total += residual[i] * (y[i] - eta[i])
    else:
        for i in range(y.size):
            residual[i] = y[i] - eta[i]
            total += residual[i] * residual[i]
    return total / 2


@separate_loop
def weights_times(side: ndarray, _: ndarray, z: ndarray, out: ndarray) -> None:
    if side.size:
        for i in range(z.size):
            out[i] = side[i] * z[i]
    else:
        for i in range(z.size):
            out[i] = z[i]


@separate_loop
def diagonal_times(_: ndarray, curvature: ndarray, z: ndarray, out: ndarray) -> None:
    multiply_by_diagonal(curvature, z, out)


@loop
def multiply_by_diagonal(curvature: ndarray, z: ndarray, out: ndarray) -> None:
    for i in range(z.size):
        out[i] = curvature[DIAGONAL, i] * z[i]


@separate_loop
def binomial(
    y: ndarray, side: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    return binomial_rows(y.size, y, side, eta, residual, curvature)


@loop
def binomial_rows(
    count: int, y: ndarray, side: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    """Of the first `count` rows. `y` may be a share of successes, weighted by its trials."""
    odds, variance, offset = curvature[SCRATCH][:count], curvature[DIAGONAL], side[y.size :]
    for i in range(count):
        residual[i] = eta[i] + offset[i]
        odds[i] = -abs(residual[i])
    exponentiate(odds)
    total = 0.0
    for i in range(count):
        logit, likelier = residual[i], 1.0 / (1.0 + odds[i])
        rarer, missed = odds[i] * likelier, 1.0 - y[i] if logit > 0 else y[i]
        total += side[i] * missed * abs(logit)
        # Unlike y less the probability, this keeps its digits where the fit is nearly perfect.
        pull = (1.0 - missed) * rarer - missed * likelier
        residual[i] = side[i] * (pull if logit > 0 else -pull)
        variance[i] = side[i] * rarer * likelier
        odds[i] += 1.0
    log_of_positives(odds)
    for i in range(count):
        total += side[i] * odds[i]
    return total


@separate_loop
def poisson(
    y: ndarray, side: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    mean, offset, total = curvature[DIAGONAL], side[y.size :], 0.0
    for i in range(y.size):
        mean[i] = min(eta[i] + offset[i], _LARGEST_LOG_MEAN)
    exponentiate(mean)
    for i in range(y.size):
        mean[i] *= side[i]
        residual[i] = side[i] * y[i] - mean[i]
        total += mean[i] - side[i] * y[i] * eta[i]
    return total
