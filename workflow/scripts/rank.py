from pseudofsr.project.job import folder_of, job, log

from pseudofsr.project.columns import ranking_model
from pseudofsr.rank import Labeller
from pseudofsr.store.data import load_column
from pseudofsr.store.ranking import data_fingerprint, load_posterior, load_tallies, write_ranking

# lifelines, which tests the hazards of a Cox model, needs pandas.
with job(snakemake, uses_pandas=snakemake.params.outcome["time"] is not None):
    folder, settings = folder_of(snakemake.input.data), snakemake.params.settings
    model, posterior = ranking_model(folder, settings), load_posterior(snakemake.input.posterior)
    labeller = Labeller(model, posterior, settings["seed"], settings["rotation"])
    ranking = labeller.label_findings(
        settings["ranking_replicates"],
        snakemake.params.targets,
        done=load_tallies(snakemake.input.batches),
    )
    ranking = labeller.examined(ranking, settings["effort"])
    log.info("%r", ranking)
    titles, fingerprint = load_column(folder, "label"), data_fingerprint(folder)
    write_ranking(folder_of(snakemake.output), ranking, titles, fingerprint, model)
