from pseudofsr.project.job import folder_of, job

from pseudofsr.project.steps import deviance_curve
from pseudofsr.store.path import load_model, load_path, write_cv

with job(snakemake):
    folder = folder_of(snakemake.input.data)
    model, path = load_model(folder), load_path(folder)
    write_cv(snakemake.output[0], path.lambdas, deviance_curve(model, path, snakemake.params.seed))
