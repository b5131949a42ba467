"""Step 1: guess which variables matter. The guess is random, so it is drawn several times."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pseudofsr.fsr.screened import Screening
from pseudofsr.fsr.selection import last_step_within
from pseudofsr.lasso.cv import assign_folds, cross_validate, usable_folds
from pseudofsr.lasso.engine import fit_paths
from pseudofsr.lasso.problem import Variant
from pseudofsr.lasso.result import CrossValidation, LassoPath
from pseudofsr.model.model import Model, column_positions
from pseudofsr.progress import logged
from pseudofsr.randomness import Stage, stream

_CUT_SHORT = (
    "Some screening fits did not converge at small lambdas, and screening could not choose those."
)


def screen(model: Model, path: LassoPath, settings: Mapping[str, Any], seed: int) -> Screening:
    """Draw the screened sets. `settings` come from `complete_screening`."""
    if settings["method"] == "fixed":
        named = column_positions(settings["variables"], model.names, model.design.p, "variables")
        return Screening(dict(settings), [named[model.candidates[named]]], steps=[None])
    streams = [stream(seed, Stage.SCREENING, draw) for draw in range(settings["repeats"])]
    by_method = _by_cross_validation if settings["method"] == "cv" else _by_permutation
    return by_method(model, path, dict(settings), streams)


def _by_cross_validation(
    model: Model, path: LassoPath, settings: dict[str, Any], streams: list[np.random.Generator]
) -> Screening:
    folds = usable_folds(model.response, settings["folds"])
    assignments = [assign_folds(model.response, folds, rng) for rng in streams]
    curves = list(logged(cross_validate(model, path.lambdas, assignments), len(streams), "draws"))
    steps = [curve.step(settings["rule"]) for curve in curves]
    deviance = np.mean([curve.deviance for curve in curves], axis=0)
    notes = [_CUT_SHORT] if np.isnan(deviance).any() else []
    if folds < settings["folds"]:
        scarce = {"gaussian": "samples", "binomial": "samples in the rarer class", "cox": "events"}
        notes.append(
            f"Cross-validation used {folds} folds instead of {settings['folds']}, as there are "
            f"only {folds} {scarce[path.family]}."
        )
    return Screening(
        {**settings, "folds": folds},
        [np.setdiff1d(path.used[path.values[step] != 0], model.always) for step in steps],
        steps=list(steps),
        cv=CrossValidation(deviance, np.mean([curve.se for curve in curves], axis=0)),
        notes=notes,
    )


def _by_permutation(
    model: Model, path: LassoPath, settings: dict[str, Any], streams: list[np.random.Generator]
) -> Screening:
    n, p, count = model.design.n, model.design.p, settings["permutations"]
    twins = (Variant(twin=rng.permutation(n)) for rng in streams for _ in range(count))
    fits = fit_paths(model, twins, path.lambdas)
    kinds = np.concatenate([model.candidates, np.full(p, 2)], dtype=np.int8)  # 1 real, 2 permuted
    draws, steps, cut_short = [], [], False
    for _ in logged(streams, len(streams), "draws"):
        ratios = np.full((count, path.lambdas.size), np.nan)
        for ratio in ratios:
            fit = next(fits)
            real, permuted = fit.count(kinds, 2)
            ratio[: real.size] = permuted / np.maximum(real, 1)
        step = last_step_within(ratios.mean(axis=0), settings["threshold"])
        active = fit.active(step)  # the last of the augmented fits serves as well as a new one
        draws.append(active[kinds[active] == 1])
        steps.append(step)
        cut_short |= bool(np.isnan(ratios).any())
    return Screening(settings, draws, steps=list(steps), notes=[_CUT_SHORT] if cut_short else [])
