from pseudofsr.project.job import folder_of, job, log

from pseudofsr.project.steps import fit_path
from pseudofsr.store.data import load_dataset
from pseudofsr.store.path import write_path

with job(snakemake):
    data = load_dataset(folder_of(snakemake.input.data))
    model, path, settings = fit_path(data, snakemake.params.settings)
    log.info("%r", path)
    write_path(folder_of(snakemake.output), path, settings, model.pooling)
