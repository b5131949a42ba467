from pathlib import Path

from pseudofsr.running.job import job

from pseudofsr.report.figure import write_figure
from pseudofsr.store.results import load_estimate

with job(snakemake.log[0]):
    folder = Path(snakemake.output.svg).parent / snakemake.params.screening
    write_figure(snakemake.output, load_estimate(folder), snakemake.params.targets)
