from pathlib import Path

from pseudofsr.project.job import job

from pseudofsr.report.study_page import write_study_page

with job(snakemake, uses_pandas=True):
    write_study_page(Path(snakemake.output.page).parent)
