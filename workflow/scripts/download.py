from pseudofsr.project.job import job

from pseudofsr.project.download import fetch

with job(snakemake):
    fetch(**snakemake.params.source, target=snakemake.output[0], mirror=snakemake.params.mirror)
