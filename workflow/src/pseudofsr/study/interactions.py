"""The usual search for modifiers: a test of each interaction, and Benjamini-Hochberg's rule."""

import numpy as np
from scipy.special import chdtrc, fdtrc
from scipy.stats import false_discovery_control

from pseudofsr.model.model import Model
from pseudofsr.prediction.baselines import with_baselines
from pseudofsr.prediction.fitting import minimise

_PER_COLUMN = 5  # the samples per variable that the adjusted tests need
_PRECISION = 1e-6  # of a prior that only keeps a separated fit finite


def applies(model: Model, adjusted: bool) -> bool:
    return not adjusted or _PER_COLUMN * model.design.p <= model.design.n


def p_values(model: Model, adjusted: bool) -> np.ndarray:
    """Each product's F or likelihood ratio test, beside the treatment and that variable.

    If `adjusted`, all other variables are in the model too.
    """
    columns, response = model.design.columns, model.response
    arm, statistics = columns[model.columns.treatment], np.zeros(len(columns))
    whole = _deviance(model, columns) if adjusted else np.nan
    for at in np.flatnonzero(model.candidates):
        known = columns if adjusted else np.vstack([arm, columns[at]])
        before = whole if adjusted else _deviance(model, known)
        after = _deviance(model, np.vstack([known, arm * columns[at]]))
        statistics[at] = (before - after) / (after if response.is_linear else 1)
    statistics = np.nan_to_num(statistics).clip(min=0)
    freedom = arm.size - (len(columns) if adjusted else 2) - 2
    return fdtrc(1, freedom, freedom * statistics) if response.is_linear else chdtrc(1, statistics)


def select(model: Model, p_values: np.ndarray, target: float) -> np.ndarray:
    tested = np.flatnonzero(model.candidates)
    return tested[false_discovery_control(p_values[tested]) <= target]


def _deviance(model: Model, columns: np.ndarray) -> float:
    response, loss = model.response, model.response.loss
    slopes = minimise(loss, loss.lay_out(columns), _PRECISION)
    if slopes is None:
        return np.nan
    return float(loss.evaluate(with_baselines((slopes.T @ columns)[None], response))[0][0])
