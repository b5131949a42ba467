"""Solve one lambda on the working set, by Newton steps on the active set.

With the signs fixed the objective is smooth. A step that would carry a coefficient through zero
stops there and drops it, so zeros are exact (Osborne, Presnell and Turlach's active-set method).
The solver stops on the KKT conditions, evaluated afresh from the coefficients. A fit whose
selections are only counted may stop sooner, once further steps could not change them.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels import linalg
from pseudofsr.kernels.jit import kernel
from pseudofsr.kernels.losses import evaluate
from pseudofsr.lasso.kernels import hessian, slots
from pseudofsr.lasso.kernels.state import Fit

_TIE = 1e-9  # gradients this close are equal, and the column that comes first wins
# The steps that a lambda takes even with a fresh factor: to solve it, and to settle its selection.
_STEPS_TO_SOLVE, _STEPS_TO_SELECT = 4, 2
_SAFETY = 8.0  # how many times the remaining error must fit between any column and its threshold
_MAX_HALVINGS = 60


@kernel
def update_point(fit: Fit) -> None:
    """Recompute the loss and the working set's gradient from the coefficients."""
    slots.update_predictor(fit)
    total = evaluate(fit.addresses, fit.y, fit.side, fit.eta, fit.residual, fit.curvature)
    fit.loss = total / fit.y.size
    slots.update_gradient(fit)


@kernel
def _objective(fit: Fit, l1: float, l2: float) -> float:
    order, beta, sign = fit.order, fit.beta, fit.sign
    penalty = 0.0
    for a in range(fit.active):
        size = beta[order[a]] * sign[order[a]]
        penalty += size * (l1 + l2 * size / 2)
    return fit.loss + penalty


@kernel
def _imbalance(fit: Fit, l1: float, l2: float, out: ndarray) -> float:
    """Fill `out` with the active set's KKT residuals, and return the largest."""
    order, beta, sign, gradient = fit.order, fit.beta, fit.sign, fit.gradient
    largest = 0.0
    for a in range(fit.active):
        slot = order[a]
        out[a] = gradient[slot] - sign[slot] * (l1 + l2 * abs(beta[slot]))
        largest = max(largest, abs(out[a]))
    return largest


@kernel
def _line_up(fit: Fit, gradient: ndarray, threshold: float) -> int:
    """Put columns whose gradient exceeds `threshold` behind the active ones, strongest first."""
    order, ids, end = fit.order, fit.ids, fit.active
    for at in range(fit.active, fit.size):
        if abs(gradient[order[at]]) > threshold:
            order[at], order[end] = order[end], order[at]
            end += 1
    for front in range(fit.active, end):
        best = front
        for at in range(front + 1, end):
            lead = abs(gradient[order[at]]) / abs(gradient[order[best]]) - 1.0
            if lead > _TIE or (lead > -_TIE and ids[order[at]] < ids[order[best]]):
                best = at
        order[front], order[best] = order[best], order[front]
    return end


@kernel
def _activate(fit: Fit, gradient: ndarray, threshold: float, settled: bool) -> bool:
    """Activate the columns whose gradient exceeds `threshold`, and say whether there were any."""
    order, first, end = fit.order, fit.active, _line_up(fit, gradient, threshold)
    waiting = end - first
    for turn in range(waiting):
        front = fit.active
        if turn % 2 == 0:
            hessian.next_two_rows(fit, min(front + 1, end - 1), fit.scratch[0], fit.scratch[2])
        independent = hessian.extend(fit, fit.scratch[turn % 2 * 2])
        # A combination of active columns may swap with one of them, but only once nothing else
        # moves. By then a mere duplicate no longer asks to enter.
        if independent or (settled and front == first):
            fit.sign[order[front]] = 1.0 if gradient[order[front]] > 0 else -1.0
            fit.active += 1
            fit.pairs = 0
            if not independent:
                break
        else:
            end -= 1
            for at in range(front, end):
                order[at], order[at + 1] = order[at + 1], order[at]
    return waiting > 0


@kernel
def anticipate(fit: Fit) -> None:
    """Activate the columns whose gradient is heading past the next lambda, to save a step."""
    step, l1, forecast = fit.step, fit.l1, fit.scratch[1]
    gradient, earlier = fit.gradient, fit.earlier_gradient
    reach = 0.0
    if step > 2 and l1[step - 2] > l1[step - 1]:
        reach = min((l1[step - 1] - l1[step]) / (l1[step - 2] - l1[step - 1]), 1.0)
    for slot in fit.order[fit.active : fit.size]:
        forecast[slot] = gradient[slot] + reach * (gradient[slot] - earlier[slot])
    linalg.copy(gradient, earlier, gradient.size)
    if reach > 0.0:
        _activate(fit, forecast, l1[step] + fit.tolerance[step], np.bool_(False))


@kernel
def _move(fit: Fit, imbalance: ndarray) -> None:
    """Minimise the quadratic model, dropping each coefficient that reaches zero on the way."""
    order, beta, sign, direction = fit.order, fit.beta, fit.sign, fit.scratch[2]
    while True:
        active = fit.active
        linalg.copy(imbalance, direction, active)
        hessian.apply_inverse(fit, direction)
        length, leaving = 1.0, int(np.int64(-1))  # for a literal, numba compiles callees twice
        for a in range(active):
            slope = sign[order[a]] * direction[a]
            if abs(beta[order[a]]) + length * slope < 0.0:
                length, leaving = abs(beta[order[a]]) / -slope, a
        if leaving >= 0 and fit.pairs:
            fit.pairs = 0  # the secant pairs do not survive a drop, so start again without them
            continue
        for a in range(active):
            slot = order[a]
            beta[slot] += length * direction[a]
            if a == leaving or beta[slot] * sign[slot] < 0.0:
                beta[slot] = 0.0
            imbalance[a] *= 1.0 - length
        if leaving < 0:
            return
        linalg.shrink_factor(fit.factor, active, leaving, fit.scratch[0], direction)
        dropped = order[leaving]
        for a in range(leaving, active - 1):
            order[a], imbalance[a] = order[a + 1], imbalance[a + 1]
        order[active - 1] = dropped
        fit.active = active - 1


@kernel
def _is_selection_final(fit: Fit, imbalance: ndarray, bar: float) -> bool:
    """Whether no inactive gradient reaches `bar`, and the next step leaves every sign intact."""
    order, gradient, step = fit.order, fit.gradient, fit.scratch[2]
    for slot in order[fit.active : fit.size]:
        if abs(gradient[slot]) >= bar:
            return False
    linalg.copy(imbalance, step, fit.active)
    hessian.apply_inverse(fit, step)
    longest, smallest = 0.0, np.inf
    for a in range(fit.active):
        longest = max(longest, abs(step[a]))
        if fit.sign[order[a]]:
            smallest = min(smallest, abs(fit.beta[order[a]]))
    return _SAFETY * longest < smallest


@kernel
def solve(fit: Fit, l1: float, l2: float, tolerance: float, leeway: float) -> bool:
    """Bring every KKT violation in the working set below `tolerance`; say whether that worked.

    If the selection is final sooner, it may stop with the gradients uncertain by up to `leeway`.
    That uncertainty is left in `fit.doubt`.
    """
    imbalance, old_beta, old_gradient = fit.scratch[1], fit.scratch[3], fit.scratch[4]
    quadratic = fit.is_linear and l2 == 0.0
    free_steps, fit.doubt = _STEPS_TO_SELECT if leeway else _STEPS_TO_SOLVE, 0.0
    for iteration in range(fit.max_iterations):
        error = _imbalance(fit, l1, l2, imbalance)
        doubt = _SAFETY * error
        is_near = tolerance < error and doubt < leeway
        if is_near and _is_selection_final(fit, imbalance, l1 - doubt):
            fit.doubt = doubt
            return True
        # Refresh once an ageing factor has cost about as many steps as a new one would.
        if error > tolerance and fit.wasted > 2 + fit.active / 10:
            hessian.refresh(fit, l2)
        # A violation smaller than the active set's own error may vanish with the next step.
        if _activate(fit, fit.gradient, l1 + max(tolerance, error), error <= tolerance):
            _imbalance(fit, l1, l2, imbalance)
        elif error <= tolerance:
            return True

        before, active = _objective(fit, l1, l2), fit.active
        linalg.copy(fit.beta, old_beta, fit.beta.size)
        linalg.copy(fit.gradient, old_gradient, fit.beta.size)
        _move(fit, imbalance)
        halvings = 0
        while True:
            update_point(fit)
            if _objective(fit, l1, l2) <= before + 1e-12 * abs(before) + 1e-15:
                break
            halvings += 1
            if halvings > _MAX_HALVINGS:
                return False
            fit.active = active  # the dropped slots follow the active ones, and come back
            for slot in fit.order[:active]:
                fit.beta[slot] = (fit.beta[slot] + old_beta[slot]) / 2

        if halvings:
            hessian.refresh(fit, l2)
        elif fit.active == active and not quadratic:
            hessian.learn(fit, old_beta, old_gradient, l2)
        if iteration >= free_steps and (error > tolerance or not quadratic):
            fit.wasted += 1.0
    return False
