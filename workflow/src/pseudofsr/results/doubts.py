"""What could change the answer, and what came closest to being an answer."""

import math
from dataclasses import dataclass

import numpy as np

from pseudofsr.fsr.selection import BAND, Choice
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.results.ranking import Ranking

_EARLY = 5  # this many of the first variables to enter count as early
_OFTEN = 0.1  # the share of screened sets that must skip a variable and hold a later one
_STEPS_COMPARED = 10  # of the path, from the variable's entry on
_LEAST_LIFT = 0.05  # by which the estimate must be higher in the sets without the variable
_LEAST_GAP = 0.05  # between two labels of one model


@dataclass(frozen=True)
class CloseCall:
    choice: Choice
    could_lose: list[str]
    could_gain: list[str]
    repeats_needed: int | None  # the screening draws that go with `choice.replicates_needed`


@dataclass(frozen=True)
class MissedVariable:
    name: str
    entry_order: int
    missing: int  # the number of screened sets that lack it
    draws: int
    fsr_without: float  # just after it enters, in the draws that lack it
    fsr_with: float | None  # None if no draw has it


def used_draws(estimate: FSREstimate) -> list[np.ndarray]:
    """The screened sets behind the curve. With fewer replicates than draws, some go unused."""
    return estimate.screening.draws[: len(estimate.curve.by_draw)]


def close_call(estimate: FSREstimate, choice: Choice) -> CloseCall:
    path, chosen = estimate.path, choice.coefficients
    rivals = [path.model_at(step) for step in (choice.stricter_step, choice.looser_step)]
    repeats = None
    if choice.replicates_needed and estimate.screening.is_random:
        growth = choice.replicates_needed / estimate.curve.replicates
        repeats = math.ceil(growth * len(used_draws(estimate)))
    return CloseCall(
        choice,
        could_lose=[path.name(at) for at in chosen if not all(at in rival for rival in rivals)],
        could_gain=[path.name(at) for at in rivals[0] | rivals[1] if at not in chosen],
        repeats_needed=repeats,
    )


def missed_variables(estimate: FSREstimate) -> list[MissedVariable]:
    """Early variables that are left out of screened sets which hold later ones.

    The pseudo-variable that replaces such a variable inherits the signal that it shares with the
    screened ones, can enter as early, and counts as false. A set that holds no later variable
    either is merely small, and does not count.
    """
    path, draws = estimate.path, used_draws(estimate)
    entrants = [at for at in path.entry_order if path.used[at] not in path.always]
    missed = []
    for order, at in enumerate(entrants[:_EARLY], start=1):
        lacking = np.array([path.used[at] not in draw for draw in draws])
        has_later = np.array([np.isin(path.used[entrants[order:]], draw).any() for draw in draws])
        entry = int((path.effects[1:, at] != 0).argmax())
        rates = estimate.curve.by_draw[:, entry : entry + _STEPS_COMPARED]
        rates = rates[:, np.isfinite(rates).all(axis=0)]
        if (lacking & has_later).mean() < _OFTEN or not rates.size:
            continue
        without = float(rates[lacking].mean())
        with_it = None if lacking.all() else float(rates[~lacking].mean())
        if without - (with_it or 0) >= _LEAST_LIFT:
            name = path.name(path.used[at])
            missed.append(MissedVariable(name, order, lacking.sum(), len(draws), without, with_it))
    return missed


def clearly_worse_label(headline: FSREstimate, other: FSREstimate, choice: Choice) -> float | None:
    """The other estimate's label for this choice, if it misses the target by more than chance."""
    if not choice.n_selected:
        return None
    ours, theirs = (each.final_curve for each in (headline, other))
    at = choice.step - 1
    error = np.linalg.norm(np.nan_to_num([ours.fsr_se[at], theirs.fsr_se[at]]))
    gap = max(_LEAST_GAP, BAND * float(error))
    label = float(theirs.fsr[at])
    return label if label > max(choice.target, choice.label + gap) else None


def best_labelled_model(estimate: FSREstimate) -> tuple[int, float] | None:
    """The step and the label of the non-empty model that has the lowest label."""
    labels = estimate.final_curve.fsr
    labels = np.where(estimate.path.n_selected > 0, labels, np.nan)
    if np.isnan(labels).all():
        return None
    return int(np.nanargmin(labels)) + 1, float(np.nanmin(labels))


def predicts_better_than_nothing(estimate: FSREstimate) -> bool | None:
    """Whether cross-validation's 1se rule chooses a non-empty model. None if that is unknown."""
    cv = estimate.screening.cv
    if cv is None or estimate.path.n_selected[0] or np.isnan(cv.deviance).all():
        return None
    return bool(estimate.path.n_selected[cv.step("1se") - 1])


def first_target_with_groups(ranking: Ranking, above: float) -> float | None:
    looser = (step / 20 for step in range(1, 20) if step / 20 > above)
    return next((target for target in looser if ranking.groups(target)), None)
