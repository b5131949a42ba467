"""Simulated responses that keep the class balance, or the times and censoring, of the real one."""

import numpy as np

from pseudofsr.model.families import Binomial, Cox, Gaussian, Response


def simulate_response(real: Response, eta: np.ndarray, rng: np.random.Generator) -> Response:
    """A response of the same kind, drawn from the linear predictor `eta`."""
    if isinstance(real, Cox):
        return _reassigned_survival(real, eta, rng)
    if isinstance(real, Binomial):
        latent = eta + rng.logistic(size=eta.size)
        return Binomial(np.sort(real.y)[latent.argsort().argsort()])
    return Gaussian(eta + rng.standard_normal(eta.size))


def _reassigned_survival(real: Cox, eta: np.ndarray, rng: np.random.Generator) -> Cox:
    """Hand out the real times in order: an event by hazard, a censoring to anyone still at risk."""
    # Exponential clocks have no memory, so two queues drawn at the start serve every hand-out.
    by_hazard = iter(np.argsort(-eta - rng.gumbel(size=eta.size)).tolist())
    at_random = iter(rng.permutation(eta.size).tolist())
    received, events = [-1] * eta.size, real.y.tolist()
    for outcome in np.lexsort((-real.y, real.time)).tolist():
        for sample in by_hazard if events[outcome] else at_random:
            if received[sample] < 0:
                received[sample] = outcome
                break
    outcomes = np.column_stack([real.time, real.y])[received]
    return Cox(outcomes, "efron" if real.efron else "breslow")
