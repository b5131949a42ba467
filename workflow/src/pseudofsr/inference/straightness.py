"""Test whether a forced variable, which is fitted as a straight line, acts as a curve."""

import numpy as np
from scipy.special import chdtrc

from pseudofsr.inference.working_model import WorkingModel
from pseudofsr.model.model import Model
from pseudofsr.model.shapes import BEND, Shapes
from pseudofsr.model.strata import means_within
from pseudofsr.notes import Note
from pseudofsr.prediction.baselines import fitted_residual
from pseudofsr.prediction.fitting import fit_slopes
from pseudofsr.results.ranking import Ranking
from pseudofsr.wording import quoted

_FALSE_ALARMS = 0.01
_LIKELY = 0.5


def curved_forced(model: Model, ranking: Ranking) -> list[Note]:
    """A warning from a score test of each forced number's bend, with a sandwich variance."""
    forced, response = model.always, model.response
    is_single = model.columns.is_single[forced] & (model.deviation[forced] > 0)
    shapes = Shapes(
        model.design.columns[forced], is_single, model.rows.people * response.informative
    )
    if model.curves == "none" or not (numbers := np.flatnonzero(shapes.offered[:, BEND])).size:
        return []
    X = WorkingModel.of(model, ranking, ranking.order[ranking.score[ranking.order] > _LIKELY]).X
    eta = fit_slopes(X, response) @ X.T
    residual = fitted_residual(eta, response)[: max(response.n_outputs - 1, 1)]
    held, curved, rows = model.centred(X.T), [], model.rows
    clusters, root = rows.clusters(), np.sqrt(rows.people if rows.trials is None else rows.weights)
    roots = np.sqrt(means_within(rows.people, clusters))
    for place in numbers.tolist():
        curves = model.centred(shapes.curves_at(place))
        curves -= np.linalg.lstsq((held * root).T, (curves * root).T)[0].T @ held
        scores = (curves[:, None] * residual).reshape(-1, model.design.n)
        by_cluster = rows.sums_for_variance(scores, clusters).T
        slopes, _, rank, _ = np.linalg.lstsq(by_cluster, roots, rcond=1e-6)
        if chdtrc(rank, roots @ by_cluster @ slopes) < _FALSE_ALARMS / numbers.size:
            curved.append(model.name(forced[place]))
    if not curved:
        return []
    message = (
        f"A variable in `always` is held as a straight line, but {quoted(curved)} acts as a curve. "
        "Correlated variables may be found in its place. Transform it, or take it out of `always`."
    )
    return [Note("curved_forced", message, curved, warning=True)]
