from pseudofsr.project.job import job

from pseudofsr.files import write_text
from pseudofsr.report.study_table import study_table

with job(snakemake):
    write_text(snakemake.output[0], study_table(snakemake.input.summary, *snakemake.params.earlier))
