"""Walk one fit down its lambda grid. Step 0 is the null model, with no penalised column."""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import rough
from pseudofsr.kernels.jit import allocating, entry_point, kernel
from pseudofsr.lasso.kernels import hessian, newton, suspects, working_set
from pseudofsr.lasso.kernels.state import (
    COMPLETE,
    NOT_CONVERGED,
    RUNNING,
    SATURATED,
    Fit,
    grown_ints,
    grown_vector,
)

# A rough product with all columns costs about as much as judging this share of them exactly.
_AFFORDABLE_DOUBT = 1 / 80


@allocating
def _record(fit: Fit) -> None:
    """Store the solution, and turn to the next lambda."""
    step, stored = fit.step, fit.stored
    if stored + fit.active > fit.path_ids.size:
        fit.path_ids = grown_ints(fit.path_ids, 2 * (stored + fit.active) + 1024)
        fit.path_steps = grown_ints(fit.path_steps, fit.path_ids.size)
        fit.path_values = grown_vector(fit.path_values, fit.path_ids.size)
    beta, ids, path_ids, path_values = fit.beta, fit.ids, fit.path_ids, fit.path_values
    for slot in fit.order[: fit.active]:
        if beta[slot] != 0.0:
            path_ids[stored], path_values[stored] = ids[slot], beta[slot]
            stored += 1
    fit.path_steps[fit.stored : stored] = step
    fit.stored, fit.losses[step] = stored, fit.loss
    fit.step += 1
    if fit.step == fit.l1.size or fit.active - fit.unpenalised.size > fit.largest_model:
        fit.status = COMPLETE
    elif fit.loss - fit.saturated_loss < fit.stop_share * (fit.losses[0] - fit.saturated_loss):
        fit.status = SATURATED
    else:
        newton.anticipate(fit)


@kernel
def _strong_gap(fit: Fit) -> tuple[float, float]:
    """The next lambda, and how far below it a gradient may be and still enter by then.

    This is the sequential strong rule (Tibshirani and others, 2012) with a narrower gap, because
    a column that it misses is caught by the next check.
    """
    step = fit.step
    coming = fit.l1[min(step + 1, fit.l1.size - 1)]
    return coming, min(0.7 * (fit.l1[step] - coming), coming / 4) if step else 0.0


@kernel
def _leeway(fit: Fit) -> float:
    """How uncertain the gradients may stay. Columns that are not checked are this far below l1."""
    if not (fit.counts_only and fit.step):
        return 0.0
    coming, gap = _strong_gap(fit)
    return fit.l1[fit.step] - (0.0 if fit.holds_all else coming - gap)


@entry_point
def advance(
    fit: Fit,
    products: ndarray,
    row: int,
    probes: ndarray,
    next_row: int,
    tiles: ndarray,
) -> bool:
    """Go on until the check of the other columns needs a new product; say whether it does.

    `products[row]` answers the probe of the previous call, and the next probe goes to
    `probes[next_row]`. A fit that runs alone is given the design's `tiles`, and
    answers its own probes.
    """
    margin = rough.margin(fit.shared.shape[1])
    if fit.probe_norm != 0.0:
        suspects.remember(fit, products, row)
        _flag(fit, margin)
    while _until_next_check(fit):
        working_set.update_probes(fit)
        if fit.answers and _flag(fit, margin) <= _AFFORDABLE_DOUBT * fit.outside.size:
            continue
        suspects.send_probes(fit, probes, next_row)
        if tiles.size == 0:
            return True
        rough.multiply(tiles, probes, products)
        suspects.remember(fit, products, row)
        _flag(fit, margin)
    return False


@kernel
def _flag(fit: Fit, margin: float) -> int:
    coming, gap = _strong_gap(fit)
    fit.flagged = suspects.flag(fit, margin, coming - gap)
    return fit.flagged


@kernel
def _until_next_check(fit: Fit) -> bool:
    if fit.probe_norm == 0.0:
        newton.update_point(fit)
        working_set.load(fit, fit.unpenalised)
        fit.active = fit.size
        hessian.refresh(fit, 0.0)
    else:
        coming, gap = _strong_gap(fit)
        largest = working_set.admit(fit, coming - gap)
        if fit.step == 0 or largest + fit.doubt <= fit.l1[fit.step] + fit.tolerance[fit.step]:
            working_set.evict(fit, coming - 1.5 * gap)
            _record(fit)

    while fit.status == RUNNING:
        step = fit.step
        if not newton.solve(fit, fit.l1[step], fit.l2[step], fit.tolerance[step], _leeway(fit)):
            fit.status = NOT_CONVERGED
        elif fit.holds_all:
            if step == 0:
                _load_the_rest(fit)
            _record(fit)
        else:
            return True
    return False


@allocating
def _load_the_rest(fit: Fit) -> None:
    ids, count = np.empty(fit.outside.size, np.int64), 0
    for column in range(fit.outside.size):
        if fit.outside[column]:
            ids[count] = column
            count += 1
    working_set.load(fit, ids[:count])
