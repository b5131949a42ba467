"""A finished study's realised FSR / TSR, by cell and method, for docs/validation.md."""

import argparse
from pathlib import Path

from pseudofsr.report.study_page import load_study, overview

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", nargs="?", type=Path, default=Path("results/study"))
parser.add_argument("--target", type=float, default=0.2)
arguments = parser.parse_args()

summary = load_study(arguments.folder)[0]
rows = summary[summary.applicable & (summary.target == arguments.target)]
entries = [
    f"{row.fsr:.2f} ({row.fsr_se:.2f})" + f" / {row.tsr:.2f}" * (row.tsr >= 0) + " over" * row.over
    for row in rows.itertuples()
]
cell = ["family", "sweep", "value", "datasets"]
table = rows.assign(entry=entries).pivot_table("entry", cell, "method", "first", sort=False)
print(table.fillna("").reset_index().to_markdown(index=False))
print(overview(summary).to_markdown(index=False, floatfmt=".3f"))
over = summary[summary.over & ~summary.method.isin(["lasso-haar"])]
print(over[[*cell, "method", "target", "fsr", "fsr_se"]].to_markdown(index=False, floatfmt=".3f"))
