from pseudofsr.project.job import job

from pseudofsr.project.config import load_plan
from pseudofsr.store import tables
from pseudofsr.study.cells import make_study
from pseudofsr.study.summary import Row, curve_rows, rate_rows

with job(snakemake.log[0]):
    study = make_study(load_plan(snakemake.config).config)
    rates: list[Row] = []
    curves: list[Row] = []
    for cell in study.cells:
        trials = [
            row for file in study.chunk_files(cell) for row in tables.read_rows(file, "trials")
        ]
        rates += rate_rows(cell, trials, study.targets)
        curves += curve_rows(cell, trials)
    about = {"preset": study.preset, "seed": study.seed, "replicates": study.replicates}
    tables.write_rows(snakemake.output.summary, "study_summary", rates, **about)
    tables.write_csv(snakemake.output.csv, "study_summary", rates)
    tables.write_rows(snakemake.output.curves, "study_curves", curves)
