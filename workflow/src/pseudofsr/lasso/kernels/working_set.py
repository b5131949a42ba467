"""Which columns the solver holds, and the KKT check of those that it does not.

A column is passed over only if `suspects` rules it out even at the worst error, and every other
column is judged in double precision. So rough values never decide anything, and a fit comes out
the same in any batch.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import linalg
from pseudofsr.kernels.jit import allocating, kernel, loop
from pseudofsr.lasso.kernels.state import Fit, reserve_slots
from pseudofsr.lasso.kernels.suspects import list_flagged


@loop
def _take_rows(source: ndarray, rows: ndarray, scale: float, target: ndarray) -> None:
    for i in range(rows.size):
        target[i] = scale * source[np.uint64(rows[i])]


@loop
def _sum_rows(source: ndarray, rows: ndarray, bounds: ndarray, scale: float, out: ndarray) -> None:
    for i in range(out.size):
        total = 0.0
        for at in range(bounds[i], bounds[i + 1]):
            total += source[rows[at]]
        out[i] = scale * total


@loop
def _centre(values: ndarray, ends: ndarray) -> None:
    start = 0
    for end in ends:
        stratum, total = values[start:end], 0.0
        for i in range(stratum.size):
            total += stratum[i]
        for i in range(stratum.size):
            stratum[i] -= total / stratum.size
        start = end


@kernel
def _needs_centring(fit: Fit) -> bool:
    """The shared columns are centred on all rows, but neither on a fold's nor within strata."""
    return fit.height != fit.shared.shape[1] or fit.ends.size > fit.outputs


@kernel
def _low_rank(fit: Fit, readers: ndarray, writers: ndarray, vector: ndarray, out: ndarray) -> None:
    """out = writers' (readers vector)"""
    rank = readers.shape[0]
    linalg.row_dots(readers, fit.counting, rank, vector, 1.0, fit.readings)
    if rank:
        linalg.combine_rows(writers, fit.counting, rank, fit.readings, out)
    else:
        out[:] = 0.0


@allocating
def load(fit: Fit, ids: ndarray) -> None:
    """Build these columns as this fit sees them, and add them to the working set."""
    reserve_slots(fit, fit.size + ids.size)
    shared, rows, ends, shuffle, n = fit.shared, fit.rows, fit.ends, fit.shuffle, fit.y.size
    p, all_rows = shared.shape
    first_extra, height = fit.outputs * p, fit.height  # ids from here on are appended
    built = np.empty((ids.size if fit.rotation.size else 1, all_rows))
    if fit.rotation.size and ids.size:
        plain = np.empty((ids.size, all_rows))
        for at in range(ids.size):
            linalg.copy(shared[ids[at] % p], plain[at], all_rows)
        linalg.products_into(plain, ids.size, fit.rotation, all_rows, built)
    for at in range(ids.size):
        column, slot = ids[at], fit.order[fit.size]
        target = fit.columns[slot]
        if column < 0:
            segment = -1 - column
            output, start = divmod(ends[segment - 1] if segment else 0, height)
            target[:] = 0.0
            target[start : ends[segment] - output * height] = 1.0
        else:
            width = p if column < first_extra or fit.twin.size else fit.extra.shape[0]
            output, j = divmod(column if column < first_extra else column - first_extra, width)
            if column < first_extra and shuffle.size:
                source, original = built[0], shared[j]
                _low_rank(fit, fit.readers, fit.writers, original, source)
                for i in range(all_rows):
                    source[i] += original[np.uint64(shuffle[i])]
            elif column < first_extra:
                source = built[at] if fit.rotation.size else shared[j]
            elif fit.twin.size:
                source = built[0]
                _take_rows(shared[j], fit.twin, 1.0, source)
            else:
                source = fit.extra[j]
            scale = fit.inverse_scale[column]
            if fit.bounds.size:
                _sum_rows(source, rows, fit.bounds, scale, target)
            else:
                _take_rows(source, rows[:height], scale, target)
            if _needs_centring(fit):
                _centre(target, ends[: ends.size // fit.outputs])
            fit.outside[column] = 0.0
        fit.ids[slot], fit.beta[slot], fit.sign[slot] = column, 0.0, 0.0
        fit.output_of[slot], product = (
            output,
            linalg.dot(target, fit.residual[output * height :], height),
        )
        fit.gradient[slot] = fit.earlier_gradient[slot] = product / n
        fit.size += 1


@kernel
def evict(fit: Fit, threshold: float) -> None:
    """Free the slots of inactive columns whose gradient has fallen below `threshold`."""
    order, gradient = fit.order, fit.gradient
    for at in range(fit.size - 1, fit.active - 1, -1):
        if abs(gradient[order[at]]) < threshold:
            column = fit.ids[order[at]]
            fit.outside[column] = fit.inverse_scale[column]
            fit.size -= 1
            order[at], order[fit.size] = order[fit.size], order[at]


@kernel
def update_probes(fit: Fit) -> None:
    """Find the vectors whose products with the shared design are this fit's gradients."""
    rows, probe, spread, shuffle, n = fit.rows, fit.probe, fit.spread, fit.shuffle, fit.y.size
    all_rows, residual = probe.shape[1], fit.eta  # which is free between evaluations
    linalg.copy(fit.residual, residual, n)
    if _needs_centring(fit):
        _centre(residual, fit.ends)
    spread[:] = 0.0
    bounds, twin, outputs, height = fit.bounds, fit.twin, fit.outputs, fit.height
    for output in range(outputs):
        by_sample, part = (
            spread[output * all_rows : (output + 1) * all_rows],
            residual[output * height :],
        )
        if bounds.size:
            for i in range(n):
                for at in range(bounds[i], bounds[i + 1]):
                    by_sample[rows[at]] += part[i] / n
        else:
            for i in range(height):
                by_sample[rows[i]] = part[i] / n
        if shuffle.size:
            _low_rank(fit, fit.writers, fit.readers, by_sample, probe[output])
            for i in range(all_rows):
                probe[output, np.uint64(shuffle[i])] += by_sample[i]
        elif fit.rotation.size:
            linalg.combine_rows(fit.rotation, fit.counting, all_rows, by_sample, probe[output])
        else:
            linalg.copy(by_sample, probe[output], all_rows)
        for i in range(twin.size):
            probe[outputs + output, twin[i]] = by_sample[i]
    fit.probe_norm = np.sqrt(linalg.dot(spread, spread, spread.size)) + 1e-300


@loop
def _row_product(a: ndarray, row_a: int, b: ndarray, row_b: int) -> float:
    return linalg.dot(a[row_a], b[row_b], a.shape[1])


@allocating
def admit(fit: Fit, threshold: float) -> float:
    """Load outside columns whose gradient reaches `threshold`, and return the largest gradient."""
    shared, extra, probe, spread = fit.shared, fit.extra, fit.probe, fit.spread
    (p, all_rows), inverse_scale, outside = shared.shape, fit.inverse_scale, fit.outside
    room = fit.flagged + fit.outputs * extra.shape[0] + 1
    ids, sizes = np.empty(room, np.int64), np.empty(room)
    count = list_flagged(fit.flags, ids)
    row = 0
    for at in range(count):
        while ids[at] >= (row + 1) * p:
            row += 1
        sizes[at] = abs(_row_product(shared, ids[at] - row * p, probe, row))
        sizes[at] *= inverse_scale[ids[at]]
    for output in range(fit.outputs):
        by_sample, first = spread[output * all_rows :], fit.outputs * p + output * extra.shape[0]
        for j in range(extra.shape[0]):
            if outside[first + j]:
                ids[count] = first + j
                sizes[count] = (
                    abs(linalg.dot(extra[j], by_sample, all_rows)) * inverse_scale[first + j]
                )
                count += 1
    largest = 0.0
    for at in range(count):
        if sizes[at] >= threshold:
            largest = max(largest, sizes[at])
    # After a long jump in lambda most columns qualify. Take the strongest, and check again later.
    limit = 64 + fit.active
    for _ in range(20):
        qualified = 0
        for at in range(count):
            qualified += sizes[at] >= threshold
        if qualified <= limit:
            break
        threshold += (largest - threshold) / 4
    qualified = 0
    for at in range(count):
        if sizes[at] >= threshold:
            ids[qualified] = ids[at]
            qualified += 1
    load(fit, ids[:qualified])
    return largest
