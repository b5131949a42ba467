"""pyblip's spike-and-slab sampler (Spector and Janson), whose labels rest on its prior alone."""

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.model.model import Model

SWEEPS, CHAINS = 1000, 4


def applies(family: str) -> bool:
    return family != "cox"


def probabilities(model: Model, seed: int, chains: int = CHAINS) -> np.ndarray:
    """Inclusion probabilities under pyblip's default priors. Classes are fitted by probit."""
    try:
        from pyblip.linear import LinearSpikeSlab
        from pyblip.probit import ProbitSpikeSlab
    except ImportError as error:
        raise InputError("The study's method `pyblip` needs: pip install pyblip") from error

    X, y = model.design.columns.T.copy(), model.response.y
    linear = model.response.family == "gaussian"
    sampler = LinearSpikeSlab(X, y - y.mean()) if linear else ProbitSpikeSlab(X, y)
    np.random.seed(seed % 2**32)
    sampler.sample(N=SWEEPS, burn=SWEEPS // 5, chains=chains)
    return (sampler.betas != 0).mean(axis=0)


def select(probability: np.ndarray, target: float) -> np.ndarray:
    """The longest list whose mean of 1 - probability is within the target."""
    order = np.argsort(-probability, kind="stable")
    doubt = np.cumsum(1 - probability[order]) / np.arange(1, order.size + 1)
    return order[: np.count_nonzero(doubt <= target)]
