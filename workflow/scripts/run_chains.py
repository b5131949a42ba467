from pseudofsr.project.job import folder_of, job

from pseudofsr.posterior.chains import run_chains
from pseudofsr.project.columns import ranking_model
from pseudofsr.store.ranking import write_chains

with job(snakemake):
    settings = snakemake.params.settings
    model = ranking_model(folder_of(snakemake.input.data), settings)
    numbers = range(*snakemake.params.bounds)
    write_chains(snakemake.output[0], run_chains(model, settings["seed"], numbers))
