from pseudofsr.project.job import folder_of, job, log

from pseudofsr.store.data import load_column
from pseudofsr.store.estimate import load_labels, write_selection
from pseudofsr.store.path import load_path

with job(snakemake):
    path, targets = load_path(folder_of(snakemake.input.path)), snakemake.params.targets
    estimate = load_labels(folder_of(snakemake.input.estimate), path)
    for target in targets:
        log.info("%s", estimate.describe(target))
    titles = load_column(folder_of(snakemake.input.data), "label")
    write_selection(folder_of(snakemake.output), estimate, targets, titles)
