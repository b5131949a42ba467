from pseudofsr.project.job import folder_of, job

from pseudofsr.store.data import load_column
from pseudofsr.store.ranking import read_ranking, write_effects, write_groups

with job(snakemake):
    ranking = read_ranking(folder_of(snakemake.input.ranking))
    labels = load_column(folder_of(snakemake.input.data), "label")
    for write in (write_groups, write_effects):
        write(folder_of(snakemake.output), ranking, snakemake.params.targets, labels)
