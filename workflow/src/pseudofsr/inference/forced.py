"""The effects of the forced variables, by double selection (Belloni, Chernozhukov, Hansen, 2014).

A weak confounder that goes strongly with an exposure is seldom selected, as the exposure stands in
for it, and the exposure's estimate then includes the confounder's effect. So whatever predicts a
forced variable is held in every model too, and the posterior is sampled again.
"""

import numpy as np

from pseudofsr.model.model import Model
from pseudofsr.model.shapes import MONOTONE
from pseudofsr.notes import Note
from pseudofsr.posterior.chains import sample_posterior
from pseudofsr.posterior.prior import largest_model
from pseudofsr.posterior.result import Posterior
from pseudofsr.prediction.effects import Z, by_contrast
from pseudofsr.results.ranking import ForcedEffects
from pseudofsr.wording import count, quoted

_INFORMATION_PER_COLUMN = 4  # in samples of a linear model, or in events
_COPY = 1e-6  # a column with less than this share of its variance left repeats the others


def forced_effects(
    whole: Model, posterior: Posterior, seed: int, effort: int
) -> tuple[ForcedEffects, list[Note]]:
    """The forced variables' effects, and warnings of what they could not be adjusted for."""
    model = whole.for_findings
    is_estimable = model.deviation[model.always] > 0  # a column may be constant within matched sets
    most = min(largest_model(model) // 2, int(model.response.information / _INFORMATION_PER_COLUMN))
    confounders, notes = predictors_of(model, model.always[is_estimable], most)
    if confounders.size:
        # A skewed confounder may act through its logarithm, so its monotone curve is held too.
        curves = confounders[model.shapes.offered[confounders, MONOTONE]] + model.design.p
        was_settled = posterior.settled
        posterior = sample_posterior(whole, seed, effort, np.append(confounders, curves))
        if was_settled and not posterior.settled:
            notes.append(_unsettled(effort))
    n_classes, coefficients, rows = model.response.n_outputs, posterior.coefficients or [], []
    draws = np.array([each.reshape(-1, n_classes)[-model.always.size :] for each in coefficients])
    for place, position in enumerate(model.always.tolist()):
        for contrast, drawn in by_contrast(draws[:, place], model.response.classes or ()).items():
            # The draws are close to normal, and their quantiles would vary more with the seed.
            ends = drawn.mean() + Z * drawn.std() * np.array([0, -1, 1])
            values = ends.tolist() if is_estimable[place] else [None] * 3
            figures = dict(zip(("estimate", "low", "high"), values, strict=True))
            rows.append({"position": position, "contrast": contrast, **figures})
    return ForcedEffects(rows, confounders.tolist()), notes


def predictors_of(model: Model, forced: np.ndarray, most: int) -> tuple[np.ndarray, list[Note]]:
    """Up to `most` candidates that predict a forced column, and warnings of any that are left out.

    This is forward selection. It stops once no t statistic exceeds the largest expected of noise.
    """
    columns, held = model.design.columns, forced.tolist()
    is_free, lengths = model.candidates.copy(), model.deviation**2
    bar = max(2 * np.log(is_free.sum() * max(forced.size, 1)), Z**2)
    products = np.empty((0, model.design.p))  # of the held columns with all
    notes: list[Note] = []
    while forced.size:
        new = model.centred(columns[held[len(products) :]])
        products = np.vstack([products, new * model.shares @ columns.T])
        inverse = np.linalg.pinv(products[:, held], hermitian=True)
        slopes = inverse @ products  # of every column on the held ones
        left = lengths - np.einsum("kj,kj->j", slopes, products)
        is_free &= left > _COPY * lengths
        explained = (slopes**2 / inverse.diagonal()[:, None])[: forced.size].max(axis=0)
        freedom = min(model.effective_size, model.size) - len(held)
        squares = freedom * explained * is_free / np.maximum(left, 1e-300)
        if squares.max() < bar:
            break
        term = model.columns.members[model.columns.term[squares.argmax()]]
        term = term[is_free[term]]
        if _fixes_forced(model, forced, [*held[forced.size :], *term]):
            notes.append(_inseparable(model, term))
            is_free[term] = False
        elif len(held) + term.size > forced.size + most:
            notes.append(_too_many(len(held) - forced.size))
            break
        else:
            held += term.tolist()
    return np.array(held[forced.size :], np.int64), notes


def _fixes_forced(model: Model, forced: np.ndarray, others: list[int]) -> bool:
    """Whether the columns `others` determine a forced one, as centres with one drug each do."""
    columns = model.centred(model.design.columns[[*others, *forced]]) * np.sqrt(model.shares)
    given, targets = np.split(columns.T, [len(others)], axis=1)
    left = targets - given @ np.linalg.lstsq(given, targets)[0]
    return bool(np.linalg.svdvals(left / model.deviation[forced]).min() ** 2 < _COPY)


def _inseparable(model: Model, term: np.ndarray) -> Note:
    names = list(map(model.name, term))
    message = (
        f"A variable in `always` is determined by {quoted(names)}, so their effects cannot be told "
        "apart. Its effect is not adjusted for them, and may be theirs."
    )
    return Note("inseparable", message, names, warning=True)


def _unsettled(effort: int) -> Note:
    message = (
        "The chains for the effects of the variables in `always` have not settled, so those "
        f"effects may change with the seed. Try `effort: {4 * effort}`."
    )
    return Note("unsettled", message, warning=True, mend={"effort": 4 * effort})


def _too_many(held: int) -> Note:
    message = (
        "The variables in `always` go with more of the others than these data can adjust for. "
        f"Their effects allow for the {count(held, 'column')} that predict them best, and may "
        "still be confounded."
    )
    return Note("many_confounders", message, warning=True)
