"""One row per variable: when it enters, at what FSR, and how often screening kept it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pseudofsr.results.doubts import used_draws
from pseudofsr.results.estimate import FSREstimate


def variable_rows(estimate: FSREstimate, titles: Sequence[str]) -> list[dict[str, Any]]:
    """Forced variables, then the others as they enter, then those that never do."""
    path, draws = estimate.path, used_draws(estimate)
    shares = np.bincount(np.concatenate(draws), minlength=path.n_variables) / len(draws)
    rows: list[dict[str, Any]] = [
        {
            "position": position,
            "variable": path.name(position),
            "label": titles[position],
            "always": False,
            "sign": None,
            "entry_order": None,
            "entry_lambda": None,
            "lowest_fsr": None,
            "lowest_fsr_calibrated": None,
            "screened_share": share,
        }
        for position, share in enumerate(shares.tolist())
    ]
    for position in path.always:
        rows[position].update(always=True, screened_share=None)

    order = 0
    for at in path.entry_order:
        row, steps = rows[path.used[at]], np.flatnonzero(path.effects[1:, at])
        if not steps.size:
            continue
        if path.values.ndim == 2:  # with several classes, each has a sign of its own
            row["sign"] = int(np.sign(path.values[steps[0] + 1, at]))
        if not row["always"]:
            order += 1
            row["entry_order"], row["entry_lambda"] = order, float(path.lambdas[steps[0]])
            row["lowest_fsr"] = _lowest(estimate.fsr[steps])
            if estimate.fsr_calibrated is not None:
                row["lowest_fsr_calibrated"] = _lowest(estimate.fsr_calibrated[steps])
    return sorted(rows, key=lambda row: (not row["always"], row["entry_order"] or np.inf))


def _lowest(rates: np.ndarray) -> float | None:
    return None if np.isnan(rates).all() else float(np.nanmin(rates))
