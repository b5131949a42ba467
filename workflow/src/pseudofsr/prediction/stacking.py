"""Learn from the training data how much of the average a ridge should have.

Both parts predict each sample as if they had not seen it: the ridge by cross-validation, and the
posterior by importance sampling. A mixture is weighted by the likelihood of its predictions.
"""

from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import softmax

from pseudofsr.model.design import reciprocal
from pseudofsr.model.families import Response
from pseudofsr.prediction.baselines import with_baselines
from pseudofsr.prediction.dense import DensePart
from pseudofsr.prediction.effects import CoefficientDraws, flattening
from pseudofsr.prediction.ridge import Ridge
from pseudofsr.randomness import Stage, stream

if TYPE_CHECKING:
    from pseudofsr.model.model import Model

WEIGHTS = np.linspace(0, 1, 11)
RIDGE_FOLDS, POSTERIOR_FOLDS = 10, 50
UNPENALISED = 0.9  # variables so probable would be found in any fold, so the ridge leaves them free
# Importance sampling cannot reach the models that a sample ruled out, so it flatters the posterior,
# and more so the more variables are in doubt. This is its handicap in log likelihood, for each unit
# of the sum of probability * (1 - probability). It was chosen on five survival studies.
HANDICAP = 2.0
_MOST_DRAWS, _CAPPED_SHARE = 512, 0.01
_FEWEST = 4  # events, or samples of a class, that the folds need
_HOPELESS = 8.0  # in log likelihood below the best so far; larger variances are not tried
_NEGLIGIBLE = 0.01  # of the linear predictor's variance; a smaller ridge is left out


def dense_part(
    model: "Model", draws: CoefficientDraws, probability: np.ndarray, seed: int
) -> DensePart | None:
    """The ridge to mix into the average, or None if it would add next to nothing.

    It is tried only if there are more than half as many candidate variables as samples.
    """
    response, rng = model.response, stream(seed, Stage.STACKING, 0)
    if 2 * model.candidates.sum() <= model.size or response.scarce < _FEWEST:
        return None
    ridge = Ridge(model, np.union1d(model.always, np.flatnonzero(probability > UNPENALISED)))
    etas = draws.predictors(model, lambda values: values[:: -(-len(values) // _MOST_DRAWS)])
    etas = with_baselines(etas / flattening(draws.subject_variance, response), response)
    of_draws = _held_out_draws(etas, response, _folds(response, POSTERIOR_FOLDS, rng))
    of_ridges = _held_out_ridges(ridge, _folds(response, RIDGE_FOLDS, rng))
    by_variable = probability[np.unique(model.columns.term, return_index=True)[1]]
    weights = _weights(of_draws, of_ridges, HANDICAP * by_variable @ (1 - by_variable), response)

    fits = islice(ridge.path(response.scaled_loss(_scale(response))), weights.size)
    slopes = ridge.slopes(np.tensordot(weights, list(fits), 1))
    design, weight = model.design, float(weights.sum())
    fitted = slopes @ design.columns
    penalised = fitted - slopes[:, ridge.free] @ design.columns[ridge.free]
    whole = (1 - weight) * etas.mean(axis=0) + fitted
    added, total = (np.sum(model.centred(each) ** 2 @ model.shares) for each in (penalised, whole))
    if added <= _NEGLIGIBLE * total:
        return None
    held_out = (1 - weight) * of_draws + np.tensordot(weights, of_ridges, 1)
    error = float(response.loss.evaluate(held_out[None])[0][0] / response.loss.total_weight)
    slopes *= reciprocal(design.scale)
    return DensePart(weight, slopes, design.mean, design.scale, fitted, error)


def _weights(
    of_draws: np.ndarray, of_ridges: np.ndarray, handicap: float, response: Response
) -> np.ndarray:
    """Each ridge's weight: its posterior among the ridges, times its mean share of a mixture."""
    shares = WEIGHTS[:, None, None]
    losses = np.array([_loss((1 - shares) * of_draws + shares * e, response) for e in of_ridges])
    return softmax(-losses[:, -1]) * (softmax(handicap * WEIGHTS - losses, axis=1) @ WEIGHTS)


def _folds(response: Response, count: int, rng: np.random.Generator) -> list[np.ndarray]:
    """A mask of the held-out samples for each fold."""
    fold = response.rows.deal(count, rng, response.kinds, response.conditioned)
    return [fold == each for each in np.unique(fold)]


def _held_out_draws(etas: np.ndarray, response: Response, folds: list[np.ndarray]) -> np.ndarray:
    """Each sample's linear predictor under the posterior without its fold.

    That posterior is the whole one, with each draw weighted by 1 / the fold's likelihood.
    """
    whole, held_out = _loss(etas, response), np.empty(etas.shape[1:])
    for fold in folds:
        surprise = whole - _loss(etas, response, np.flatnonzero(~fold))
        # Without a cap on the largest weights, one poor draw would decide.
        weights = softmax(np.minimum(surprise, np.quantile(surprise, 1 - _CAPPED_SHARE)))
        held_out[:, fold] = np.average(etas[..., fold], axis=0, weights=weights)
    return held_out


def _held_out_ridges(ridge: Ridge, folds: list[np.ndarray]) -> np.ndarray:
    """The cross-validated linear predictor at each prior variance, until it gets hopeless."""
    response = ridge.model.response
    paths = [ridge.path(response.loss_on(np.flatnonzero(~f), _scale(response))) for f in folds]
    predictions, best = [], np.inf
    for fits in zip(*paths, strict=True):
        held_out = np.empty((response.n_outputs, response.rows.n))
        for fold, fit in zip(folds, fits, strict=True):
            held_out[:, fold] = ridge.predictor(fit)[:, fold]
        if (now := _loss(held_out[None], response)[0]) > best + _HOPELESS:
            break
        predictions.append(held_out)
        best = min(best, now)
    return np.array(predictions)


def _scale(response: Response) -> float:
    """The factor that makes the weights add up to the effective size, given overdispersion."""
    return response.effective_size / response.loss.total_weight / response.overdispersion


def _loss(etas: np.ndarray, response: Response, samples: np.ndarray | None = None) -> np.ndarray:
    """Minus the log likelihood of each linear predictor. A linear model fits its variance too."""
    loss = response.loss if samples is None else response.loss_on(samples)
    deviance = loss.evaluate(etas)[0]
    if response.is_linear:
        deviance = loss.total_weight * np.log(deviance + 1e-12 * loss.unit**2)
    return deviance * _scale(response) / 2
