"""The tables and figures of docs/validation.md, from a finished `standard` study."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from pseudofsr.figures.drawing import write_drawing
from pseudofsr.figures.study import draw_curves, draw_pairs
from pseudofsr.report.study_page import load_study
from pseudofsr.study.cells import FAMILIES
from pseudofsr.study.presets import PAPER_SWEEPS

IMAGES = Path(__file__).parents[1] / "docs" / "images"
DEFAULT = "pseudo-2-1se"
PLOTTED = [
    "pseudo-1",
    DEFAULT,
    "pseudo-2-min",
    "knockoff",
    "knockoff+",
    "pseudo-wu",
    "cv-lasso-min",
]
CELL = ["family", "sweep", "value"]


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n\n{table.to_markdown(floatfmt='.3f')}")


def pooled(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The bias is the root mean square distance from the target, less what noise accounts for."""
    rows = rows.assign(bias=(rows.fsr - rows.target) ** 2 - rows.fsr_se**2)
    how = {"value": "size", "fsr": "mean", "bias": "mean", "over": "sum", "tsr": "mean"}
    table = rows.groupby(by, sort=False).agg(how).rename(columns={"value": "cells"})
    return table.assign(bias=np.sqrt(table.bias.clip(lower=0)))


def tables(summary: pd.DataFrame, curves: pd.DataFrame) -> None:
    rows = summary[summary.applicable]
    kind = rows.sweep.str.partition("_intercept_")
    papers = rows[kind[0].isin(list(PAPER_SWEEPS))].assign(model=rows.family + " " + kind[2])
    at_02 = papers[papers.target == 0.2]
    show("The default", pooled(papers[papers.method == DEFAULT], ["model", "target"]))
    plain = at_02[at_02.sweep.isin(list(PAPER_SWEEPS))]
    methods = plain.groupby(CELL).method.transform("size")
    shared = plain[methods == methods.groupby(plain.family).transform("max")]
    show("Where all methods apply", pooled(shared, ["family", "method"]))

    power = at_02[at_02.method.isin([DEFAULT, "knockoff+"]) & at_02.sweep.isin(["s", "p"])]
    show("Power", power.pivot(index=["sweep", "value"], columns=["family", "method"], values="tsr"))
    ours = rows[~kind[0].isin(list(PAPER_SWEEPS)) & ~rows.sweep.str.startswith("calibration")]
    ours = ours[(ours.target == 0.2) & ours.method.isin(PLOTTED)]
    show("Beyond the paper", ours.pivot(index=CELL, columns="method", values="fsr"))
    over = rows[(rows.method == DEFAULT) & rows.over]
    show("Overshoots", over.set_index(CELL)[["target", "fsr", "fsr_se", "datasets"]])

    own = curves[(curves.method == DEFAULT) & curves.true.between(0.05, 0.4)]
    gaps = (own.estimated - own.true).groupby([own.sweep, own.family]).mean()
    show("Estimated less true FSR, where the true one is 0.05 to 0.4", gaps.unstack())
    checks = rows[rows.sweep.str.startswith("calibration") & (rows.target < 0.3)]
    columns = ["fsr", "fsr_se", "tsr"]
    show("Calibration", checks.pivot(index=["target", *CELL], columns="method", values=columns))
    censoring = 1 - papers[papers.family == "cox"].event_share
    print(f"\nCox censoring runs from {censoring.min():.0%} to {censoring.max():.0%}.")


def figures(summary: pd.DataFrame, curves: pd.DataFrame) -> None:
    plotted = summary[(summary.target == 0.2) & summary.method.isin(PLOTTED)]
    for family in FAMILIES:
        own = plotted[plotted.family == family]
        pairs = [own[own.sweep == sweep] for sweep in PAPER_SWEEPS]
        write_drawing([IMAGES / f"study-{family}.png"], partial(draw_pairs, pairs=pairs), dpi=130)
    shown = curves[curves.method.isin(["pseudo-1", DEFAULT, "pseudo-2-min"])].set_index(CELL)
    places = {"p = 530": ("p", 530), "rho = 0.9": ("rho", 0.9), "5 signals in genes": ("genes", 5)}
    panels = {
        f"{family}, {title}": shown.sort_index().loc[(family, *place)]
        for family in FAMILIES
        for title, place in places.items()
    }
    write_drawing([IMAGES / "study-curves.png"], partial(draw_curves, panels=panels), dpi=130)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("results/study"))
    results = load_study(parser.parse_args().folder)
    tables(*results)
    figures(*results)
