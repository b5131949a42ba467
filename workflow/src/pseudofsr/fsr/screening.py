"""Step 1: guess which variables matter. The guess is random, so it is drawn several times."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pseudofsr.fsr.screened import Draw, Screening, from_posterior, gather
from pseudofsr.fsr.selection import last_step_within
from pseudofsr.lasso.cv import assign_folds, cross_validate, usable_folds
from pseudofsr.lasso.engine import fit_paths
from pseudofsr.lasso.problem import Variant
from pseudofsr.lasso.result import LassoPath
from pseudofsr.model.model import Model, column_positions
from pseudofsr.progress import logged
from pseudofsr.randomness import Stage, stream


def screen(model: Model, path: LassoPath, settings: Mapping[str, Any], seed: int) -> Screening:
    """Draw the screened sets. `settings` come from `complete_screening`."""
    if settings["method"] == "fixed":
        named = column_positions(settings["variables"], model.names, model.design.p, "variables")
        return Screening(dict(settings), [named[model.candidates[named]]], steps=[None])
    if settings["method"] == "posterior":
        from pseudofsr.posterior.chains import sample_posterior  # its kernels take time to load

        return from_posterior(sample_posterior(model, seed), settings)
    draws = draw_sets(model, path, settings, seed, range(settings["repeats"]))
    return gather(draws, settings, path.family)


def draw_sets(
    model: Model, path: LassoPath, settings: Mapping[str, Any], seed: int, numbers: Sequence[int]
) -> list[Draw]:
    """Some draws of a cv or permutation screening. None depends on which others are made."""
    streams = [stream(seed, Stage.SCREENING, number) for number in numbers]
    by_method = _by_cross_validation if settings["method"] == "cv" else _by_permutation
    return list(logged(by_method(model, path, settings, streams), len(numbers), "draws"))


def _by_cross_validation(
    model: Model, path: LassoPath, settings: Mapping[str, Any], streams: list[np.random.Generator]
) -> Iterator[Draw]:
    folds = usable_folds(model.response, settings["folds"])
    assignments = [assign_folds(model.response, folds, rng) for rng in streams]
    for curve in cross_validate(model, path.lambdas, assignments):
        step = curve.step(settings["rule"])
        kept = np.setdiff1d(path.used[path.values[step] != 0], model.always)
        converged = not np.isnan(curve.deviance).any()
        yield Draw(step, kept, converged, folds, curve.deviance, curve.se)


def _by_permutation(
    model: Model, path: LassoPath, settings: Mapping[str, Any], streams: list[np.random.Generator]
) -> Iterator[Draw]:
    p, count = model.design.p, settings["permutations"]
    twins = (Variant(twin=model.shuffled_rows(rng)) for rng in streams for _ in range(count))
    fits = fit_paths(model, twins, path.lambdas)
    kinds = np.concatenate([model.candidates, np.full(p, 2)], dtype=np.int8)  # 1 real, 2 permuted
    for _ in streams:
        ratios = np.full((count, path.lambdas.size), np.nan)
        for ratio in ratios:
            fit = next(fits)
            real, permuted = fit.count(kinds, 2)
            ratio[: real.size] = permuted / np.maximum(real, 1)
        step = last_step_within(ratios.mean(axis=0), settings["threshold"])
        active = fit.active(step)  # the last of the augmented fits serves as well as a new one
        yield Draw(step, active[kinds[active] == 1], converged=not np.isnan(ratios).any())
