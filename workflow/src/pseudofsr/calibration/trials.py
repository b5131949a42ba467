"""Run the whole procedure, screening included, on responses whose true variables are known."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pseudofsr.calibration.planting import Planter, plant
from pseudofsr.calibration.result import NOMINAL, Calibration, Outcome, Planting
from pseudofsr.errors import InputError
from pseudofsr.fsr.curve import Curve
from pseudofsr.fsr.label import label_path
from pseudofsr.fsr.screening import screen
from pseudofsr.fsr.selection import last_step_within
from pseudofsr.fsr.settings import trial_settings
from pseudofsr.lasso.path import lambda_max, observed_path
from pseudofsr.lasso.result import LassoPath
from pseudofsr.model.model import Model
from pseudofsr.progress import logged
from pseudofsr.randomness import Stage, stream

_WELL_PAST_THE_LABELS = NOMINAL[-1] + 0.05


def calibrate_labels(
    model: Model,
    path: LassoPath,
    screening: Mapping[str, Any],
    replicates: int,
    permutation: str,
    trials: int,
    seed: int,
    rotation: str = "shuffle",
) -> Calibration:
    plantings = enumerate(plant(model, path, trials, seed))
    settings = trial_settings(screening, replicates, permutation, rotation)
    outcomes = run_trials(Planter(model, path, seed), plantings, **settings)
    return Calibration.from_outcomes(logged(outcomes, trials, "calibration trials"))


def run_trials(
    planter: Planter, plantings: Iterable[tuple[int, Planting]], **procedure: Any
) -> Iterator[Outcome]:
    """Run the procedure on each planting's response. `procedure` comes from `trial_settings`."""
    for trial, planting in plantings:
        seed = int(stream(planter.seed, Stage.TRIAL, planting.number).integers(2**62))
        try:
            model = replace(planter.model, response=planter.response(planting))
            path, curve = _estimate(model, planter.relative_grid, planting, seed, **procedure)
        except InputError as error:  # a user with this response would get no result either
            logging.getLogger("pseudofsr").warning("trial %d is left out: %s", trial, error)
            continue
        steps = [last_step_within(curve.fsr, target) for target in NOMINAL]
        true = np.isin(np.arange(model.design.p), planter.visible(planting))
        selected = np.append(0, path.n_selected)[steps]
        false = np.rint(selected * path.false_share(true)[steps]).astype(np.int64)
        yield Outcome(trial, int(true.sum()), selected, false)


def _estimate(
    model: Model,
    relative_grid: np.ndarray,
    planting: Planting,
    seed: int,
    screening: Mapping[str, Any],
    replicates: int,
    permutation: str,
    rotation: str,
) -> tuple[LassoPath, Curve]:
    """The path and its labels, without the large models, which cost most and are never chosen.

    The path is fitted again to twice the size if screening reaches its end, or if its last label
    could still be within a target.
    """
    size, grid = 2 * planting.positions.size + 15, relative_grid * lambda_max(model)
    screened = None
    while True:
        path = observed_path(model, grid, largest_model=size)
        whole = path.n_selected[-1] <= size
        # Posterior screening does not depend on the path, so it is done once.
        if screened is None or screening["method"] != "posterior":
            screened = screen(model, path, screening, seed)
        reached = [step or 0 for step in screened.steps]
        if screened.cv is not None and np.isfinite(screened.cv.deviance).any():
            reached.append(screened.cv.step("min"))
        if whole or max(reached) < path.lambdas.size - 1:
            curve = label_path(model, path, screened, replicates, permutation, seed, rotation)
            if whole or not curve.fsr[-1] <= _WELL_PAST_THE_LABELS:
                return path, curve
        size *= 2
