"""Unpenalised refits of the chosen models, as rows of the refits table."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pseudofsr.fsr.selection import Choice
from pseudofsr.prediction.unpenalised import Fit, Status, fit_unpenalised
from pseudofsr.report.analysis import Analysis

_EXTREME_RATIO = 100  # per standard deviation


@dataclass(frozen=True)
class Refit:
    target: float
    status: Status
    rows: list[dict[str, Any]]

    @property
    def is_extreme(self) -> bool:
        """Whether a ratio is so far from 1 that the data must be close to separation."""
        ratios = [row["ratio_per_sd"] for row in self.rows if row["ratio_per_sd"] is not None]
        return any(not 1 / _EXTREME_RATIO < ratio < _EXTREME_RATIO for ratio in ratios)


def refit_choices(analysis: Analysis) -> list[Refit]:
    """One refit per target whose model has a variable."""
    data, refits = analysis.data, []
    fits: dict[tuple[int, ...], Fit] = {}
    for choice in analysis.choices:
        if positions := tuple(choice.coefficients):
            if positions not in fits:
                fits[positions] = fit_unpenalised(analysis.columns(positions), data.y, data.family)
            fit = fits[positions]
            refits.append(Refit(choice.target, fit.status, _rows(analysis, choice, fit)))
    return refits


def ties_note(analysis: Analysis) -> str:
    """lifelines has only Efron's method, which need not be the one that the path used."""
    if analysis.data.family != "cox":
        return ""
    time, event = analysis.data.y.T
    if np.unique(time[event == 1]).size == event.sum():
        return "No two events share a time, so the handling of ties makes no difference."
    if analysis.fitting["ties"] == "efron":
        return "Like the path, the refits handle tied event times by Efron's method."
    return (
        "The path handles tied event times by Breslow's method, but lifelines offers only "
        "Efron's, so the refits use that. Set `ties: efron` to use it for both."
    )


def _rows(analysis: Analysis, choice: Choice, fit: Fit) -> list[dict[str, Any]]:
    path, rows = analysis.path, []
    has_ratios = path.family != "gaussian"
    for (position, shrunk), coefficient in zip(
        choice.coefficients.items(), fit.coefficients, strict=True
    ):
        scale = path.scale[np.searchsorted(path.used, position)]
        with np.errstate(over="ignore"):
            ratio, per_sd = np.exp([coefficient, coefficient * scale])
        left_out = fit.status == Status.OK and np.isnan(coefficient)
        rows.append(
            {
                "target": choice.target,
                "variable": path.name(position),
                "label": analysis.data.labels[position],
                "role": "always" if position in path.always else "selected",
                "lasso_coefficient": shrunk,
                "coefficient": _finite(coefficient),
                "ratio": _finite(ratio) if has_ratios else None,
                "ratio_per_sd": _finite(per_sd) if has_ratios else None,
                "status": str(Status.COLLINEAR if left_out else fit.status),
            }
        )
    if path.family != "cox":
        rows.append(
            {
                "target": choice.target,
                "variable": "(intercept)",
                "label": "",
                "role": "intercept",
                "lasso_coefficient": float(path.intercepts[choice.step]),
                "coefficient": _finite(fit.intercept),
                "ratio": None,
                "ratio_per_sd": None,
                "status": str(fit.status),
            }
        )
    return rows


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
