"""What a user must know about the observed path before reading its labels."""

from typing import NamedTuple

import numpy as np

from pseudofsr.lasso.predictor import LinearPredictor
from pseudofsr.model.design import reciprocal
from pseudofsr.model.model import Model
from pseudofsr.model.strata import centred_within

_SMALL_STRATA = 10  # samples on average; logistic coefficients grow by about one part in that many
_NEAR_COPY = 0.95  # a correlation
_STRONG = 0.05  # a variable is strong if no more than this many enter as early by chance
_MOST_CHECKED, _MANY = 10, 2
_FEW_EVENTS = 30
_SKEWED = 2.0  # the third moment of a standardised column


class Entrants(NamedTuple):
    """The first variables to enter the path, in order."""

    positions: list[int]
    steps: list[int]
    correlations: np.ndarray  # of each with every other candidate, within strata


def first_entrants(predictor: LinearPredictor) -> Entrants:
    model, entries = predictor.model, (predictor.coefficients != 0).argmax(axis=0)
    order = np.argsort(entries, kind="stable")
    order = order[entries[order] > 0][:_MOST_CHECKED]
    positions = predictor.used[order]
    columns, scale = model.design.columns, reciprocal(np.sqrt(model.variance_within))
    own = centred_within(columns[positions], model.strata) * scale[positions, None]
    correlations = (columns @ own.T).T * (scale * model.candidates / model.design.n)
    correlations[np.arange(positions.size), positions] = 0.0
    return Entrants(positions.tolist(), entries[order].tolist(), correlations)


def near_copies(
    predictor: LinearPredictor, first: Entrants, grid: np.ndarray
) -> list[tuple[int, int, float]]:
    """The first strong variables that have a near-copy, each with the copy and the correlation."""
    strong: list[int] = []
    for position, step in zip(first.positions, first.steps, strict=True):
        if predictor.entries_by_chance(step, grid[step - 1]) > _STRONG:
            break
        strong.append(position)
    correlations = first.correlations[: len(strong)].copy()
    # Exact duplicates do no harm, as their pseudo-variables are duplicates too.
    correlations[np.abs(correlations) > 1 - 1e-12] = 0.0
    closest = np.abs(correlations).argmax(axis=1).tolist()
    return [
        (position, copy, float(row[copy]))
        for position, copy, row in zip(strong, closest, correlations, strict=True)
        if abs(row[copy]) >= _NEAR_COPY
    ]


def look_alike_cautions(model: Model, first: Entrants) -> list[str]:
    """As with genotypes in linkage, where screening keeps a true variable's neighbour instead."""
    positions, correlations = first.positions, np.abs(first.correlations)
    copied = np.flatnonzero(correlations.max(axis=1, initial=0) >= _NEAR_COPY)
    if copied.size < _MANY:
        return []
    pair = map(model.describe, (positions[copied[0]], int(correlations[copied[0]].argmax())))
    return [
        f"{copied.size} of the first {len(positions)} variables on the lasso's path have a "
        f"near-copy, such as {' and '.join(pair)}. The lasso chooses between them largely by "
        "chance, so its labels may be too low. The ranking's groups allow for that."
    ]


def skew_cautions(model: Model, first: Entrants) -> list[str]:
    """With so few cases, one extreme count decides a column's score. Mutations have no extremes."""
    family, y = model.response.family, model.response.y
    scarce = int(y.sum() if family == "cox" else min(y.sum(), y.size - y.sum()))
    if family == "gaussian" or scarce >= _FEW_EVENTS:
        return []
    columns = model.design.columns[first.positions]
    skewed = [abs(np.mean(each**3)) > _SKEWED and np.unique(each).size > 3 for each in columns]
    if sum(skewed) < _MANY:
        return []
    kind = "events" if family == "cox" else "samples in the rarer class"
    return [
        f"There are only {scarce} {kind}, and {sum(skewed)} of the first {len(columns)} variables "
        "on the lasso's path are strongly skewed, as raw counts are. Its labels may then be too "
        "low. Take logarithms first, for example with `transform: log2_plus_1`."
    ]


def strata_cautions(model: Model) -> list[str]:
    if model.strata is None or model.strata_labels is None:
        return []
    family, loss, cautions = model.response.family, model.response.loss, []
    sizes = np.bincount(model.strata)
    idle = sizes == 1
    idle[np.setdiff1d(model.strata, model.strata[loss.rows])] = True
    if idle.any():
        lack = {"binomial": "only one class", "cox": "no events or only one sample"}
        names = [repr(model.strata_labels[code]) for code in np.flatnonzero(idle).tolist()]
        cautions.append(
            f"Strata with {lack.get(family, 'only one sample')} tell nothing about the variables, "
            f"and they hold {sizes[idle].sum():,} of the {model.design.n:,} samples: "
            f"{', '.join(names[:5])}{', ...' * (len(names) > 5)}."
        )
    if family == "binomial" and loss.rows.size < _SMALL_STRATA * loss.ends.size:
        cautions.append(
            f"The strata hold only {loss.rows.size / loss.ends.size:.1f} samples on average, and "
            "an intercept for each then inflates logistic coefficients and the ranking's "
            "probabilities. For matched sets, fit the conditional model: the Cox family with these "
            "strata, the same time for everyone, and the cases as events."
        )
    return cautions
