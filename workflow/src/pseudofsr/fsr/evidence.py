"""Is there any signal at all? A permutation test of the strongest single association."""

import numpy as np
from scipy.special import ndtri

from pseudofsr.fsr.alike import alike_samples, shuffle_within
from pseudofsr.fsr.rotation import Subspace
from pseudofsr.fsr.shuffle import Shuffle
from pseudofsr.model.model import Model
from pseudofsr.model.spread import quantiles
from pseudofsr.randomness import Stage, stream

SHUFFLES = 199
_AT_ONCE = 20


def signal_p_value(model: Model, seed: int) -> float:
    """Of the hypothesis that no variable matters, beyond those in `always` and the strata."""
    subspace = Subspace(model.design, model.always, model.strata)
    basis, alike = subspace.basis, alike_samples(model, subspace)

    def adjusted(vector: np.ndarray) -> np.ndarray:
        return vector - basis @ vector @ basis

    residual = adjusted(model.response.loss.evaluate(np.zeros((1, model.design.n)))[1])
    if model.response.family == "gaussian":  # or outliers would drown everything else
        residual = adjusted(ndtri(quantiles(residual / (residual.std() or 1))))

    def strongest(vectors: np.ndarray) -> np.ndarray:
        return np.abs(model.design.columns @ vectors.T).max(axis=0)

    rng, own = stream(seed, Stage.EVIDENCE, 0), basis[subspace.intercepts :]
    bar, reached = strongest(residual[None])[0] * (1 - 1e-9), 0
    for done in range(0, SHUFFLES, _AT_ONCE):
        orders = [shuffle_within(alike, rng) for _ in range(min(_AT_ONCE, SHUFFLES - done))]
        turned = np.vstack([Shuffle(own, order).apply(residual[None]) for order in orders])
        reached += int(np.sum(strongest(turned) >= bar))
    return (1 + reached) / (1 + SHUFFLES)
