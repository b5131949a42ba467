"""Which columns outside the working set might break their KKT condition.

Their gradients are products of the shared design with a probe, the residual as that design sees it.
The residual turns slowly along a path, so it is nearly a combination of the last two probes, whose
rough products are known. The length of the remainder bounds the error of that shortcut. A new
product is needed only once that bound leaves too many columns in doubt.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import linalg, rough
from pseudofsr.kernels.jit import kernel, loop
from pseudofsr.lasso.kernels.state import Fit

_PARALLEL = 1e-10  # two probes whose squared sine is below this count as one


@kernel
def send_probes(fit: Fit, probes: ndarray, row: int) -> None:
    """Write the probes as unit vectors for `rough.multiply`, from this row on."""
    probe, scale = fit.probe, rough.unit(fit.probe.shape[1]) / fit.probe_norm
    for output in range(probe.shape[0]):
        for i in range(probe.shape[1]):
            probes[row + output, i] = scale * probe[output, i]


@kernel
def remember(fit: Fit, products: ndarray, row: int) -> None:
    """Keep the answer to `send_probes` in place of the older of the two."""
    p = fit.shared.shape[0]
    for at in range(fit.answers % 2, fit.answers % 2 + 1 if fit.answers else 2):
        direction, spread, scale = fit.known_directions[at], fit.spread, 1.0 / fit.probe_norm
        for i in range(spread.size):
            direction[i] = scale * spread[i]
        for output in range(fit.probe.shape[0]):
            linalg.copy(products[row + output], fit.known_products[at, output * p :], p)
    fit.answers += 1


@kernel
def flag(fit: Fit, margin: float, threshold: float) -> int:
    """Flag the columns whose gradient may reach `threshold`, and return how many there are.

    `margin` is the most that a rough product with a unit vector can be off.
    """
    newer, n = (fit.answers - 1) % 2, fit.spread.size
    u, v, spread = fit.known_directions[newer], fit.known_directions[1 - newer], fit.spread
    along_u, along_v = linalg.dot(u, spread, n), linalg.dot(v, spread, n)
    cosine, b = linalg.dot(u, v, n), 0.0
    if 1 - cosine**2 > _PARALLEL:
        b = (along_v - cosine * along_u) / (1 - cosine**2)
    a = along_u - cosine * b
    unit = 1.0 / fit.probe_norm  # keeps single precision within its range
    (p, samples), flags, count = fit.shared.shape, fit.flags.view(np.uint8), 0
    for row in range(fit.probe.shape[0]):
        first = row % fit.outputs * samples
        rest = _squared_rest(spread[first : first + samples], a, u[first:], b, v[first:])
        # A rotation or a permutation does not lengthen the rest, and a column's length is sqrt(n).
        error = np.sqrt(samples * rest) + margin * (abs(a) + abs(b))
        count += _flag_each(
            fit.known_products[newer, row * p : row * p + p],
            np.float32(a * unit),
            fit.known_products[1 - newer, row * p :],
            np.float32(b * unit),
            np.float32(error * unit),
            fit.outside[row * p :],
            np.float32(threshold * unit * (1 - 1e-6)),
            flags[row * p :],
        )
    return count


@loop
def _squared_rest(whole: ndarray, a: float, u: ndarray, b: float, v: ndarray) -> float:
    total = 0.0
    for i in range(whole.size):
        total += (whole[i] - a * u[i] - b * v[i]) ** 2
    return total


@loop
def _flag_each(
    first: ndarray,
    a: np.float32,
    second: ndarray,
    b: np.float32,
    error: np.float32,
    scale: ndarray,
    bar: np.float32,
    flags: ndarray,
) -> np.int32:
    count = np.int32(0)
    for j in range(first.size):
        doubtful = (abs(a * first[j] + b * second[j]) + error) * scale[j] > bar
        flags[j] = doubtful
        count = np.int32(count + np.int32(doubtful))
    return count


@loop
def list_flagged(words: ndarray, out: ndarray) -> int:
    """List the flagged columns, skipping over the flags eight at a time. `out` needs one spare."""
    flags, count = words.view(np.uint8), 0
    for word in range(words.size):
        if words[word]:
            for j in range(8 * word, 8 * word + 8):
                out[count] = j
                count += flags[j]
    return count
