"""Are the hazards proportional? A test for a trend in Schoenfeld's residuals.

It is Grambsch and Therneau's (1994) score test of a coefficient that changes with the rank of the
event time. Its variance is the larger of the model's and a sandwich estimate, so it also holds
with weights and subjects.
"""

import contextlib
import math
import warnings

import numpy as np

from pseudofsr.data.follow_up import FollowUp
from pseudofsr.inference.working_model import WorkingModel
from pseudofsr.model.families import Response
from pseudofsr.model.model import Model
from pseudofsr.model.shapes import quartiles
from pseudofsr.model.spread import quantiles
from pseudofsr.model.strata import members, sums_within
from pseudofsr.notes import Note
from pseudofsr.prediction.baselines import sum_at_risk
from pseudofsr.prediction.fitting import PRIOR_SD, fit_slopes
from pseudofsr.results.ranking import HazardCheck, Ranking
from pseudofsr.wording import listing, quote, round_down, told_apart

FALSE_ALARMS = 0.05  # shared among the tested columns
_MOST_VARIABLES = 20  # beside the forced ones, unless there are more findings
_EVENTS_PER_COLUMN = 5
_LEAST_CHANGE = 0.1  # in the log hazard ratio; a large study can detect less, to no purpose
_MOST_STRATA, _MOST_NAMED = 10, 3


def _most_probable(model: Model, ranking: Ranking) -> np.ndarray:
    """The most probable candidates, findings included, as many as the events allow."""
    room = int(model.rows.people @ model.response.y / _EVENTS_PER_COLUMN) - model.always.size
    number = max(_MOST_VARIABLES, len(ranking.groups(0.3)))
    chosen = np.concatenate([each.positions for each in ranking.closest(number)])
    return chosen[model.candidates[chosen]][: max(room, 0)]


def changing_hazards(model: Model, ranking: Ranking) -> tuple[HazardCheck | None, list[Note]]:
    """Test the hazard ratios, and warn of the variables whose ratios change with time.

    There is no check if the events are too few, or nearly all at one time.
    """
    response, chosen = model.response, _most_probable(model, ranking)
    times = FollowUp.of(response.outcome).time[response.y > 0]
    if times.size < 2 * _EVENTS_PER_COLUMN or not chosen.size + model.always.size:
        return None, []
    middle = float(np.median(times))
    if middle == times.max():  # coarse times may end with most of the events
        middle = float(times[times < middle].max(initial=times.min()))
    cut = round_down(middle) if round_down(middle) >= np.quantile(times, 0.25) else middle
    working = WorkingModel.of(model, ranking, chosen)
    # Where nearly all events share a value, the prior would give the early and the late ratio.
    at_events = working.X[response.y > 0]
    varies = np.count_nonzero(at_events != np.median(at_events, axis=0), axis=0)
    is_tested = working.is_leading & (varies >= _EVENTS_PER_COLUMN)
    if not is_tested.any() or cut >= times.max():
        return None, []
    halves = _split(response, cut)
    if response.ties == "grouped":
        p_values = np.where(is_tested, _step_p_values(working.X, halves), 1)
    else:
        p_values = np.where(is_tested, trend_p_values(working.X, response), 1)
    failing = np.flatnonzero(p_values < FALSE_ALARMS / is_tested.sum())
    tested = np.unique(model.columns.term[working.positions[is_tested]]).size
    if not failing.size:
        return HazardCheck(tested, []), []
    slopes = np.array([fit_slopes(working.X[rows], half)[0] for rows, half in halves])
    sentences: dict[int, str] = {}
    for place in failing[np.argsort(p_values[failing])].tolist():
        position = int(working.positions[place])
        unit, change = _usual_change(model, working, position)
        early, late = slopes @ change
        if abs(early - late) >= _LEAST_CHANGE:
            sentences[position] = (
                f"{np.exp(early):.2f} up to time {cut:g} and {np.exp(late):.2f} afterwards for "
                f"{model.name(position)} ({unit}, p = {p_values[place]:.1g})"
            )
    check = HazardCheck(tested, list(sentences.values()))
    return check, [_note(model, sentences, cut)] if sentences else []


def trend_p_values(X: np.ndarray, response: Response) -> np.ndarray:
    """Each column's p-value for the hypothesis that its coefficient is the same at all times."""
    events = np.flatnonzero(response.y)
    weights, times = response.rows.weights[events], FollowUp.of(response.outcome).time[events]
    root = np.sqrt(response.rows.people[events])  # as in `Rows.sums_for_variance`
    residuals = schoenfeld_residuals(X, response) * (weights / root)[:, None]
    ranks = quantiles(times / (np.abs(times).max() or 1))
    ranks -= np.average(ranks, weights=weights)
    trends = ranks[:, None] * residuals
    # Take out what the fitted coefficients absorb, which costs degrees of freedom below.
    trends -= residuals @ np.linalg.lstsq(residuals, trends)[0]
    by_subject = sums_within(trends.T, response.rows.units()[events])
    variances = np.sum(by_subject**2, axis=1) * events.size / max(events.size - X.shape[1], 1)
    loss = response.loss
    information = loss.derivatives(loss.lay_out(X.T)[:, 0], fit_slopes(X, response)[0])[2]
    by_model = information.diagonal() * np.sum((ranks * weights / root) ** 2) / weights.sum()
    return _two_sided(root @ trends / np.sqrt(np.maximum(variances, by_model) + 1e-12))


def _step_p_values(X: np.ndarray, halves: list[tuple[np.ndarray, Response]]) -> np.ndarray:
    """Wald's test of each early against its late coefficient. Grouped times use this test."""
    slopes, variances = [], np.zeros(X.shape[1])
    for rows, half in halves:
        if not half.loss.y.any():
            return np.ones(X.shape[1])
        loss = half.scaled_loss(half.effective_size / half.loss.total_weight)
        slopes.append(fit_slopes(X[rows], half)[0])
        information = loss.derivatives(loss.lay_out(X[rows].T)[:, 0], slopes[-1])[2]
        variances += np.linalg.inv(information + np.eye(X.shape[1]) / PRIOR_SD**2).diagonal()
    return _two_sided((slopes[0] - slopes[1]) / np.sqrt(variances))


def _two_sided(z: np.ndarray) -> np.ndarray:
    return np.array([math.erfc(abs(each) / math.sqrt(2)) for each in z.tolist()])


def schoenfeld_residuals(X: np.ndarray, response: Response) -> np.ndarray:
    """Each event's X less the mean of those at risk, by their fitted hazards. Events by columns."""
    rows, spells = response.rows, FollowUp.of(response.outcome)
    # lifelines has no offsets, and no residuals for rows with a start.
    if spells.start is None and rows.offset is None:
        with contextlib.suppress(ValueError):  # lifelines' ConvergenceError is a ValueError
            return _by_lifelines(X, response)
    risk = X @ fit_slopes(X, response)[0] + rows.offsets
    hazards = rows.weights * np.exp(risk - risk.max())
    values, residuals = np.vstack([hazards, hazards * X.T]), X.copy()
    for stratum in members(rows.codes):
        events = stratum[spells.event[stratum]]
        at_risk = sum_at_risk(values[:, stratum], spells.take(stratum), spells.time[events])
        residuals[events] -= (at_risk[1:] / np.maximum(at_risk[0], hazards[events])).T
    return residuals[spells.event]


def _by_lifelines(X: np.ndarray, response: Response) -> np.ndarray:
    import pandas as pd
    from lifelines import CoxPHFitter

    table = pd.DataFrame(X).add_prefix("x")
    table["time"], table["event"] = FollowUp.of(response.outcome).time, response.y
    table["weight"], table["stratum"] = response.rows.weights, response.codes
    # The penalty is the refits' weak prior, which keeps a separated fit finite.
    fitter = CoxPHFitter(penalizer=1 / (len(X) * PRIOR_SD**2))
    with warnings.catch_warnings(action="ignore"):  # its advice is about output that is not used
        fitter.fit(table, "time", "event", weights_col="weight", strata=["stratum"])
        return fitter.compute_residuals(table, "schoenfeld").sort_index().to_numpy()


def _split(response: Response, cut: float) -> list[tuple[np.ndarray, Response]]:
    """The rows and the response of the follow-up until `cut`, and of that after it."""
    spells = FollowUp.of(response.outcome)
    is_early = np.ones(spells.time.size, bool) if spells.start is None else spells.start < cut
    early = spells.take(is_early).censored_at(cut).to_array()
    is_late = spells.time > cut  # these rows need no start, as all their events come after the cut
    return [
        (is_early, type(response)(early, response.rows.take(is_early), response.ties)),
        (is_late, response.take(is_late)),
    ]


def _usual_change(model: Model, working: WorkingModel, position: int) -> tuple[str, np.ndarray]:
    """A typical change of a variable, in words and as a change in the working model's columns.

    It is from the lower to the upper quartile. The words give the values if many samples tie.
    """
    values = model.design.in_original_unit(position)
    lower, median, upper = quartiles(values, model.rows.people)
    low, high = (np.abs(values - each).argmin() for each in (lower, upper))
    unit = "upper against lower quartile"
    if median in (lower, upper) or np.unique(values).size == 2:
        unit = " against ".join(told_apart(values[[high, low]].tolist()))
    return unit, (working.X[high] - working.X[low]) * (working.positions == position)


def _note(model: Model, sentences: dict[int, str], cut: float) -> Note:
    names, first = list(map(model.name, sentences)), next(iter(sentences))
    ratios = "; ".join(list(sentences.values())[:_MOST_NAMED])
    more = names[_MOST_NAMED:]
    mend = f"Set `horizon: {cut:g}` to analyse the follow-up until then"
    columns, term = model.columns, model.columns.term[first]
    levels = np.unique(model.design.columns[columns.members[term]], axis=1).shape[1]
    if levels <= _MOST_STRATA and model.strata is None:
        whole = columns.term_names[term] if columns.term_names else names[0]
        mend += f", or make {quote(whole)} the `strata` if its own effect is not wanted"
    message = (
        f"The hazards are not proportional. The hazard ratio is {ratios}."
        + (f" It also changes for {listing(more)}." if more else "")
        + f" One ratio for all times is an average, which can hide an effect. {mend}."
    )
    return Note("not_proportional", message, names, warning=True, mend={"horizon": cut})
