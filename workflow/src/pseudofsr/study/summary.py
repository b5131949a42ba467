"""Average the trials of a cell into its realised rates and curves."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pseudofsr.study.cells import MARGIN, MODIFIER_METHODS, Cell, Scenario
from pseudofsr.study.generate import COEFFICIENT_VECTORS

Row = dict[str, Any]
ANSWER_SIZES = {"small": "one or two", "large": "more"}  # in findings
PLACE = ("family", "sweep", "value", "method")  # the columns that identify a cell and a method


def rate_rows(cell: Cell, trials: list[Row], targets: Sequence[float]) -> Iterator[Row]:
    """A row for each method and target. A rate that does not apply is None."""
    for method in cell.methods:
        rows = [row for row in trials if row["method"] == method and row["true"] is not None]
        numbers = np.array([row["dataset"] for row in rows])
        sought = _sought(cell.scenario, method)
        shares = [row["event_share"] for row in rows if row["event_share"] is not None]
        for at, target in enumerate(targets):
            true, false = (np.array([row[key][at] for row in rows]) for key in ("true", "false"))
            fsr, fsr_se = mean_and_error(false / np.maximum(true + false, 1), numbers)
            # A module is one signal, however many variables share it.
            found = true > 0 if cell.scenario.module else true / (sought or np.nan)
            tsr, tsr_se = mean_and_error(1.0 * found, numbers)
            intervals, covering = (
                sum(row[key][at] for row in rows if row.get(key))
                for key in ("intervals", "covering")
            )
            yield {
                **_place(cell, method),
                "target": target,
                "fsr": fsr,
                "fsr_se": fsr_se,
                "tsr": tsr,
                "tsr_se": tsr_se,
                "datasets": len(rows),
                "applicable": bool(rows),
                "event_share": float(np.mean(shares)) if shares else None,
                "coverage": covering / intervals if intervals else None,
                **dict(_false_shares(rows, at)),
                **_sizes(rows, at),
            }


def _sought(scenario: Scenario, method: str) -> int:
    return scenario.modifiers if method in MODIFIER_METHODS else scenario.signals


def _sizes(trials: list[Row], at: int) -> Row:
    """The mean sizes of narrow findings and of clusters, and the clusters per data set."""
    narrow, wide = (
        [size for row in trials if row.get(key) for size in row[key][at]]
        for key in ("narrow_sizes", "cluster_sizes")
    )
    return {
        "narrow_size": float(np.mean(narrow)) if narrow else None,
        "cluster_size": float(np.mean(wide)) if wide else None,
        "clusters": len(wide) / len(trials) if narrow or wide else None,
    }


def _false_shares(trials: list[Row], at: int) -> Iterator[tuple[str, Any]]:
    """Among non-empty answers of each size, the mean false share: as expected, and as it was."""
    counts = [
        (size, row["expected_false"][at] / size, row["false"][at] / size)
        for row in trials
        if row.get("expected_false") and (size := row["true"][at] + row["false"][at])
    ]
    for name in ANSWER_SIZES:
        of_size = [shares for size, *shares in counts if (size <= 2) == (name == "small")]
        expected, realised = np.mean(of_size, axis=0).tolist() if of_size else (None, None)
        yield f"{name}_answers", len(of_size)
        yield f"{name}_expected", expected
        yield f"{name}_realised", realised


def is_over(row: Row) -> bool:
    """Whether a rate is beyond its target and the margin, noise allowed for."""
    known = row["fsr"] is not None and row["fsr_se"] is not None
    return known and row["fsr"] - 2 * row["fsr_se"] > row["target"] + MARGIN


def curve_rows(cell: Cell, trials: list[Row]) -> Iterator[Row]:
    """The mean estimated and true FSR at each step, over the data sets that have an estimate."""
    for method in cell.methods:
        rows = [row for row in trials if row["method"] == method and row["estimated_curve"]]
        if not rows:
            continue
        curves = np.full((2, len(rows), max(len(row["true_curve"]) for row in rows)), np.nan)
        for at, row in enumerate(rows):
            curves[:, at, : len(row["true_curve"])] = row["estimated_curve"], row["true_curve"]
        numbers = np.array([row["dataset"] for row in rows])
        for step, (estimated, true) in enumerate(curves.transpose(2, 0, 1), start=1):
            if (known := np.isfinite(estimated)).any():
                yield {
                    **_place(cell, method),
                    "step": step,
                    "estimated": estimated[known].mean(),
                    "true": true[known].mean(),
                    "difference_se": mean_and_error((estimated - true)[known], numbers[known])[1],
                    "datasets": int(known.sum()),
                }


def mean_and_error(values: np.ndarray, numbers: np.ndarray) -> tuple[float | None, float | None]:
    """The mean and its error. Data sets that share a coefficient vector count as one unit."""
    if values.size == 0 or np.isnan(values).any():
        return None, None
    _, vector = np.unique(numbers % COEFFICIENT_VECTORS, return_inverse=True)
    sums = np.bincount(vector, values - values.mean())
    if sums.size < 2:
        return float(values.mean()), None
    error = np.sqrt(sums @ sums * sums.size / (sums.size - 1)) / values.size
    return float(values.mean()), float(error)


def _place(cell: Cell, method: str) -> Row:
    return dict(zip(PLACE, (cell.scenario.family, cell.sweep, cell.value, method), strict=True))
