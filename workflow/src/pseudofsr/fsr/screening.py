"""Step 1: guess which variables matter. The guess is random, so it is drawn several times."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from pseudofsr.fsr.borrowing import copies_of
from pseudofsr.fsr.screening_result import Draw, Screening, from_posterior, gather
from pseudofsr.fsr.selection import last_step_within
from pseudofsr.lasso.cv import (
    cross_validate_anew,
    kept_by_every_fold,
    usable_folds,
)
from pseudofsr.lasso.engine import Stop, fit_paths
from pseudofsr.lasso.horizons import fit_until_settled, horizons, step_in_the_noise
from pseudofsr.lasso.problem import Variant
from pseudofsr.lasso.result import LassoPath
from pseudofsr.model.columns import column_positions
from pseudofsr.model.model import Model
from pseudofsr.model.shuffles import is_permutation
from pseudofsr.progress import logged
from pseudofsr.randomness import Stage, stream

_Stream = Callable[[], np.random.Generator]  # starts a draw's random stream afresh
_FAR_PAST_THE_THRESHOLD = 0.3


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
    streams = [partial(stream, seed, Stage.SCREENING, number) for number in numbers]
    by_method = _by_cross_validation if settings["method"] == "cv" else _by_permutation
    return list(logged(by_method(model, path, settings, streams), len(numbers), "draws"))


def _by_cross_validation(
    model: Model, path: LassoPath, settings: Mapping[str, Any], streams: Sequence[_Stream]
) -> Iterator[Draw]:
    folds = usable_folds(model.response, settings["folds"])
    rngs = [start() for start in streams]
    for dealt, assignment, curve in cross_validate_anew(model, path, folds, rngs):
        step = curve.step(settings["rule"])
        kept = np.setdiff1d(path.used[path.effects[step] != 0], model.always)
        if _has_heavy_units(model):
            kept = np.intersect1d(kept, kept_by_every_fold(dealt, path.lambdas[:step], assignment))
        yield Draw(step, kept, curve.converged, folds, curve.deviance, curve.se)


def _has_heavy_units(model: Model) -> bool:
    """Whether one subject, matched set, large weight or large count can bring in a false variable.

    Replicates would count that variable as real. It drops out of the model in the fold that lacks
    that unit, so such data keep only the variables that every fold selects.
    """
    rows, response = model.rows, model.response
    has_units = rows.subject is not None or response.conditioned[response.informative].any()
    has_counts = response.noise_follows_mean or rows.trials is not None
    return bool(has_units or rows.is_uneven or has_counts)


def _by_permutation(
    model: Model, path: LassoPath, settings: Mapping[str, Any], streams: Sequence[_Stream]
) -> Iterator[Draw]:
    p, count, threshold = model.design.p, settings["permutations"], settings["threshold"]
    kinds = np.concatenate([model.candidates, np.full(p, 2)], dtype=np.int8)  # 1 real, 2 permuted

    def draw(some: list[_Stream], lambdas: np.ndarray) -> Iterator[tuple[Draw, bool]]:
        """Each draw, and whether smaller lambdas than these would leave it as it is."""
        rngs = [start() for start in some]
        twins = (_with_twin(model, model.shuffled_rows(rng)) for rng in rngs for _ in range(count))
        fits = fit_paths(model, twins, lambdas, Stop(counts_only=True))
        for _ in some:
            real, permuted = counts = np.full((2, count, lambdas.size), np.nan)
            for at in range(count):
                fit = next(fits)
                counts[:, at, : fit.fitted] = fit.count(kinds, 2)
            ratio = np.mean(permuted / np.maximum(real, 1), axis=0)
            step = last_step_within(ratio, threshold)
            active = fit.active(step)  # the last of the augmented fits serves as well as a new one
            # With this many permuted columns, not even all real ones bring the ratio back.
            is_hopeless = permuted[:, -1].mean() > threshold * model.candidates.sum()
            is_settled = is_hopeless or not ratio[-1] <= threshold + _FAR_PAST_THE_THRESHOLD
            yield Draw(step, active[kinds[active] == 1], not np.isnan(ratio).any()), is_settled

    stops = horizons(path, model.size, step_in_the_noise(model, path, 1.75 * threshold))
    for result, _ in fit_until_settled(streams, draw, itemgetter(1), path.lambdas, stops):
        yield result


def _with_twin(model: Model, order: np.ndarray) -> Variant:
    if is_permutation(order, model.codes) and model.rows.frequency is None:
        return Variant(twin=order)
    return Variant(extra=copies_of(model, slice(None), order) * model.candidates[:, None])
