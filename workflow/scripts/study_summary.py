from itertools import islice

from pseudofsr.project.job import job

from pseudofsr.store import tables
from pseudofsr.study.plan import make_study
from pseudofsr.study.summary import Row, curve_rows, rate_rows

with job(snakemake):
    study = make_study(snakemake.params.config)
    rates: list[Row] = []
    curves: list[Row] = []
    chunks = iter(snakemake.input)  # cell after cell
    for cell in study.cells:
        files = islice(chunks, len(study.chunk_files(cell)))
        trials = [row for file in files for row in tables.read_rows(file, "trials")]
        rates += rate_rows(cell, trials, study.targets)
        curves += curve_rows(cell, trials)
    about = {"preset": study.preset, "seed": study.seed, "replicates": study.replicates}
    tables.write_with_csv(snakemake.output.summary, "study_summary", rates, **about)
    tables.write_rows(snakemake.output.curves, "study_curves", curves)
