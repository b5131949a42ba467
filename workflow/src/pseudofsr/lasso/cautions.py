"""What a user must know about the observed path before reading its labels."""

import numpy as np

from pseudofsr.lasso.predictor import LinearPredictor
from pseudofsr.model.design import reciprocal
from pseudofsr.model.model import Model
from pseudofsr.model.strata import centred_within

_SMALL_STRATA = 10  # samples on average; logistic coefficients grow by about one part in that many
_NEAR_COPY = 0.95  # a correlation
_STRONG = 0.05  # a variable is strong if no more than this many enter as early by chance
_MOST_CHECKED = 10


def near_copies(predictor: LinearPredictor, grid: np.ndarray) -> list[tuple[int, int, float]]:
    """The first strong variables that have a near-copy, each with the copy and the correlation."""
    model = predictor.model
    strong: list[int] = []
    entries = (predictor.coefficients != 0).argmax(axis=0)
    for step in np.unique(entries[entries > 0]).tolist():
        if len(strong) >= _MOST_CHECKED:
            break
        if predictor.entries_by_chance(step, grid[step - 1]) > _STRONG:
            break
        strong += predictor.used[entries == step].tolist()
    if not (strong := strong[:_MOST_CHECKED]):
        return []
    columns, scale = model.design.columns, reciprocal(np.sqrt(model.variance_within))
    own = centred_within(columns[strong], model.strata) * scale[strong, None]
    correlations = (columns @ own.T).T * (scale * model.candidates / model.design.n)
    # Exact duplicates do no harm, as their pseudo-variables are duplicates too.
    correlations[np.abs(correlations) > 1 - 1e-12] = 0.0
    correlations[np.arange(len(strong)), strong] = 0.0
    closest = np.abs(correlations).argmax(axis=1).tolist()
    return [
        (position, copy, float(row[copy]))
        for position, copy, row in zip(strong, closest, correlations, strict=True)
        if abs(row[copy]) >= _NEAR_COPY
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
            "an intercept for each then inflates logistic coefficients. For matched sets, fit the "
            "conditional model: the Cox family with these strata, the same time for everyone, and "
            "the cases as events."
        )
    return cautions
