"""How far a new sample's outcome may lie from a linear model's prediction of it."""

import numpy as np
from scipy.special import stdtrit

from pseudofsr.model.strata import centred_within, means_within
from pseudofsr.prediction.effects import LEVEL
from pseudofsr.prediction.predictor import Predictor


def prediction_margins(model: Predictor, columns: np.ndarray, stratum: np.ndarray) -> np.ndarray:
    """Half the width of each row's interval, for normal noise and the coefficients' own error."""
    response, rows = model.training.response, model.training.response.rows
    shares, size = rows.weights / rows.weights.sum(), response.effective_size
    known = centred_within(model.training_terms.T, rows.codes, rows.weights)
    means = means_within(model.training_terms.T, rows.codes, None, rows.weights)
    new = model.terms(columns).T - means[:, stratum]
    draws, freedom = model.draws[:, 0], size - rows.n_strata
    if model.dense:  # a ridge overfits its training samples, so use the held-out error
        square = model.dense.error
    else:
        y = centred_within(response.y - rows.offsets, rows.codes, rows.weights)
        squares = [(y - draws[batch] @ known) ** 2 @ shares for batch in model.batches(rows.n)]
        square = np.concatenate(squares).mean()
    if len(draws) > 1:  # the draws' spread is the coefficients' error
        noise, deviations = square * size / max(freedom, 1), draws - draws.mean(axis=0)
        squared = ((deviations[batch] @ new) ** 2 for batch in model.batches(len(columns)))
        errors = sum(each.sum(axis=0) for each in squared) / len(draws)
    else:  # least squares
        used = draws[0] != 0
        freedom -= used.sum()
        noise = square * size / max(freedom, 1)
        solver = np.linalg.qr(np.linalg.pinv(known[used] * np.sqrt(shares)), mode="r")
        errors = noise / size * np.sum((solver @ new[used]) ** 2, axis=0)
    of_intercept = noise / (size * np.bincount(rows.codes, shares)[stratum])
    return stdtrit(max(freedom, 1), (1 + LEVEL) / 2) * np.sqrt(noise + of_intercept + errors)
