from pseudofsr.project.job import folder_of, job

from pseudofsr.fsr.rescoring import tally_replicates
from pseudofsr.project.columns import ranking_model
from pseudofsr.store.ranking import load_posterior, write_tallies

with job(snakemake):
    settings, numbers = snakemake.params.settings, range(*snakemake.params.bounds)
    model = ranking_model(folder_of(snakemake.input.data), settings)
    posterior = load_posterior(snakemake.input.posterior)
    tallies = tally_replicates(model, posterior, numbers, settings["seed"], settings["rotation"])
    write_tallies(snakemake.output[0], tallies)
