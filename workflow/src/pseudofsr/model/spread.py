"""Does the size of linear noise depend on a column? Ranks keep one outlier from deciding."""

from collections.abc import Iterable
from statistics import NormalDist

import numpy as np

from pseudofsr.model.design import reciprocal
from pseudofsr.model.model import Model
from pseudofsr.model.strata import centred_within
from pseudofsr.notes import Note

_FALSE_ALARMS = 0.002


def quantiles(values: np.ndarray) -> np.ndarray:
    """Mid-ranks from 0 to 1, of values on a scale near 1. Rounding error does not break ties."""
    order = np.argsort(values)
    run = np.cumsum(np.diff(values[order], prepend=values[order[0]]) > 1e-9)
    sizes, ranks = np.bincount(run), np.empty(values.size)
    ranks[order] = (np.cumsum(sizes) - sizes / 2)[run] / values.size
    return ranks


def rank_scores(values: np.ndarray) -> np.ndarray:
    """Ranks with mean 0 and, without ties, variance 1."""
    return (quantiles(values) - 0.5) * np.sqrt(12)


def spread_scores(residual: np.ndarray) -> np.ndarray:
    return rank_scores(np.abs(residual - np.median(residual)))


def uneven_noise(model: Model, fitted: np.ndarray, curves: Iterable[np.ndarray] = ()) -> list[Note]:
    """A warning if what the `fitted` columns and `curves` leave of y is uneven along a column."""
    design, response, kept = model.design, model.response, model.response.informative
    fitted = np.union1d(fitted, model.always)
    columns = np.vstack([design.columns[fitted], *curves])
    if not response.is_linear or 2 * len(columns) > model.size:
        return []
    centred, people = model.centred(columns), model.rows.people
    residual = model.centred(response.y - model.rows.offsets) / response.loss.unit
    if fitted.size:
        slopes = np.linalg.lstsq(centred * people @ centred.T, centred * people @ residual)[0]
        residual = residual - slopes @ centred
    spread = np.zeros(design.n)
    spread[kept] = centred_within(spread_scores(residual[kept]), model.codes[kept], people[kept])
    spread *= people
    # A subject's rows tend to be noisy or quiet together, so only whole subjects count as evidence.
    length = np.linalg.norm(model.rows.sums_for_variance(spread, model.rows.units()))
    z = np.abs(design.columns @ spread) * reciprocal(model.deviation) * model.candidates
    if z.max() < -NormalDist().inv_cdf(_FALSE_ALARMS / (2 * design.p)) * max(
        length, np.sqrt(model.size)
    ):
        return []
    name = model.name(int(z.argmax()))
    message = (
        f"The response is more spread out at some values of {name!r} than at others. A variable "
        "that changes only the spread can be selected as if it changed the mean, so the labels may "
        "be too low. A transform of the response, such as its logarithm, often evens this out."
    )
    return [Note("uneven_noise", message, (name,), warning=True)]
