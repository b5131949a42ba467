"""Fixed-X equicorrelated knockoffs with the signed maximum (Barber and Candes, 2015)."""

import numpy as np

from pseudofsr.fsr.rotation import orthonormal_rows
from pseudofsr.lasso.path import observed_path
from pseudofsr.model.model import Model

# Entry points are read off a grid, which must be fine enough that pairs rarely tie.
_LAMBDAS, _LAMBDA_MIN_RATIO = 500, 1 / 2000
_SLACK = 1 - 1e-4  # keeps the columns and their knockoffs just short of dependent


def applies(family: str, n: int, p: int) -> bool:
    """Knockoffs need 2p + 1 rows. A linear model can make them up if it can estimate its noise."""
    return n > 2 * p or (family == "gaussian" and n > p + 1)


def statistics(model: Model, y: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """W: the lambda at which a variable or its knockoff first enters, signed by which it is."""
    columns, p = model.design.columns, model.design.p
    if model.design.n <= 2 * p:
        columns, y = _with_made_up_rows(columns, y, rng)
    both = np.vstack([columns, construct(columns, rng)])
    return signed_maximum(Model.from_arrays(both.T, y, model.response.family))


def signed_maximum(augmented: Model) -> np.ndarray:
    path = observed_path(augmented, None, _LAMBDAS, _LAMBDA_MIN_RATIO)
    entry = np.zeros(path.n_variables)
    entry[path.used] = path.lambdas[(path.values[1:] != 0).argmax(axis=0)]
    real, knockoff = entry.reshape(2, -1)
    return np.maximum(real, knockoff) * np.sign(real - knockoff)


def construct(columns: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Knockoffs of centred columns of equal length, one per row; they are centred too."""
    p, n = columns.shape
    length = np.linalg.norm(columns[0])
    values, vectors = np.linalg.eigh(columns @ columns.T / length**2)
    gap = _SLACK * min(2 * values[0], 1.0)
    fresh = orthonormal_rows(np.vstack([np.ones(n), columns, rng.standard_normal((p, n))]))[-p:]
    shared = (vectors * (1 - gap / values)) @ vectors.T @ columns
    return shared + length * (vectors * np.sqrt(2 * gap - gap**2 / values)) @ fresh


def select(w: np.ndarray, target: float, plus: bool) -> np.ndarray:
    """The variables whose W reaches the lowest threshold with an estimated FDP within target."""
    for threshold in np.unique(np.abs(w[w != 0])):
        if (plus + np.sum(w <= -threshold)) / max(np.sum(w >= threshold), 1) <= target:
            return np.flatnonzero(w >= threshold)
    return np.empty(0, np.int64)


def _with_made_up_rows(
    columns: np.ndarray, y: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Append rows of zeros, whose responses are noise of the estimated size."""
    p, n = columns.shape
    centred = y - y.mean()
    residual = centred - np.linalg.lstsq(columns.T, centred)[0] @ columns
    sigma, extra = np.sqrt(residual @ residual / (n - p - 1)), 2 * p + 1 - n
    # Centring took the noise out of one direction that the knockoffs may use, so put some back.
    restored = centred + sigma * rng.standard_normal() / np.sqrt(n)
    padded = np.pad(columns, ((0, 0), (0, extra)))
    return padded, np.append(restored, sigma * rng.standard_normal(extra))
