"""Proportional hazards where a time stands for a whole period (Prentice and Gloeckler, 1978).

A row of risk r that is at risk in period t fails in it with the chance 1 - exp(-h_t r). That is a
complementary log-log model of person-periods, without the rows. Each h_t is solved for, so the loss
depends on eta alone.

`side` is as in `intervals`, but a row's run holds only the periods in which it did not fail. In
place of its event stands the share of the last of them that it missed. `y` marks the rows that
failed in the period after their run.
"""

import numpy as np
from numpy import ndarray

from pseudofsr.kernels.codes import DIAGONAL, SCRATCH
from pseudofsr.kernels.elementary import exponentiate, log_of_positives
from pseudofsr.kernels.intervals import DYING, LEAVES, RISK, fill_risks, sum_by_row, sum_by_time
from pseudofsr.kernels.jit import loop, separate_loop

# Further rows of `curvature`: by period, by period, and by row.
_HAZARD, _INFORMATION, _FAILING = range(RISK + 1, RISK + 4)
_MOST_STEPS, _LONGEST_STEP, _SETTLED = 200, 2.0, 1e-9  # in log h
_SMALL = 1e-3  # below this x, 1 - exp(-x) comes from its series


@separate_loop
def evaluate(
    y: ndarray, side: ndarray, eta: ndarray, residual: ndarray, curvature: ndarray
) -> float:
    n, periods = eta.size, (side.size - 5 * eta.size) // 2
    risk, hazard = curvature[RISK], curvature[_HAZARD]
    fill_risks(side, eta, curvature)
    _sum_survivors(side, risk, curvature)
    _solve_hazards(y, side, residual, curvature)

    chances, total = curvature[DYING], 0.0
    log_of_positives(chances)
    for i in range(n):
        total -= y[i] * side[i] * chances[i]
    for t in range(periods):
        total += hazard[t] * curvature[LEAVES, t]
        curvature[LEAVES, t] = curvature[DYING, t] = hazard[t]
    sum_by_row(side, curvature, curvature[DIAGONAL])
    for i in range(n):
        expected = curvature[DIAGONAL, i] * risk[i]
        curvature[DIAGONAL, i] = expected + curvature[_FAILING, i]
        residual[i] -= expected
    return total


@loop
def _sum_survivors(side: ndarray, values: ndarray, curvature: ndarray) -> None:
    """Sum `values` over each period's survivors into LEAVES, and clear DYING."""
    sum_by_time(side, values, curvature)
    for t in range((side.size - 5 * values.size) // 2):
        curvature[LEAVES, t] -= curvature[DYING, t]
        curvature[DYING, t] = 0.0


@loop
def _solve_hazards(y: ndarray, side: ndarray, pull: ndarray, curvature: ndarray) -> None:
    """Newton's method for each period: its failures' scores must add up to the survivors' hazard.

    LEAVES holds the survivors' risks. Fills `pull` with the failures' scores, and 0 elsewhere,
    and DYING with their chances to fail.
    """
    n, periods = y.size, (side.size - 5 * y.size) // 2
    after, deaths = side[3 * n :], side[5 * n :]
    risk, hazard, failing = curvature[RISK], curvature[_HAZARD], curvature[_FAILING]
    survivors, information, scores = curvature[LEAVES], curvature[_INFORMATION], curvature[SCRATCH]
    chances = curvature[DYING]
    for t in range(periods):
        scores[t] = 0.0
    for i in range(n):
        if y[i]:
            scores[int(after[i])] += risk[i]
    for t in range(periods):
        hazard[t] = deaths[t] / (survivors[t] + scores[t] / 2)
    for _ in range(_MOST_STEPS):
        for t in range(periods):
            scores[t], information[t] = 1e-300, 0.0
        for i in range(n):
            pull[i] = hazard[np.uint64(after[i])] if y[i] else 1.0
        for i in range(n):
            pull[i] = max(pull[i] * risk[i] / side[i], 1e-300)
            chances[i] = -pull[i]
        exponentiate(chances)
        for i in range(n):
            x, spared = pull[i], chances[i]
            chances[i] = x * (1 - x / 2 * (1 - x / 3 * (1 - x / 4))) if x < _SMALL else 1 - spared
            score = min(x, 700.0) * spared / chances[i]
            pull[i] = y[i] * side[i] * score
            failing[i] = pull[i] * max(min(x, 700.0) + score - 1, 0.0)
        for i in range(n):
            if y[i]:
                scores[np.uint64(after[i])] += pull[i]
                information[np.uint64(after[i])] += failing[i]
        longest = 0.0
        for t in range(periods):
            expected = hazard[t] * survivors[t]
            step = np.log(scores[t] / expected) / (1 + information[t] / scores[t])
            hazard[t] *= np.exp(min(max(step, -_LONGEST_STEP), _LONGEST_STEP))
            information[t] += expected
            longest = max(longest, abs(step))
        if longest < _SETTLED:
            return


@separate_loop
def curvature_times(side: ndarray, curvature: ndarray, z: ndarray, out: ndarray) -> None:
    """The diagonal, less what each period's hazard takes up."""
    n, after = z.size, side[3 * z.size :]
    risk, hazard, failing = curvature[RISK], curvature[_HAZARD], curvature[_FAILING]
    for i in range(n):
        out[i] = risk[i] * z[i]
    _sum_survivors(side, out, curvature)
    change = curvature[DYING]  # of each period's hazard, along z
    for i in range(n):
        if failing[i]:
            change[int(after[i])] += failing[i] * z[i]
    for t in range((side.size - 5 * n) // 2):
        shift = (change[t] + hazard[t] * curvature[LEAVES, t]) / curvature[_INFORMATION, t]
        curvature[LEAVES, t] = change[t] = hazard[t] * shift
    sum_by_row(side, curvature, out)
    for i in range(n):
        out[i] = curvature[DIAGONAL, i] * z[i] - risk[i] * out[i]
        if failing[i]:
            out[i] -= failing[i] * change[int(after[i])] / hazard[int(after[i])]
