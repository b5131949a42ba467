from pseudofsr.project.job import folder_of, job, log

from pseudofsr.posterior.chains import pool, sample_posterior
from pseudofsr.project.columns import ranking_model
from pseudofsr.store.ranking import load_chains, write_posterior

with job(snakemake):
    settings = snakemake.params.settings
    model, seed = ranking_model(folder_of(snakemake.input.data), settings), settings["seed"]
    chains = load_chains(snakemake.input.batches)
    posterior = pool(model, chains) if chains else sample_posterior(model, seed, settings["effort"])
    for note in posterior.notes:
        log.warning("%s", note)
    write_posterior(snakemake.output[0], posterior)
