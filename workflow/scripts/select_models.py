from pseudofsr.project.job import folder_of, job, log

from pseudofsr.store.data import load_column
from pseudofsr.store.estimate import write_selection
from pseudofsr.store.results import load_estimate

with job(snakemake.log[0]):
    estimate, targets = load_estimate(folder_of(snakemake.input.estimate)), snakemake.params.targets
    for target in targets:
        log.info("%s", estimate.describe(target))
    labels = load_column(folder_of(snakemake.input.data), "label")
    write_selection(folder_of(snakemake.output), estimate, targets, labels)
