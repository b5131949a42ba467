"""The prior: on the model's size, on the scale of its coefficients, and on the noise.

A coefficient's density is its square times a normal one (the moment prior of Johnson and Rossell).
Under a plain normal slab, draws hold about one noise variable for every two true ones at next to no
cost, and replicates would count those as real.

The constants here define the model, and so change the answer. Those that only tune the search are
in `team.py`, `scan.py`, `walk.py` and the kernels.
"""

import math

import numpy as np
from scipy.special import ndtri

from pseudofsr.model.families import Response
from pseudofsr.model.model import Model
from pseudofsr.model.spread import quantiles
from pseudofsr.model.strata import members
from pseudofsr.posterior.kernels.state import FLAT_TREND, LOAD_TRENDS

MOST_VARIABLES = 100  # in one model
# A model's prior has the factor (1 - size / p) to this power. Without it, many signals among few
# columns would pull the remaining columns in.
TAPER = 3
# The highest prior odds of one more variable. Where most variables matter, a column about which the
# data say nothing would otherwise become a finding on its prior alone.
BEST_ODDS = 1 / 3
CURVE_SHARE = 0.1  # of a variable's prior odds, for each of its curves
SMALLEST_Z = 1.8  # the narrowest scale, in standard errors of a coefficient
WIDEST_SCALE = 3.0  # in noise deviations, or log odds or log hazard, per standard deviation
_NEVER = -1e4  # log odds
_BOOSTED = 0.05  # the odds that a term's prior is four times as wide as the others'
_TREND_STEP = 0.35  # in log variance per normal score of the load
_TRENDING = 0.04  # the odds of each trend against none
# The log ratios of the two arms' variances, starting with 0, and the odds of each against 0.
_ARM_RATIOS, _UNEQUAL_ARMS = 0.4 * np.roll(np.arange(-6, 7), -6), 0.1
# For each Student's t: its degrees of freedom, its prior probability, and the standard deviation of
# the normal that resembles it most.
_TAILS = ((np.inf, 0.7, 1.0), (12, 0.1, 1.08), (6, 0.1, 1.17), (3, 0.06, 1.38), (1.5, 0.04, 1.8))


def largest_model(model: Model) -> int:
    """The most columns that a model may have."""
    response = model.response
    intercepts = np.unique(response.codes[response.informative]).size
    free = round(min(model.effective_size, model.size)) - intercepts - model.always.size
    return max(min(free // 2, MOST_VARIABLES), 1)


def log_model_prior(p: int, largest: int, of_products: bool = False) -> np.ndarray:
    """The log prior of one model of each size from 0, among p candidates, without `BEST_ODDS`.

    Trials have little power for modifiers, so small numbers of products are equally likely. Under
    the usual prior, most modifiers would be too improbable to be findings at any target.
    """
    sizes = np.arange(min(p, largest) + 1)
    log_models = np.append(0, np.cumsum(np.log((p - sizes[:-1]) / sizes[1:])))
    return TAPER * np.log1p(-sizes / (p + 1)) - np.log1p(sizes) * (not of_products) - log_models


def entry_odds(counts: np.ndarray, largest: int, are_products: np.ndarray) -> np.ndarray:
    """The prior log odds of one more variable, by block and by how many of it are in the model.

    Every block has its own prior on that number, and so learns its own share of true variables.
    """
    odds = np.full((counts.size, largest + 1), _NEVER)
    for row, count, of_products in zip(odds, counts.tolist(), are_products, strict=False):
        steps = np.diff(log_model_prior(count, largest, of_products))
        row[: steps.size] = np.minimum(steps, np.log(BEST_ODDS))
    return odds


def log_shape_shares(variables: np.ndarray, is_line: np.ndarray) -> np.ndarray:
    """Each term's share of its variable's prior odds. The line gets what the curves leave.

    So a variable is no more probable for having more shapes.
    """
    _, at = np.unique(variables, return_inverse=True)
    return np.log(np.where(is_line, 1 - CURVE_SHARE * np.bincount(at, ~is_line)[at], CURVE_SHARE))


def slab_scales(model: Model) -> np.ndarray:
    """The possible scales of the coefficients' prior, which are log-spaced and equally likely."""
    response = model.response
    information = response.information / response.overdispersion
    information *= model.effective_size / response.effective_size
    smallest = min(SMALLEST_Z / np.sqrt(information), WIDEST_SCALE / 2)
    steps = int(2 * np.log2(WIDEST_SCALE / smallest) + 1e-9)
    return smallest * np.sqrt(2) ** np.arange(steps + 1)


def log_product_scale_prior(steps: int) -> np.ndarray:
    """Products have a scale of their own, on the same grid, and each step up is half as likely.

    Modifiers are mostly far weaker than the prognosis, whose scale would rule them out.
    """
    return -np.log(2) * np.arange(steps)


def log_boost_prior(linear: bool) -> np.ndarray:
    """The log prior of a term's number of boosts, each of which widens its prior fourfold.

    Otherwise one very strong variable would set the scale, and hide all weaker ones.
    """
    boosts = np.arange(9 if linear else 2)
    return np.where(boosts, np.log(_BOOSTED) - (boosts - 1) * np.log(4), 0.0)


def intercept_variances(response: Response) -> np.ndarray:
    """The equally likely variances of subjects' intercepts; if linear, relative to the noise.

    With several classes, the log odds of any two hold two intercepts, so the grid ends at about
    half the variance. Beyond that, Laplace's approximation favours far too large models.
    """
    steps = 13 if response.is_linear else 6 if response.n_outputs > 1 else 8
    return np.append(0, 1.6 ** np.arange(-6, steps))


def noise_tails(response: Response) -> np.ndarray:
    """The rows that `kernels.noise` names, for each possible tail."""
    # Where many responses are equal, heavy tails would call all the others outliers.
    y, codes = response.y[response.informative], response.codes[response.informative]
    commonest = [np.unique(y[at], return_counts=True)[1].max(initial=1) for at in members(codes)]
    tied = (1 + sum(commonest) - len(commonest)) / y.size
    rows = [
        (freedom, math.log(chance), _log_constant(freedom), width)
        for freedom, chance, width in _TAILS
        if freedom * max(1 - tied, 1e-9) >= 4 * tied
    ]
    return np.array(rows).T.copy()


def noise_trends(load: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows' precisions under each trend of the variance with their load, and its log prior.

    Deeply sequenced samples are often the noisiest, and they are extreme in many columns at once.
    """
    scores = ndtri(quantiles(load))
    scores -= np.average(scores, weights=weights)
    slopes = _TREND_STEP * (np.arange(LOAD_TRENDS) - FLAT_TREND)
    return np.exp(-np.outer(slopes, scores)), np.log(np.where(slopes, _TRENDING, 1))


def by_arm(
    trends: np.ndarray, log_prior: np.ndarray, is_treated: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Combine `noise_trends` with each ratio of the arms' variances.

    Products with the treatment are largest in the smaller arm. If that arm is also the noisier one,
    a model with one variance would take them for modifiers.
    """
    precisions = np.exp(
        -np.outer(_ARM_RATIOS, is_treated - np.average(is_treated, weights=weights))
    )
    log_odds = np.log(np.where(_ARM_RATIOS, _UNEQUAL_ARMS, 1))
    return np.vstack([trends * each for each in precisions]), np.add.outer(
        log_odds, log_prior
    ).ravel()


def _log_constant(freedom: float) -> float:
    if math.isinf(freedom):
        return -math.log(2 * math.pi) / 2
    gammas = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
    return gammas - math.log(freedom * math.pi) / 2
