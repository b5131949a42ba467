from pseudofsr.project.job import job

from pseudofsr.report.index_page import write_index

with job(snakemake):
    write_index(snakemake.output[0], snakemake.params.title, snakemake.params.datasets)
