"""The slopes of a chosen model. A weak prior keeps them finite, whatever the data."""

import numpy as np

from pseudofsr.errors import PseudoFSRError
from pseudofsr.model.families import Response
from pseudofsr.model.loss import Loss
from pseudofsr.model.strata import centred_within

# A normal prior on each log ratio per standard deviation. It keeps a separated fit finite, and the
# data soon outweigh it. A weaker one (2.5) predicted worse after selection.
PRIOR_SD = 1.0
_NEWTON_STEPS = 100


def fit_slopes(X: np.ndarray, response: Response) -> np.ndarray:
    """The coefficients on the variables' own scale, as classes by variables."""
    if not X.shape[1] or not response.informative.any():
        return np.zeros((response.n_outputs, X.shape[1]))
    standard, scale = standardised(X, response)
    if response.is_linear:
        loss = response.loss
        root = np.sqrt(loss.weights)
        # Duplicates share their coefficient.
        slopes = np.linalg.lstsq((standard[:, loss.rows] * root).T, loss.y * root, rcond=1e-7)[0]
        return slopes[None] / scale
    # Uneven weights hold less information than their sum, so use the effective size.
    loss = response.scaled_loss(response.effective_size / response.loss.total_weight)
    found = minimise(loss, loss.lay_out(standard), 1 / PRIOR_SD**2)
    if found is None:
        raise PseudoFSRError(
            "The model could not be refitted for prediction. "
            "Look for extreme values in its variables."
        )
    return found.T / scale


def standardised(X: np.ndarray, response: Response) -> tuple[np.ndarray, np.ndarray]:
    """X as variables by samples, centred within strata and scaled; and the scales."""
    weights, telling = response.rows.weights, X[response.informative]
    within = centred_within(X.T, response.codes, weights) * response.informative
    scale = np.sqrt(np.average(within**2, axis=1, weights=weights * response.informative))
    scale[scale <= 1e-12 * np.abs(telling).max(axis=0)] = np.inf  # the strata explain all of it
    # A rare mutation has a tiny deviation, so a prior per deviation would hardly restrain it. A
    # column with two values is scaled as if both were equally common.
    low, high = telling.min(axis=0), telling.max(axis=0)
    two_valued = ((telling == low) | (telling == high)).all(axis=0) & np.isfinite(scale)
    scale[two_valued] = (high - low)[two_valued] / 2
    return within / scale[:, None], scale


def minimise(loss: Loss, laid_out: np.ndarray, precision: float) -> np.ndarray | None:
    """Newton's method with step halving, beside free intercepts. None if it does not settle.

    `laid_out` is variables by classes by rows, and the slopes come as variables by classes.
    """
    k = laid_out.shape[0] * laid_out.shape[1]
    columns = np.vstack([laid_out.reshape(k, -1), loss.intercepts])
    prior = np.where(np.arange(len(columns)) < k, precision, 0.0)

    def with_prior(beta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        with np.errstate(all="ignore"):  # a step that overflows is refused below
            value, gradient, hessian = loss.derivatives(columns, beta)
            return value + prior @ beta**2 / 2, gradient + prior * beta, hessian + np.diag(prior)

    beta = np.zeros(len(columns))
    value, gradient, hessian = with_prior(beta)
    for _ in range(_NEWTON_STEPS):
        try:
            step = -np.linalg.solve(hessian, gradient)
        except np.linalg.LinAlgError:
            return None
        if np.abs(step @ columns).max() < 1e-6:
            return (beta + step)[:k].reshape(laid_out.shape[:2])
        for _ in range(50):
            trial = with_prior(beta + step)
            if trial[0] <= value + 1e-12 * abs(value) and np.isfinite(trial[2]).all():
                break
            step /= 2
        else:
            return None
        beta, (value, gradient, hessian) = beta + step, trial
    return None


def linear(slopes: np.ndarray, X: np.ndarray) -> np.ndarray:
    """`slopes @ X.T`, summed so that equal rows of X give exactly equal results, and so tie."""
    return np.einsum("...j,ij->...i", np.ascontiguousarray(slopes), np.ascontiguousarray(X))
