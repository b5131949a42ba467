from pseudofsr.project.job import folder_of, job

from pseudofsr.report.analysis import load_analysis
from pseudofsr.report.dataset_page import write_report

# Cox refits need lifelines, and so pandas.
with job(snakemake.log[0], uses_pandas=snakemake.params.is_survival):
    folder, params = folder_of(snakemake.input.data), snakemake.params
    analysis = load_analysis(folder, params.screenings, params.targets, snakemake.input.cv)
    write_report(folder_of(snakemake.output), analysis, **params.heading)
