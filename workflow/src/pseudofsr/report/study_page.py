"""The study's page, with every figure inlined. The figures are also written as files."""

import base64
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pseudofsr.figures.drawing import write_drawing
from pseudofsr.figures.study import axis_title, draw_curves, draw_pairs
from pseudofsr.model.families import FAMILIES
from pseudofsr.report.pages import write_page
from pseudofsr.store import tables
from pseudofsr.study.cells import MARGIN
from pseudofsr.study.summary import is_over


def load_study(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The summary and the curves."""
    summary = pd.DataFrame(tables.read(folder / "summary.parquet", "study_summary")[0])
    curves = pd.DataFrame(tables.read(folder / "curves.parquet", "study_curves")[0])
    summary = summary.astype(dict.fromkeys(["fsr", "fsr_se", "tsr", "tsr_se"], float))
    return summary.assign(over=list(map(is_over, summary.to_dict("records")))), curves


def overview(summary: pd.DataFrame) -> pd.DataFrame:
    """Each method's record at each target, over the cells where it applies."""
    rows = summary[summary.applicable]
    return (
        rows.groupby(["target", "method"], sort=False)
        .agg(cells=("fsr", "size"), fsr=("fsr", "mean"), over=("over", "sum"), tsr=("tsr", "mean"))
        .reset_index()
    )


def write_study_page(folder: Path) -> None:
    summary, curves = load_study(folder)
    sweeps = [
        _sweep(folder, rows, curves[(curves.family == family) & (curves.sweep == sweep)])
        for (family, sweep), rows in summary.groupby(["family", "sweep"], sort=False)
    ]
    write_page(
        folder / "index.html",
        "study.html",
        title="Simulation study",
        about=tables.details(folder / "summary.parquet", "study_summary"),
        margin=MARGIN,
        overview=overview(summary).to_dict("records"),
        sweeps=sweeps,
        model_names={name: family.model_name for name, family in FAMILIES.items()},
    )


def _sweep(folder: Path, rows: pd.DataFrame, curves: pd.DataFrame) -> dict[str, Any]:
    family, sweep = rows.family.iloc[0], rows.sweep.iloc[0]
    pairs = [part for _, part in rows.groupby("target")]
    drawings = {"rates": partial(draw_pairs, pairs=pairs)}
    if len(curves):
        values = np.unique(curves.value)
        shown = np.unique(values[[0, values.size // 2, -1]])
        panels = {f"{axis_title(sweep)} = {v:g}": curves[curves.value == v] for v in shown}
        drawings["curves"] = partial(draw_curves, panels=panels)
    images = {}
    for kind, draw in drawings.items():
        file = folder / "figures" / f"{family}-{sweep}-{kind}.svg"
        write_drawing([file], draw)
        images[kind] = base64.b64encode(file.read_bytes()).decode()
    return {
        "family": family,
        "name": sweep,
        "axis": axis_title(sweep),
        "datasets": sorted(set(rows.datasets[rows.applicable])),
        "images": images,
        "not_applicable": {
            method: [f"{value:g}" for value in np.unique(part.value)]
            for method, part in rows[~rows.applicable].groupby("method", sort=False)
        },
    }
