from pseudofsr.project.job import folder_of, job

from pseudofsr.figures.path import write_figure
from pseudofsr.store.estimate import load_labels
from pseudofsr.store.path import load_path

with job(snakemake):
    path = load_path(folder_of(snakemake.input.path))
    estimate = load_labels(folder_of(snakemake.input.estimate), path)
    labels = estimate.figure_labels(snakemake.params.targets)
    write_figure(snakemake.output, estimate.path.lines, labels)
