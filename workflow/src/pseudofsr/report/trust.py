"""What could change the answer: close calls, and early variables that screening passed over."""

import math
from dataclasses import dataclass

import numpy as np

from pseudofsr.fsr.selection import Choice
from pseudofsr.report.analysis import used_draws
from pseudofsr.results.estimate import FSREstimate

_EARLY = 5  # this many of the first variables to enter count as early
_OFTEN = 0.1  # the share of draws that must pass a variable over
_STEPS_COMPARED = 10  # from the variable's entry on
_LEAST_LIFT = 0.05  # in the estimate, from the draws with the variable to those without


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
    missing: int  # from this many of the draws
    draws: int
    fsr_without: float  # just after it enters, in the draws that lack it
    fsr_with: float | None  # None if no draw has it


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
    screened ones, can enter as early, and counts as false. A set that merely stops before the
    variable passes nothing over.
    """
    path, draws = estimate.path, used_draws(estimate)
    entrants = [at for at in path.entry_order if path.used[at] not in path.always]
    missed = []
    for order, at in enumerate(entrants[:_EARLY], start=1):
        lacking = np.array([path.used[at] not in draw for draw in draws])
        has_later = np.array([np.isin(path.used[entrants[order:]], draw).any() for draw in draws])
        entry = int((path.values[1:, at] != 0).argmax())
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
