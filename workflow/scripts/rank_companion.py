from pathlib import Path

from pseudofsr.project.job import folder_of, job, log

from pseudofsr.project.columns import ranking_model
from pseudofsr.rank import rank_competing, rank_modifiers
from pseudofsr.store.data import load_column
from pseudofsr.store.ranking import COMPETING, MODIFIER, data_fingerprint, write_ranking

with job(snakemake):
    folder, settings = folder_of(snakemake.input.data), snakemake.params.settings
    model = ranking_model(folder, settings)
    sampling = settings["seed"], settings["effort"], settings["rotation"]
    targets = snakemake.params.targets
    prefix = Path(snakemake.output[0]).name.removesuffix("ranking.parquet")
    rank = {COMPETING: rank_competing, MODIFIER: rank_modifiers}[prefix]
    ranking = rank(model, *sampling, settings["ranking_replicates"], targets)
    assert ranking is not None
    log.info("%r", ranking)
    titles, fingerprint = load_column(folder, "label"), data_fingerprint(folder)
    write_ranking(folder_of(snakemake.output), ranking, titles, fingerprint, model, prefix)
