from pseudofsr.report.index_page import write_index
from pseudofsr.running.job import job

with job(snakemake.log[0]):
    write_index(snakemake.output[0], snakemake.params.title, snakemake.params.datasets)
