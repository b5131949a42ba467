from pathlib import Path

from pseudofsr.project.job import folder_of, job

from pseudofsr.store.data import load_column
from pseudofsr.store.ranking import read_one_ranking, write_findings

with job(snakemake):
    prefix = Path(snakemake.input.ranking[0]).name.removesuffix("ranking.parquet")
    ranking = read_one_ranking(folder_of(snakemake.input.ranking), prefix)
    titles = load_column(folder_of(snakemake.input.data), "label")
    write_findings(folder_of(snakemake.output), ranking, snakemake.params.targets, titles, prefix)
