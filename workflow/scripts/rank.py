from pseudofsr.project.job import folder_of, job, log

from pseudofsr.fsr.rescoring import tally_replicates
from pseudofsr.project.columns import ranking_model
from pseudofsr.rank import label_ranking, settle_close_calls
from pseudofsr.results.ranking import REPLICATES
from pseudofsr.store.data import load_column
from pseudofsr.store.ranking import data_fingerprint, load_posterior, load_tallies, write_ranking

with job(snakemake):
    folder, settings = folder_of(snakemake.input.data), snakemake.params.settings
    model, posterior = ranking_model(folder, settings), load_posterior(snakemake.input.posterior)
    seed, rotation = settings["seed"], settings["rotation"]
    replicates = settings["ranking_replicates"]
    tallies = load_tallies(snakemake.input.batches) or list(
        tally_replicates(model, posterior, range(replicates or REPLICATES), seed, rotation)
    )
    if replicates is None:
        targets = snakemake.params.targets
        tallies = settle_close_calls(model, posterior, tallies, seed, rotation, targets)
    ranking = label_ranking(model, posterior, tallies, seed, rotation)
    log.info("%r", ranking)
    labels, fingerprint = load_column(folder, "label"), data_fingerprint(folder)
    write_ranking(folder_of(snakemake.output), ranking, labels, fingerprint, model)
