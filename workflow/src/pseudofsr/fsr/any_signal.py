"""Is there any signal at all? A permutation test of the strongest single association."""

import numpy as np
from scipy.special import ndtri

from pseudofsr.fsr.alike import alike_samples
from pseudofsr.fsr.rotation import Subspace
from pseudofsr.fsr.shuffle import Shuffle
from pseudofsr.model.design import reciprocal
from pseudofsr.model.model import Model
from pseudofsr.model.spread import quantiles
from pseudofsr.randomness import Stage, stream

SHUFFLES = 199
_PRODUCTS_AT_ONCE = 1 << 22


def signal_p_value(model: Model, seed: int) -> float:
    """Of the hypothesis that no variable matters, beyond those in `always` and the strata."""
    response, kept = model.response, model.response.informative
    subspace = Subspace(model.design, model.always, model.strata, kept)
    basis, alike = subspace.basis, alike_samples(model, subspace)

    def adjusted(vectors: np.ndarray) -> np.ndarray:
        return vectors - vectors @ basis.T @ basis

    residual = adjusted(response.null_residual)
    if response.has_free_noise:  # or outliers would drown everything else
        residual[0, kept] = ndtri(quantiles(residual[0, kept] / (residual.std() or 1)))
        residual = adjusted(residual)
    per_unit = reciprocal(model.deviation) ** 2

    def strongest(residuals: np.ndarray) -> np.ndarray:
        products = residuals @ model.design.columns.T
        squares = np.square(products, out=products).reshape(-1, len(residual), model.design.p)
        return (squares.sum(axis=1) * per_unit).max(axis=1)

    rng, own = stream(seed, Stage.EVIDENCE, 0), basis[subspace.intercepts :]
    bar, reached = strongest(residual)[0] * (1 - 1e-9), 0
    at_once = max(_PRODUCTS_AT_ONCE // (len(residual) * max(model.design.p, kept.size)), 8)
    for done in range(0, SHUFFLES, at_once):
        orders = [alike.draw(rng) for _ in range(min(at_once, SHUFFLES - done))]
        turned = np.vstack([Shuffle(own, order).apply(residual) for order in orders])
        reached += int(np.sum(strongest(turned) >= bar))
    return (1 + reached) / (1 + SHUFFLES)
