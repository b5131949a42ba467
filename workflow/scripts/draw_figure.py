from pathlib import Path

from pseudofsr.project.job import job

from pseudofsr.figures.path import write_figure
from pseudofsr.store.results import load_estimate

with job(snakemake.log[0]):
    folder = Path(snakemake.output.svg).parent / snakemake.params.screening
    estimate = load_estimate(folder)
    labels = estimate.figure_labels(snakemake.params.targets)
    write_figure(snakemake.output, estimate.path.lines, labels)
