from pathlib import Path

from pseudofsr.project.job import job, log

from pseudofsr.store.data import load_column
from pseudofsr.store.estimate import write_selection
from pseudofsr.store.results import load_estimate

with job(snakemake.log[0]):
    folder, targets = Path(snakemake.output[0]).parent, snakemake.params.targets
    estimate = load_estimate(folder)
    for target in targets:
        log.info("%s", estimate.describe(target))
    write_selection(folder, estimate, targets, load_column(folder.parent, "label"))
