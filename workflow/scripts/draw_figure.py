from pseudofsr.project.job import folder_of, job

from pseudofsr.figures.path import write_figure
from pseudofsr.store.results import load_estimate

with job(snakemake.log[0]):
    estimate = load_estimate(folder_of(snakemake.input.estimate))
    labels = estimate.figure_labels(snakemake.params.targets)
    write_figure(snakemake.output, estimate.path.lines, labels)
