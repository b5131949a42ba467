"""The findings as plain rows, for `Analysis.findings` and the report's download."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pseudofsr.report.analysis_data import AnalysisData
from pseudofsr.report.findings import PER_SD, Effect, Finding, effect_name
from pseudofsr.report.numbers import finite_or_none

COLUMNS: dict[str, type] = {
    "finding": int,
    "variable": str,
    "probability": float,
    "estimate": float,
    "low": float,
    "high": float,
    "effect": str,
    "unit": str,
    "contrast": str,
    "note": str,
    "sd": float,
    "label": str,
    "members": str,
    "block": str,
    "filled": float,
    "shape": str,
}


def finding_rows(analysis: AnalysisData, findings: Sequence[Finding]) -> list[dict[str, Any]]:
    """A row for each effect. Text that does not apply is "", and such a number is None."""
    blank = {name: "" if kind is str else None for name, kind in COLUMNS.items()}
    filled, rows = analysis.data.filled, []
    for number, finding in enumerate(findings, start=1):
        gappy = finding.positions if finding.is_cluster else finding.positions[:1]
        about = blank | {
            "finding": number,
            "variable": finding.name,
            "label": finding.readable_name,
            "probability": finding.probability,
            "members": "" if finding.is_single else "; ".join(finding.names),
            "block": finding.block,
            "shape": finding.shape,
            "filled": 0.0 if filled is None else float(filled[gappy].mean()),
            "note": "tentative" if finding.is_tentative else "",
        }
        rows += [about | _cells(analysis, finding, each) for each in finding.effects] or [about]
    return rows


def _cells(analysis: AnalysisData, finding: Finding, effect: Effect) -> dict[str, Any]:
    family = analysis.family
    cells: dict[str, Any] = {
        "effect": f"{'' if analysis.ranking else 'penalised '}{effect_name(analysis, finding)}",
        "unit": effect.unit,
        "contrast": effect.contrast or "",
        "sd": effect.size if effect.unit == PER_SD and effect.position is not None else None,
    }
    if effect.is_unbounded:
        why = f"{effect.in_words}: {'; '.join(finding.unbounded)}"
        return cells | {"note": f"tentative; {why}" if finding.is_tentative else why}
    with np.errstate(over="ignore"):
        values = np.exp(effect.values) if family.effects_are_ratios else np.array(effect.values)
    figures = map(finite_or_none, values)
    return cells | dict(zip(("estimate", "low", "high"), figures, strict=False))
